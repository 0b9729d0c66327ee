"""Tables of signals: their formats, and what spreadsheets and people do to them."""

import contextlib
import logging

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import fastwave as fw
from fastwave._core.errors import InputError, InputWarning
from fastwave.data.reading import Reading
from fastwave.data.tables import read_table
from fastwave.ecg.beats.cuts import CUTS
from fastwave.ecg.readers import find_recordings
from fastwave.ecg.sources import is_beat_table

X = np.random.default_rng(1).normal(size=(30, 24)).round(4)
LENGTHS = np.r_[3, np.arange(29) % 12 + 13]
PADDED = np.where(np.arange(24) < LENGTHS[:, None], X, np.nan)
WORDS, NUMBERS = ["walk", "run", "rest"] * 10, ["1", "2", "3"] * 10
NAMES = [f"t{i}" for i in range(24)]


@pytest.fixture
def read(tmp_path):
    def read(lines, name="a.csv", encoding="utf-8", **options):
        text = "".join((x if isinstance(x, str) else ",".join(map(str, x))) + "\n" for x in lines)
        (tmp_path / name).write_text(text, encoding)
        assert is_beat_table(tmp_path / name)
        assert tmp_path / name in find_recordings([tmp_path])
        return read_table(tmp_path / name, Reading(**options))

    return read


def check(table, signals=X, labels=WORDS):
    assert_array_equal(table.signals, signals)
    assert table.y.tolist() == labels


def rows(labels=WORDS, signals=X):
    return [[label, *signal] for label, signal in zip(labels, signals, strict=True)]


def joined(signal):
    return ",".join("?" if np.isnan(x) else str(x) for x in signal)


@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize("padding", [None, "NaN", "?", ""])
def test_rows_of_unequal_length_are_padded(read, labels, padding):
    lines = [
        row[: n + 1] + [padding] * (24 - n) * (padding is not None)
        for row, n in zip(rows(labels), LENGTHS, strict=True)
    ]
    check(read(lines), PADDED, labels)
    check(read([["label", *NAMES], *lines]), PADDED, labels)


def test_short_rows_may_end_in_their_label(read):
    lines = [[*x[:n], label] for x, n, label in zip(X, LENGTHS, NUMBERS, strict=True)]
    check(read(lines), PADDED, NUMBERS)


@pytest.mark.parametrize("spell", ["{}", "{}.0", "{}.0000000e+00"])
def test_a_numeric_label_has_one_spelling_in_every_format(read, spell):
    labels = [spell.format(label) for label in NUMBERS]
    check(read(["   " + "  ".join(map(str, row)) for row in rows(labels)], "a.txt"), X, NUMBERS)
    body = [f"{joined(x)}:{label}" for x, label in zip(X, labels, strict=True)]
    check(read(["@classLabel true 1 2 3", "@data", *body], "a.ts"), X, NUMBERS)
    head = ["@relation r", *(f"@attribute {name} numeric" for name in NAMES)]
    body = [line.replace(":", ",") for line in body]
    check(read([*head, "@attribute target {1,2,3}", "@data", *body], "a.arff"), X, NUMBERS)


def test_channels_in_ts_and_relational_arff(read, caplog):
    both = np.stack([PADDED, -PADDED], axis=1)
    body = [
        f"{joined(a)}:{joined(b[~np.isnan(b)])}:{w}" for (a, b), w in zip(both, WORDS, strict=True)
    ]
    with caplog.at_level(logging.INFO, "fastwave"):
        check(read(["# note", "@CLASSLABEL true walk run rest", "@DATA", *body], "a.ts"), both)
    assert len(caplog.messages) == 1
    assert "30 rows of 2 channels of 3 to 24 samples" in caplog.text
    head = ["% note", "@relation r", "@attribute bag relational"]
    head += [*(f"@attribute {name} numeric" for name in NAMES), "@end bag"]
    body = [f"'{joined(a)}\\n{joined(b)}','{w}'" for (a, b), w in zip(both, WORDS, strict=True)]
    check(read([*head, "@attribute activity {walk,run,rest}", "@data", *body], "a.arff"), both)


def test_ts_with_times_and_without_labels(read):
    lines = ["@timeStamps true", "@classLabel false", "@data", "(2024-01-01 10:00:00,1.5),(1,2)"]
    table = read(lines, "a.ts")
    assert (table.signals.tolist(), table.y.tolist()) == ([[1.5, 2]], [""])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (["1,2,3:4,?,6:a"], "row 1 .* sample 2 of channel 2"),
        (["1,2:3,4:a", "1,2:b"], "row 2 has 1 channels"),
        (["1,x,3:a"], "line 3: 'x' is not a number"),
        (["1,2,3:a", "1,2"], "line 4 does not end in ':' and a label"),
        ([], "no rows"),
    ],
)
def test_a_bad_ts_file_names_the_cause(read, body, message):
    with pytest.raises(InputError, match=message):
        read(["@classLabel true a b", "@data", *body], "a.ts")


@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize(
    "total",
    [
        ["Total", *X.sum(0)],
        ["Yhteensä", *X.sum(0)],
        ["", *X.sum(0)],
        ["TOTAL:", "", 30],
        ["Moyenne", *X.mean(0).round(3)],
    ],
)
def test_a_total_is_no_signal(read, labels, total):
    with pytest.warns(InputWarning, match="totals from line 32"):
        check(read([["label", *NAMES], *rows(labels), total]), X, labels)


@pytest.mark.parametrize("prefix", ["t", ""])
@pytest.mark.parametrize("label", ["label", "diagnosis"])
@pytest.mark.parametrize("order", [range(24, -1, -1), sorted(range(25), key=str)])
def test_numbered_columns_are_put_in_order(read, prefix, label, order):
    lines = [[label, *(f"{prefix}{i}" for i in range(24))], *rows(NUMBERS)]
    check(read([[line[i] for i in order] for line in lines]), X, NUMBERS)


@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        (None, "{i},{label},{x}"),
        (None, "{i},{x},{label}"),
        (["label", *(np.arange(24) / 360 - 0.02).round(3)], "{label},{x}"),
        ([*range(0, 96, 4), "class"], "{x},{label}"),
        (["", *(f"V{i + 1}" for i in range(25))], "{i},{label},{x}"),
        ([*range(25)], "{x},{label}"),
        (["type", "label", *NAMES], "beat,{label},{x}"),
        (["ecg_id", "diagnosis", *NAMES], "{i},{label},{x}"),
    ],
    ids=range(8),
)
def test_an_index_or_a_header_of_numbers_is_no_signal(read, labels, header, row):
    lines = [row.format(i=i, label=labels[i], x=joined(x)) for i, x in enumerate(X)]
    check(read([header] * bool(header) + lines), X, labels)


def test_a_ramp_below_a_header_is_a_signal(read):
    signals = np.r_[[np.arange(24.0)], X[1:]]
    check(read([["label", *NAMES], *rows(WORDS, signals)]), signals)


@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
def test_numbers_beside_numbered_columns_are_no_samples(read, labels):
    lines = [[i, labels[i], *x[::-1], 70.5] for i, x in enumerate(X)]
    with pytest.warns(InputWarning, match="'nr', 'kg' are left out"):
        check(read([["Nr", "Klasse", *NAMES[::-1], "kg"], *lines]), X, labels)


def test_a_short_series_of_columns_stays(read):
    check(read([["label", "a_0", "a_1", *NAMES[:22]], *rows()]))


@pytest.mark.parametrize("cut", CUTS)
def test_our_own_timing_columns_are_read_as_timing(read, cut):
    names = CUTS[cut].timing
    table = read([["label", *NAMES, *names], *([*row, *[0.5] * len(names)] for row in rows())])
    check(table)
    assert table.extra.shape == (30, len(names))


def test_arff_with_an_id_with_tabs_or_cut_short(read):
    head = [f"@attribute {name} real" for name in ["id", *NAMES]]
    head += ["@attribute c {walk, run, rest}", "@data"]
    body = [f"{i},{joined(x)},{WORDS[i]}".replace(",", "\t") for i, x in enumerate(X)]
    with pytest.warns(InputWarning, match="'id' are left out"):
        check(read([*head, *body], "a.arff"))
    with pytest.warns(InputWarning), pytest.raises(InputError, match=r"line 57 has .* for 26"):
        read([*head, *body[:-1], body[-1][:99]], "a.arff")


def test_letter_case_makes_no_class_except_in_wfdb_symbols(read):
    with pytest.warns(InputWarning, match="'walk' and 'WALK'.* one class"):
        check(read(rows(["WALK", "Run", *WORDS[2:]])))
    with pytest.warns(InputWarning, match="one class"):
        check(read(rows(["n", "V", "A", *"NVA" * 9])), X, [*"NVA" * 10])
    with pytest.warns(InputWarning, match="stay apart"):
        check(read(rows(["A", "a", "N"] * 10)), X, ["A", "a", "N"] * 10)


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["Норма", "ЖЭС", "блокада"]),
        ("cp1252", ["Ärzte", "été", "N"]),
        ("cp932", ["正常なリズム", "心室性期外収縮", "ノイズ"]),
    ],
)
def test_labels_in_a_code_page(read, encoding, words):
    with pytest.warns(InputWarning, match=encoding):
        check(read(rows(words * 10), encoding=encoding), X, words * 10)


def test_a_line_break_in_a_quoted_label(read):
    labels = ['"slow\nwalk"', '"run\r\n"', "rest"] * 10
    check(read([["label", *NAMES], *rows(labels)]), X, ["slow walk", "run", "rest"] * 10)


@pytest.mark.parametrize("labels", [WORDS, NUMBERS], ids=["words", "numbers"])
@pytest.mark.parametrize("heading", ["notes", "What I saw", None])
@pytest.mark.parametrize("note", ['"seen, {}"', None], ids=["everywhere", "once"])
def test_a_column_of_notes_is_left_out(read, labels, heading, note):
    notes = [note.format(i) if note else "loose strap" * (i == 3) for i in range(30)]
    lines = [[*row, text] for row, text in zip(rows(labels), notes, strict=True)]
    check(read([["label", *NAMES, heading]] * bool(heading) + lines), X, labels)


def test_a_narrow_table_is_told_from_a_recording_with_a_marker(read, tmp_path):
    noise = np.random.default_rng(0).normal(size=(300, 8)).round(3)
    check(read(rows(NUMBERS * 10, noise)), noise, NUMBERS * 10)
    np.savetxt(tmp_path / "b.csv", np.c_[noise.cumsum(0), np.arange(300) // 100], delimiter=",")
    assert not is_beat_table(tmp_path / "b.csv")


def test_a_few_long_rows_with_labels_are_a_table(read):
    signals = np.random.default_rng(0).normal(size=(6, 2000)).round(3)
    check(read(rows(NUMBERS[:6], signals)), signals, NUMBERS[:6])


def test_every_ucr_set_needs_no_flag_under_any_name(data, tmp_path):
    paths = sorted(data.glob("ucr/*/*_TRAIN.tsv"))
    assert len(paths) == 41
    for number, path in enumerate(paths):
        lines = path.read_bytes().splitlines(True)
        enough = max(60, 8 * len({line.split(b"\t")[0] for line in lines}))
        lines = lines[:: len(lines) // enough + 1]  # fewer rows only make the labels harder to tell
        (copy := tmp_path / f"{number}.tsv").write_bytes(b"".join(lines))
        expected = np.loadtxt(copy)
        assert is_beat_table(copy), path
        check(read_table(copy), expected[:, 1:], [f"{x:g}" for x in expected[:, 0]])


@pytest.mark.parametrize("header", ["age,{},weight,label\n", ""])
def test_stray_columns_stay_for_a_model_that_was_trained_on_them(tmp_path, header):
    X = np.random.default_rng(0).normal(size=(30, 26)).round(3)
    X[:, 0] = np.arange(30)
    rows = "".join(f"{','.join(map(str, row))},{'ab'[i % 2]}\n" for i, row in enumerate(X))
    path = tmp_path / "a.csv"
    path.write_text(header.format(",".join(f"t{i}" for i in range(24))) + rows)
    assert np.array_equal(read_table(path, Reading(shape=(1, 26))).signals, X)
    with pytest.warns(InputWarning, match="'age'") if header else contextlib.nullcontext():
        assert np.array_equal(read_table(path).signals, X[:, 1 : -1 if header else None])


def test_a_folder_passes_over_our_own_labels_of_no_beats(tmp_path):
    (tmp_path / "flat.csv").write_text("sample,time_s,label,rr_s,confidence,quality\n")
    np.save(tmp_path / "flat.npy", np.zeros(999))
    assert find_recordings([str(tmp_path)]) == [tmp_path / "flat.npy"]


@pytest.mark.parametrize("labels", [["1.1", "1.10", "2.0"], ["1", "01", "001"]])
def test_labels_are_text(read, tmp_path, labels):
    check(read([["label", *NAMES], *rows(labels * 10)]), X, labels * 10)
    check(read(rows(labels * 10), label_column="first"), X, labels * 10)
    np.savez(tmp_path / "a.npz", X=X, y=labels * 10)
    check(read_table(tmp_path / "a.npz"), X, labels * 10)


def test_a_test_half_spells_a_number_as_the_training_half_does(tmp_path):
    np.savez(tmp_path / "a_TRAIN.npz", X=X, y=["1.5", "2.0", "2.5"] * 10)
    np.savez(tmp_path / "a_TEST.npz", X=X, y=["2.0"] * 30)
    data = fw.load_dataset(tmp_path)
    assert (data.n_train, set(data.y[30:])) == (30, {"2.0"})


@pytest.mark.parametrize("name", ["subject", "Patient ID", "user_id", "groups", "record"])
def test_a_column_or_array_of_groups_is_found_by_its_name(read, tmp_path, name):
    groups = [f"0{i // 10}" for i in range(30)]
    table = read(
        [[name, "label", *NAMES], *([g, *row] for g, row in zip(groups, rows(), strict=True))]
    )
    np.savez(tmp_path / "a.npz", X=X, y=WORDS, **{name: groups})
    for found in table, read_table(tmp_path / "a.npz"):
        check(found)
        assert found.groups.tolist() == groups


def test_the_person_is_held_out_before_the_record_and_what_is_unused_is_named(read, tmp_path):
    lines = [["record", "subject", "site", "kind", *NAMES]]
    lines += [[i, i // 10, "north", *row] for i, row in enumerate(rows())]
    with pytest.warns(InputWarning, match="'record', 'site' are not used"):
        table = read(lines, label_column="Kind")
    check(table)
    assert set(table.groups) == set("012")
    with pytest.warns(InputWarning, match="'record', 'subject' are not used"):
        assert set(read(lines, label_column="kind", group_column="site").groups) == {"north"}
    np.savez(tmp_path / "a.npz", X=X, y=WORDS, bearing=np.arange(30))
    with pytest.warns(InputWarning, match="'bearing' is not used"):
        assert read_table(tmp_path / "a.npz").groups is None


def test_a_header_or_a_model_beats_a_guess_from_the_values(read, tmp_path):
    walks = np.random.default_rng(0).integers(-1, 2, (300, 16)).cumsum(axis=1) + 8
    check(read([["label", *NAMES[:16]], *rows(NUMBERS * 10, walks)]), walks, NUMBERS * 10)
    from_zero = np.c_[np.zeros(30), X[:, 1:]]
    for header in [NAMES], []:
        check(read([*header, *from_zero]), from_zero, [""] * 30)
    steps = np.c_[np.arange(30) % 2, X[:, 1:]]
    check(read([NAMES, *steps]), steps, [""] * 30)
    check(read(steps, shape=(1, 24)), steps, [""] * 30)
    check(read(from_zero, shape=(1, 23)), X[:, 1:], ["0"] * 30)


@pytest.mark.parametrize(
    ("shape", "options", "expected"),
    [
        ((9, 200, 8), {}, (8, 200)),
        ((9, 64, 16), {}, (16, 64)),
        ((9, 8, 200), {}, (8, 200)),
        ((9, 200, 8), {"channels_last": False}, (200, 8)),
        ((9, 30, 20), {"channels_last": True}, (20, 30)),
        ((9, 200, 8), {"shape": (200, 8)}, (200, 8)),
        ((9, 200, 8), {"channels": ("7", "0")}, (2, 200)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_which_axis_holds_the_channels(tmp_path, shape, options, expected):
    np.savez(tmp_path / "a.npz", X=np.random.default_rng(0).normal(size=shape), y=np.arange(9) % 2)
    assert read_table(tmp_path / "a.npz", Reading(**options)).X.shape == (9, *expected)


def test_more_channels_than_samples_get_a_warning(tmp_path):
    np.savez(tmp_path / "a.npz", X=np.ones((9, 63, 16)), y=np.arange(9) % 2)
    with pytest.warns(InputWarning, match="63 channels of 16 samples.*--channels-last"):
        read_table(tmp_path / "a.npz")


def test_one_file_may_hold_both_halves_their_lengths_and_one_hot_labels(tmp_path):
    padded, marks = np.nan_to_num(PADDED), np.eye(3)[np.arange(30) % 3]
    halves = {"train": slice(20), "test": slice(20, 30)}
    arrays = {"X": padded, "y": marks, "lengths": LENGTHS}
    np.savez(
        tmp_path / "a.npz",
        **{f"{k}_{h}": x[part] for k, x in arrays.items() for h, part in halves.items()},
    )
    check(data := fw.load_dataset(tmp_path / "a.npz"), PADDED, list("012" * 10))
    assert data.n_train == 20

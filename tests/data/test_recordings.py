"""Folders of clips, lists of files, long recordings and logs, as `load_dataset` reads them."""

import csv
import shlex
import shutil

import edfio
import numpy as np
import pytest
import soundfile
import wfdb
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

import fastwave as fw
from fastwave._core.errors import InputWarning
from fastwave.formats.text import rows

RNG = np.random.default_rng(0)
CLIPS = (RNG.uniform(-0.9, 0.9, (4, 2, 100)) * 128).round() / 128
LOG = RNG.normal(size=(300, 3)).round(3)
ACTIVITY = np.repeat(["walk", "run", "walk"], [110, 90, 100])
SUBJECT = np.repeat(["A", "B"], [150, 150])
#: Where the windows of 40 samples start, between the changes at 110, 150 and 200.
STARTS = [0, 40, 110, 150, 200, 240]


def wav(subtype):
    return lambda path, x: soundfile.write(f"{path}.wav", x.T, 100, subtype)


def edf(path, x):
    limits = {"physical_range": (-1, 1), "digital_range": (-128, 128)}
    signals = [edfio.EdfSignal(row, 100, label=f"C{i}", **limits) for i, row in enumerate(x)]
    edfio.Edf(signals).write(f"{path}.edf")


def record(path, x):
    layout = {"fmt": ["16"] * 2, "adc_gain": [128] * 2, "baseline": [0] * 2}
    wfdb.wrsamp(path.name, 100, ["mV"] * 2, ["a", "b"], x.T, write_dir=str(path.parent), **layout)


WRITERS = {
    **{depth: wav(depth) for depth in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")},
    "text": lambda path, x: np.savetxt(f"{path}.txt", x.T),
    "csv": lambda path, x: np.savetxt(
        f"{path}.csv",
        np.c_[np.arange(100) / 100, x.T],
        delimiter=",",
        header="time_s,a,b",
        comments="",
    ),
    "npy": lambda path, x: np.save(path, x),
    "npz": lambda path, x: np.savez(path, data=x.T, fs=100),
    "mat": lambda path, x: savemat(f"{path}.mat", {"bearing": {"gs": x.T, "sr": 100}}),
    "edf": edf,
    "wfdb": record,
}


def by_class(root, write=WRITERS["PCM_16"], folders=("a", "a", "b", "b")):
    for i, (folder, clip) in enumerate(zip(folders, CLIPS, strict=True)):
        (root / folder).mkdir(exist_ok=True, parents=True)
        write(root / folder / f"c{i}", clip)
    return root


def log(path, header="time,x,y,z,activity,subject", row="{t},{x},{a},{s}", times=None):
    times = np.arange(300) / 50 if times is None else times
    cells = zip(range(300), times, LOG, ACTIVITY, SUBJECT, strict=True)
    lines = [row.format(i=i, t=t, x=",".join(map(str, x)), a=a, s=s) for i, t, x, a, s in cells]
    path.write_text("\n".join([header] * bool(header) + lines) + "\n")
    return path


def check_windows(data, starts=STARTS):
    assert data.starts.tolist() == starts
    assert_array_equal(data.X, [LOG[start : start + 40].T for start in starts])
    assert data.y.tolist() == ACTIVITY[starts].tolist()


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.filterwarnings("error::fastwave._core.errors.InputWarning")
def test_a_folder_for_each_class_in_every_format(tmp_path, kind):
    data = fw.load_dataset(by_class(tmp_path, WRITERS[kind]))
    assert_allclose(data.X, CLIPS, atol=1e-7)
    assert (data.y.tolist(), data.groups) == (list("aabb"), None)
    assert data.fs == (None if kind in ("text", "npy") else 100)
    windows = fw.load_dataset(tmp_path, window=40, step=30, channels=1)
    assert_allclose(windows.X[:3, 0], [CLIPS[0, 1, i : i + 40] for i in (0, 30, 60)], atol=1e-7)
    assert windows.groups.tolist() == np.repeat(data.files, 3).tolist()


def test_strays_are_named_and_an_archive_is_a_folder(tmp_path):
    root = by_class(tmp_path / "set")
    for name in "README.md", "a/notes.txt", "b/plot.png", "sizes.csv":
        (root / name).write_text("1,2\n3,4\n")
    with pytest.warns(InputWarning, match="'README.md', 'sizes.csv', 'a/notes.txt', 'b/plot.png'"):
        assert len(fw.load_dataset(root)) == 4
    packed = shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "set")
    assert fw.load_dataset(packed).y.tolist() == list("aabb")


def test_folders_may_also_name_the_halves_and_the_groups(tmp_path):
    folders = "test/subject3/a test/subject3/b train/subject1/a train/subject2/b"
    data = fw.load_dataset(by_class(tmp_path, folders=folders.split()))
    assert (data.n_train, data.y.tolist()) == (2, list("abab"))
    assert [group[-1] for group in data.groups] == list("1233")


def test_clips_of_unequal_length_are_padded(tmp_path):
    soundfile.write(by_class(tmp_path) / "a/c0.wav", CLIPS[0, :, :60].T, 100)
    assert_array_equal(
        fw.load_dataset(tmp_path).X[0], np.where(np.arange(100) < 60, CLIPS[0], np.nan)
    )


def test_rates_are_never_mixed(tmp_path):
    for name, rate in ("a", 8000), ("b", 16000):
        (tmp_path / name).mkdir()
        soundfile.write(
            tmp_path / name / "1.wav", np.sin(np.arange(rate // 10) / rate * 2000) / 2, rate
        )
    with pytest.raises(fw.InputError, match=r"differ in rate.*--fs 8000"):
        fw.load_dataset(tmp_path)
    data = fw.load_dataset(tmp_path, fs=8000)
    assert_allclose(data.X[0, 0, 20:-20], data.X[1, 0, 20:-20], atol=1e-3)
    assert fw.load_dataset(tmp_path, fs=8000, window=400).starts.tolist() == [0, 400, 0, 800]


def test_channels_are_matched_by_name_and_never_by_luck(tmp_path):
    by_class(tmp_path, WRITERS["csv"])
    options = {"delimiter": ",", "comments": ""}
    np.savetxt(tmp_path / "b/c3.csv", CLIPS[3, ::-1].T, header="b,a", **options)
    assert_array_equal(fw.load_dataset(tmp_path).X, CLIPS)
    np.savetxt(tmp_path / "b/c3.csv", CLIPS[3].T, header="p,q", **options)
    with pytest.warns(InputWarning, match="taken by position"):
        fw.load_dataset(tmp_path)
    np.savetxt(tmp_path / "b/c3.csv", CLIPS[3, 0], header="a", **options)
    with pytest.raises(fw.InputError, match=r"has 2 channels.* has 1.*--channels"):
        fw.load_dataset(tmp_path)
    assert_array_equal(fw.load_dataset(tmp_path, channels="A").X, CLIPS[:, :1])


@pytest.mark.parametrize(
    "text",
    [
        "file,label,speaker\n{}",
        "Recordings, March\n\nfile,label,speaker\n{}",
        "\ufeffpath;Class;subject\r\n{}",
    ],
)
@pytest.mark.parametrize("name", ["clips/c{}.wav", "clips\\c{}.wav", "c{}.wav", "clips/c{}"])
def test_a_list_names_files_with_their_labels_and_groups(tmp_path, text, name):
    by_class(tmp_path, folders=["clips"] * 4)
    lines = "".join(f"{name.format(i)},1.1{'0' * (i % 2)},P{i // 2}\n" for i in (3, 2, 1, 0))
    content = text.format(lines.replace(",", ";" if ";" in text else ","))
    (tmp_path / "list.csv").write_text(content, "utf-8")
    for path in tmp_path / "list.csv", tmp_path:
        data = fw.load_dataset(path)
        assert_array_equal(data.X, CLIPS[::-1])
        assert (data.y.tolist(), data.groups.tolist()) == (
            ["1.10", "1.1"] * 2,
            ["P1"] * 2 + ["P0"] * 2,
        )


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("a/c0.wav,x\na/c9.wav,y", "line 3 names 'a/c9.wav', which is not there"),
        ("a/c0.wav,x\na/c0.wav,y", "twice"),
        ("a/c0.wav,x\na/c1.wav,y,z", "line 3 has more cells"),
    ],
)
def test_a_bad_list_names_the_line(tmp_path, lines, message):
    (by_class(tmp_path) / "list.csv").write_text(f"file,label\n{lines}\n")
    with pytest.raises(fw.InputError, match=message):
        fw.load_dataset(tmp_path / "list.csv")


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("time,x,y,z,activity,subject", "{t},{x},{a},{s}", {}),
        (",user,label,timestamp,x,y,z", '{i},{s},"{a}",{t},{x}', {}),
        ("who,doing,x,y,z", "{s},{a},{x}", {"label_column": "doing", "group_column": "who"}),
        ("file,x,y,z,doing,user", "a.wav,{x},{a},{s}", {}),
        ("", "{s},{a},{t},{x}", {"label_column": 1, "group_column": 0}),
    ],
)
def test_a_window_never_crosses_a_change_of_label_or_group(
    tmp_path, monkeypatch, header, row, options
):
    monkeypatch.setattr(rows, "_BLOCK_CHARS", 700)
    data = fw.load_dataset(log(tmp_path / "a.csv", header, row), window=40, **options)
    check_windows(data)
    assert data.groups.tolist() == SUBJECT[STARTS].tolist()


def test_windows_avoid_missing_samples_and_jumps_in_time(tmp_path):
    path = log(tmp_path / "a.csv", times=np.arange(300) / 50 + 60 * (np.arange(300) >= 215))
    path.write_text(path.read_text().replace(f",{LOG[50, 1]},{LOG[50, 2]},", f",,{LOG[50, 2]},"))
    data = fw.load_dataset(path, window=40)
    check_windows(data, [0, 110, 150, 215, 255])
    assert data.skipped == {"with a missing sample": 1, "too short for a window": 1}


def test_numbers_that_name_a_trial_are_no_channel(tmp_path):
    path = log(tmp_path / "a.csv", "trial,x,y,z,activity,subject", "7,{x},{a},{s}")
    with pytest.warns(InputWarning, match="'trial' is not used"):
        check_windows(fw.load_dataset(path, window=40))


def test_arrays_may_have_a_label_for_each_sample(tmp_path):
    np.savez(tmp_path / "a.npz", X=LOG, y=ACTIVITY, subject=SUBJECT)
    check_windows(fw.load_dataset(tmp_path / "a.npz", window=40))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give --window"),
        ({"window": 200}, "no window of 200 samples"),
        ({"window": 0}, "--window is 0"),
        ({"step": 5}, "needs a window"),
        ({"window": 40, "channels": "w"}, "no channel 'w'.*'x', 'y', 'z'"),
        ({"window": 40, "channels": "time"}, "no channel 'time'"),
        ({"window": 40, "label_column": "kind"}, "no column 'kind'.*'activity'"),
        ({"window": 40, "group_column": "activity", "label_column": 4}, "holds the labels"),
    ],
)
def test_a_log_that_cannot_be_cut_says_why(tmp_path, options, message):
    with pytest.raises(fw.InputError, match=message):
        fw.load_dataset(log(tmp_path / "a.csv"), **options)


def test_a_log_without_times_is_not_a_table_of_short_signals(tmp_path):
    for names in [f"channel{i}" for i in range(6)], [f"V{i}" for i in range(6)]:
        values = np.c_[RNG.normal(size=(900, 6)), np.arange(900) // 50 % 3]
        np.savetxt(
            tmp_path / "a.csv",
            values,
            delimiter=",",
            header=",".join([*names, "class"]),
            comments="",
        )
        with pytest.raises(fw.InputError, match="Give --window"):
            fw.load_dataset(tmp_path / "a.csv")
        data = fw.load_dataset(tmp_path / "a.csv", window=50)
        assert (data.X.shape, data.groups) == ((18, 6, 50), None)


def test_a_log_with_the_newest_row_first_is_refused(tmp_path):
    with pytest.raises(fw.InputError, match="times do not rise"):
        fw.load_dataset(log(tmp_path / "a.csv", times=-np.arange(300)), window=40)


@pytest.mark.parametrize(
    ("keep", "message"), [(200, "truncated"), (3, "no sound file"), (0, "empty")]
)
def test_a_damaged_clip_is_named(tmp_path, keep, message):
    path = by_class(tmp_path) / "b/c2.wav"
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(fw.InputError, match=rf"c2\.wav: .*{message}"):
        fw.load_dataset(tmp_path)


@pytest.mark.filterwarnings("ignore::fastwave._core.errors.InputWarning")
def test_public_layouts_give_their_signals_and_groups(data):
    folder = data / "field/datasets"
    with (folder / "cases.csv").open() as file:
        cases = list(csv.DictReader(file))
    assert len(cases) >= 10
    for case in cases:
        words = shlex.split(case["flags"])
        pairs = zip(words[::2], words[1::2], strict=True)
        options = {k[2:].replace("-", "_"): int(v) if v.isdigit() else v for k, v in pairs}
        read = fw.load_dataset(folder / case["path"], **options)
        groups = 0 if read.groups is None else len(set(read.groups))
        assert (len(read), groups, len(set(read.y))) == (
            int(case["signals"]),
            int(case["groups"]),
            3,
        )


@pytest.mark.parametrize("slip", ["Walk,A", "walk.,A", "ｗａｌｋ,A"])
def test_a_slip_in_one_row_ends_no_window(tmp_path, slip):
    path = log(tmp_path / "a.csv")
    path.write_text(path.read_text().replace("walk,A", slip, 1), "utf-8")
    with pytest.warns(InputWarning, match="taken as one class"):
        check_windows(fw.load_dataset(path, window=40))


def test_a_label_that_gives_no_window_is_named(tmp_path):
    with pytest.warns(InputWarning, match="label 'run' never lasts for a whole window"):
        fw.load_dataset(log(tmp_path / "a.csv"), window=60)


def test_prose_among_text_clips_is_a_stray(tmp_path):
    by_class(tmp_path, WRITERS["text"])
    (tmp_path / "a/description.txt").write_text("Recorded in 2024, with the fan switched off.\n")
    with pytest.warns(InputWarning, match="passed over 'a/description.txt'"):
        assert len(fw.load_dataset(tmp_path)) == 4


def test_a_semicolon_may_end_each_line(tmp_path):
    path = log(tmp_path / "a.txt", "", "{s},{a},{t},{x};")
    check_windows(fw.load_dataset(path, window=40, label_column=1, group_column=0))


def test_a_clip_may_run_along_its_lines(tmp_path):
    by_class(tmp_path, lambda path, x: np.savetxt(f"{path}.csv", x, delimiter=","))
    assert_array_equal(fw.load_dataset(tmp_path).X, CLIPS)


def test_folders_of_logs_may_be_the_groups(tmp_path):
    for name in "01", "02":
        (tmp_path / name).mkdir()
        log(tmp_path / name / "a.csv", "x,y,z,activity", "{x},{a}")
    with pytest.warns(InputWarning, match="'01', '02' are not used.*--group-column folder"):
        assert set(fw.load_dataset(tmp_path, window=40).groups) == {"01/a.csv", "02/a.csv"}
    assert set(fw.load_dataset(tmp_path, window=40, group_column="folder").groups) == {"01", "02"}


def test_a_log_of_many_channels_is_never_taken_for_a_table_in_silence(tmp_path):
    values = np.c_[RNG.normal(size=(400, 24)).cumsum(axis=0), np.arange(400) // 50 % 2]
    names = ",".join([*"abcdefghijklmopqruvwxzAB", "label"])
    np.savetxt(tmp_path / "a.csv", values, "%.2f", ",", header=names, comments="")
    with pytest.raises(fw.InputError, match="Give --window"):
        fw.load_dataset(tmp_path / "a.csv")
    np.savetxt(tmp_path / "a.csv", values, "%.2f", ",")
    with pytest.warns(InputWarning, match="give --window"):
        fw.load_dataset(tmp_path / "a.csv")

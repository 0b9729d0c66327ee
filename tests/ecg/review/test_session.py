from pathlib import Path

import numpy as np
import pytest

import fastwave as fw
from fastwave.ecg.labels import AAMI
from fastwave.ecg.simulate import simulate

MODELS = Path(__file__).parents[2] / "fixtures/format-1"


@pytest.fixture(scope="module")
def patient():
    return simulate(7, patients=1, minutes=6)[0]


@pytest.fixture(scope="module")
def truth(patient):
    return np.array([AAMI[label] for label in patient.labels])


@pytest.fixture
def review(patient):
    return fw.Review(patient.signal, patient.fs, MODELS / "subband-pnn.npz", patient.peaks)


def converse(review, truth, answers):
    asked = []
    for _ in range(answers):
        asked.append(review.ask())
        review.answer(asked[-1], truth[asked[-1]])
    return asked


@pytest.mark.parametrize("path", sorted(MODELS.glob("*.npz")), ids=lambda path: path.stem)
def test_it_starts_from_any_stored_models_labels(path, patient):
    model, signal = fw.load_model(path), patient.signal[:20_000]
    peaks, labels = model.predict(signal, patient.fs)
    review = fw.Review(signal, patient.fs, model)
    assert review.peaks.tolist() == peaks.tolist()
    assert review.labels.tolist() == [AAMI[label] for label in labels]


def test_a_few_answers_mend_the_labels_and_then_settle(review, truth):
    wrong = (review.labels != truth).sum()
    assert wrong > 30
    assert not review.settled
    asked = converse(review, truth, 24)
    assert len(set(asked)) == 24
    assert (review.labels != truth).sum() <= wrong / 5
    for _ in range(60):
        if not review.settled:
            converse(review, truth, 1)
    assert review.settled
    assert (review.labels != truth).mean() < 0.02


def test_the_first_answers_spoil_no_labels_of_the_default_model(patients):
    errors = np.zeros(4)
    for one in patients[:4]:
        review = fw.Review(one.signal, one.fs, peaks=one.peaks)
        truth = np.array([AAMI[label] for label in one.labels])
        for count in range(len(errors)):
            errors[count] += (review.labels != truth).sum()
            converse(review, truth, 1)
    assert errors.max() == errors[0]


def test_confirming_beats_that_were_not_asked_about_settles_nothing(review, truth):
    for beat in np.flatnonzero((truth == "N") & (review.labels == "N"))[:1].repeat(9):
        changed = review.answer(beat, "N")
    assert (changed, review.settled) == (0, False)


def test_confirming_ordinary_beats_unasked_leaves_the_rare_ones_alone(review, truth):
    before = review.labels
    for beat in np.flatnonzero((truth == "N") & (before == "N"))[3::12][:20]:
        review.answer(beat, "N")
    assert review.labels.tolist() == before.tolist()


def test_an_interrupted_answer_is_not_taken(review, monkeypatch):
    def interrupted(*_, **__):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr("fastwave.ecg.review.state.Learner", interrupted)
    with pytest.raises(KeyboardInterrupt):
        review.answer(3, "Q")
    with pytest.raises(fw.InputError, match="no answer to undo"):
        review.undo()


def test_an_answer_is_never_overruled_and_counts_its_changes(review, truth):
    odd = int(np.flatnonzero(truth == "N")[50])
    before = review.labels
    assert review.answer(odd, "V") == (review.labels != before).sum()
    assert odd not in converse(review, truth, 20)
    assert review.labels[odd] == "V"
    review.answer(odd, "N")
    assert review.labels[odd] == "N"


@pytest.mark.parametrize(("of", "slip"), ["NV", "NS", "NQ", "NF", "VN", "SN"])
@pytest.mark.long
def test_a_class_recovers_from_one_wrong_answer(review, truth, of, slip):
    review.answer(np.flatnonzero(truth == of)[5], slip)
    converse(review, truth, 20)
    assert (review.labels[truth == of] == of).mean() > 0.8


@pytest.mark.parametrize("label", "SV")
def test_unasked_corrections_leave_the_ordinary_beats_alone(review, truth, label):
    normal = (truth == "N") & (review.labels == "N")
    review.answer(np.flatnonzero(normal)[7], label)
    assert (review.labels[normal] == "N").mean() > 0.9
    review.undo()
    missed = np.flatnonzero((truth != "N") & (review.labels != truth))
    assert len(missed) > 8
    for beat in missed[:8]:
        review.answer(beat, truth[beat])
        assert (review.labels[normal] == "N").mean() > 0.9


@pytest.mark.parametrize("label", "VQ")
def test_answers_can_overturn_the_usual_beats_class(review, truth, label):
    told = np.where(truth == "V", "N", label)
    converse(review, told, 20)
    assert (review.labels == told).mean() > 0.95


def test_undo_restores_labels_and_questions_exactly(review):
    rng, history = np.random.default_rng(0), []
    for _ in range(12):
        history.append((review.labels.tolist(), review.ask(), review.settled))
        review.answer(rng.integers(20), rng.choice(list("NSVFQ")))
    while history:
        review.undo()
        assert (review.labels.tolist(), review.ask(), review.settled) == history.pop()
    with pytest.raises(fw.InputError, match="no answer to undo"):
        review.undo()


@pytest.mark.parametrize("beats", [0, 1, 2, 9])
def test_questions_end_when_every_beat_is_answered(patient, beats):
    signal, peaks = patient.signal[:3600], patient.peaks[:beats]
    review = fw.Review(signal, patient.fs, MODELS / "subband-pnn.npz", peaks)
    assert sorted(converse(review, "V" * beats, beats)) == list(range(beats))
    assert (review.ask(), review.settled, review.labels.tolist()) == (None, True, ["V"] * beats)


@pytest.mark.parametrize("fill", [0.0, np.nan])
def test_given_peaks_without_ecg_start_as_q(patient, fill):
    signal, model = patient.signal[:7200].copy(), MODELS / "subband-pnn.npz"
    signal[2000:4000] = fill
    peaks = patient.peaks[patient.peaks < 7100]
    review = fw.Review(signal, patient.fs, model, peaks)
    assert review.peaks.tolist() == peaks.tolist()
    assert set(review.labels[(peaks > 2000) & (peaks < 4000)]) == {"Q"}
    empty = fw.Review(np.full(7200, fill), patient.fs, model, peaks)
    empty.answer(empty.ask(), "Q")
    assert set(empty.labels) == {"Q"}


def test_a_last_peak_one_sample_past_the_end_is_a_beat_that_cannot_be_read(patient):
    peaks, model = patient.peaks[:9], MODELS / "subband-pnn.npz"
    review = fw.Review(patient.signal[: peaks[-1]], patient.fs, model, peaks)
    assert (review.peaks.tolist(), review.labels[-1]) == (peaks.tolist(), "Q")
    found, _ = fw.load_model(model).predict(patient.signal[: peaks[-1]], patient.fs, peaks=peaks)
    assert found.tolist() == peaks[:-1].tolist()
    review.answer(8, "N")
    assert review.labels[-1] == "N"
    with pytest.raises(fw.InputError, match="inside the signal"):
        fw.Review(patient.signal[: peaks[-1] - 1], patient.fs, model, peaks)


@pytest.mark.parametrize("third", ["alike", "flat", "missing", "noise"])
@pytest.mark.long
def test_answers_spread_by_what_only_another_lead_shows(patient, truth, third):
    rng = np.random.default_rng(0)
    odd = (truth == "N") & (rng.random(len(truth)) < 0.2)
    other = patient.signal.copy()
    for peak in patient.peaks[odd]:
        other[max(peak - 30, 0) : peak + 30] *= -1
    more = {"flat": 0 * other, "missing": np.nan * other, "noise": rng.normal(size=len(other))}
    leads = np.column_stack([patient.signal, 1000 * other, more.get(third, -other)])
    review = fw.Review(leads, patient.fs, MODELS / "subband-pnn.npz", patient.peaks)
    told = np.where(odd, "V", truth)
    for beat in np.flatnonzero(odd)[:2]:
        review.answer(beat, "V")
    converse(review, told, 12)
    assert (review.labels[odd] == "V").mean() > 0.9
    assert (review.labels[told == "N"] == "V").mean() < 0.02


def test_bad_input_is_refused_and_changes_nothing(review, patient):
    before = review.labels.tolist()
    for beat, label in (-1, "N"), (len(before), "N"), (1.5, "N"), (None, "N"), (0, "A"), (0, 1):
        with pytest.raises(fw.InputError):
            review.answer(beat, label)
    review.labels[:], review.peaks[:] = "Q", 0
    assert (review.labels.tolist(), review.peaks.tolist()) == (before, patient.peaks.tolist())
    model = MODELS / "subband-pnn.npz"
    with pytest.raises(fw.InputError, match="no beats"):
        fw.Review(np.zeros(3600), 360, model).answer(0, "N")
    for options in {"model": 3}, {"model": "absent.npz"}, {"model": model, "peaks": [9, 5]}:
        with pytest.raises(fw.InputError):
            fw.Review(patient.signal, patient.fs, **options)

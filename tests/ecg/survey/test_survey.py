import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import detect_beats, read_recording
from fastwave.ecg.beats.traces import Trace, cut
from fastwave.ecg.features.matrix import LEAD_FEATURES, SHARED_FEATURES, describe
from fastwave.ecg.features.runs import rate_run_features
from fastwave.ecg.features.shape import _local_mean
from fastwave.ecg.gaps import inside_spans, unusable_spans, widened, without_spans
from fastwave.ecg.survey import irregular, views
from fastwave.ecg.survey.leads import survey_leads
from fastwave.ecg.survey.survey import survey, trusted

FS = 250


def ecg(intervals, p_wave=0.12):
    tips = np.rint(FS * np.cumsum(intervals)).astype(int)
    pulses, time = np.zeros(tips[-1] + FS // 2), np.arange(-FS // 2, FS // 2 + 1) / FS
    pulses[tips] = 1
    waves = [(-0.16, 0.022, p_wave), (0, 0.011, 1), (0.028, 0.01, -0.3), (0.22, 0.04, 0.25)]
    beat = sum(height * np.exp(-0.5 * ((time - at) / width) ** 2) for at, width, height in waves)
    return np.convolve(pulses, beat, "same") + np.random.default_rng(0).normal(0, 0.01, len(pulses))


@pytest.fixture(params=["one lead", "every lead"])
def look(request):
    def surveyed(signal, fs=FS):
        peaks, gaps = detect_beats(signal, fs), unusable_spans(signal, fs)
        if request.param == "one lead":
            return survey(signal, fs, peaks, gaps)
        return survey_leads(np.column_stack([signal, -signal]), fs, peaks, [gaps] * 2, len)[0]

    return surveyed


def spans(seen, kind):
    return [(one.start_s, one.end_s) for one in seen.episodes if one.kind == kind]


def test_a_clean_rhythm_has_no_episodes(look):
    seen = look(ecg(np.full(60, 0.8)))
    assert (seen.episodes, seen.paced.any(), seen.odd_rate.any()) == ((), False, False)
    assert seen.quality.min() > 0.9


def test_noise_is_found_and_no_interval_rests_on_it(look):
    signal = ecg(np.full(75, 0.8))
    noise = np.random.default_rng(1).normal(0, 0.3, 15 * FS)
    signal[20 * FS : 35 * FS] += np.convolve(noise, np.hanning(15), "same") / 2
    assert_allclose(np.ravel(spans(look(signal), "noise"))[[0, -1]], (20, 35), atol=2.5)
    assert_array_equal(np.isnan(trusted(np.ones(4), np.array([1, 0.2, 1, 1]))), [0, 1, 1, 0])


@pytest.mark.parametrize("beats", [14, 200])
def test_only_a_patternless_rhythm_without_p_waves_is_irregular(look, beats):
    random = 0.8 * np.exp(np.random.default_rng(2).normal(0, 0.2, beats))
    assert look(ecg(random, p_wave=0)).irregular.mean() > 0.9
    assert not look(ecg(random)).irregular.any()
    assert not look(ecg(np.resize([0.55, 1.05], beats), p_wave=0)).irregular.any()


@pytest.mark.parametrize(("beats", "expected"), [(8, 0), (24, 1)])
def test_a_brief_irregular_episode_is_found_to_the_beat(look, beats, expected):
    random = 0.6 * np.exp(np.random.default_rng(3).normal(0, 0.2, beats))
    steady, brief = ecg(np.full(40, 0.8)), ecg(random, p_wave=0)
    found = spans(look(np.r_[steady[: -FS // 5], brief[: -FS // 5], steady]), "irregular")
    assert len(found) == expected
    assert_allclose(np.ravel(found), [32.8, 32.3 + random.sum()] * expected, atol=2)


def test_no_irregular_episode_spreads_over_a_ventricular_run(look, data):
    assert not look(read_recording(data / "mitdb" / "223").signal, 360).irregular.any()


def test_the_best_path_is_the_best_of_all():
    def worth(path):
        return scores[np.arange(6), path].sum() - irregular._SWITCH * np.count_nonzero(
            np.diff(path)
        )

    for seed in range(5):
        scores, path = np.random.default_rng(seed).normal(0, 8, (6, 3)), np.empty(6, np.int64)
        irregular._best_path(scores.copy(), path)
        assert_array_equal(path, max(np.ndindex(*[3] * 6), key=worth))


def test_a_large_fast_wave_is_ventricular_and_no_noise(look):
    signal = ecg(np.full(50, 0.8))
    signal[15 * FS : 25 * FS] = 0.6 * np.sin(2 * np.pi * 4 * np.arange(10 * FS) / FS)
    assert_allclose(spans(look(signal), "ventricular"), [(15, 25)], atol=1)


def test_paced_records_look_paced_and_bundle_branch_blocks_do_not(look, data):
    for name, paced in {"107": True, "102": True, "109": False, "118": False}.items():
        share = look(read_recording(data / "mitdb" / name).signal[:50_000], 360).paced.mean()
        assert share > 0.8 if paced else share == 0


def test_features_ignore_gain_and_polarity(patients):
    signal, peaks, gaps = patients[0].signal[:, None], patients[0].peaks, [np.empty((0, 2), int)]
    plain, other = (
        survey_leads(x * signal, 360, peaks, gaps, describe)[1][0].features for x in (1, -1024)
    )
    assert (plain.leads.shape[-1], plain.shared.shape[-1]) == (LEAD_FEATURES, SHARED_FEATURES)
    for ours, theirs in zip(plain, other, strict=True):
        assert_allclose(ours, theirs, atol=1e-3)


def test_a_fast_run_starts_and_ends_at_once():
    sudden = np.log(np.repeat([0.9, 0.4, 0.9], 40))
    found, places = rate_run_features(sudden)
    assert_array_equal(places, np.r_[np.zeros(40), 1:41, np.zeros(40)])
    assert_allclose([found["fall"], found["rise"]], [np.log(0.9) - sudden] * 2)
    assert not rate_run_features(np.log(np.interp(np.arange(120), [20, 50], [0.9, 0.4])))[1].any()


def test_windows_and_local_means_match_plain_ones():
    rng = np.random.default_rng(0)
    trace, times = Trace(rng.normal(size=2000).astype("f4"), 120.0), rng.uniform(0.5, 16, 70)
    rows, weights = views._windows(trace, times), rng.random(70)
    assert_allclose(rows, cut(trace, times, (48, 60), 0.4, 0.5), atol=1e-5)
    apart = np.abs(np.arange(70)[:, None] - np.arange(70))
    near = weights * ((apart > 0) & (apart <= 24))
    plain = (near @ rows + 0.5 * rows[0]) / (near.sum(axis=1, keepdims=True) + 0.5)
    assert_allclose(_local_mean(rows, weights, rows[0]), plain, atol=1e-5)


def test_spans_and_masks_match_counting():
    rng, places = np.random.default_rng(0), np.arange(60)
    for _ in range(20):
        ours, others = (np.sort(rng.choice(60, (6,), False)).reshape(-1, 2) for _ in range(2))
        mask = inside_spans(places, ours) & ~inside_spans(places, others)
        assert_array_equal(inside_spans(places, without_spans(ours, others)), mask)
        assert_array_equal(widened(mask, 2), np.convolve(mask, np.ones(5), "same") > 0)

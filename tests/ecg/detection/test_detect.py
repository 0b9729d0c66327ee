from itertools import combinations, pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import correlate1d, maximum_filter1d, percentile_filter
from scipy.signal import resample_poly

from bench.score_detection import ALL_RECORDS, score_record, score_strips
from fastwave import InputError, detect_beats, read_recording
from fastwave.ecg.conditioning import (
    filtered,
    gaussian,
    resample,
    running_median,
    running_percentile,
)
from fastwave.ecg.detection import candidates, sequence
from fastwave.ecg.detection.matching import match_beats
from fastwave.ecg.simulate import simulate


@pytest.fixture(scope="module")
def patients():
    return simulate(7, patients=6, minutes=1)


@pytest.fixture(scope="module")
def signal(patients):
    return patients[0].signal


@pytest.fixture(scope="module")
def peaks(signal):
    return detect_beats(signal, 360)


def count_errors(reference, detected, tolerance):
    """Missed plus false beats."""
    matched, _ = match_beats(reference, detected, tolerance)
    return reference.size + detected.size - 2 * matched.size


def test_accuracy_on_mitdb(data):
    scores = [score_record(data / "mitdb" / name) for name in ALL_RECORDS]
    missed, false, parts = zip(*scores, strict=True)
    offsets_ms = np.concatenate(parts)
    found = offsets_ms.size
    assert found + sum(missed) == 109_494
    assert found / (found + sum(missed)) >= 0.999
    assert found / (found + sum(false)) >= 0.9989
    assert np.mean(abs(offsets_ms) <= 3) >= 0.95


@pytest.mark.parametrize("fs", [100, 128, 180, 250, 360, 512.5, 1000, 2000])
def test_finds_simulated_beats_at_any_rate(patients, fs):
    errors = 0
    for patient in patients:
        detected = detect_beats(resample_poly(patient.signal, round(2 * fs), 720), fs)
        errors += count_errors(np.rint(patient.peaks * fs / 360), detected, 0.15 * fs)
    assert errors <= 0.005 * sum(patient.peaks.size for patient in patients)


@pytest.mark.parametrize("fs", [100, 250, 2000])
@pytest.mark.parametrize("per_minute", [30, 75, 240])
def test_peaks_land_on_the_tips_at_any_heart_rate(fs, per_minute):
    time, period = np.arange(20 * fs) / fs, 60 / per_minute
    pulses = np.exp(-(((time % period - period / 2) / 0.015) ** 2)) + 0.1 * np.sin(time)
    tips = np.arange(period / 2, 20, period) * fs
    assert_allclose(detect_beats(pulses, fs), tips, atol=max(1, 0.001 * fs))


@pytest.mark.parametrize("gain", [1e-200, 1e-6, 1e-3, 1e3, 1e6, 1e200, -1, -1e-6, -1e6])
def test_gain_and_polarity_change_nothing(signal, peaks, gain):
    assert_array_equal(detect_beats(gain * signal, 360), peaks)


@pytest.mark.parametrize("offset", [-300, 1e6])
def test_an_offset_changes_nothing(signal, peaks, offset):
    assert_array_equal(detect_beats(signal + offset, 360), peaks)


@pytest.mark.parametrize("dtype", [np.int16, np.uint16, np.int64, np.float32, ">f8"])
def test_other_dtypes_match_float64(signal, dtype):
    counts = np.rint(1000 * signal + 10_000)
    assert_array_equal(detect_beats(counts.astype(dtype), 360), detect_beats(counts, 360))


def test_takes_lists_and_read_only_columns(signal, peaks):
    column = np.column_stack([signal, signal])[:, 1]
    column.flags.writeable = False
    assert_array_equal(detect_beats(column, 360), peaks)
    assert_array_equal(detect_beats(signal.tolist(), 360), peaks)


@pytest.mark.parametrize("hz", [0.3, 50, 60])
def test_wander_and_hum_cost_no_beat(signal, peaks, hz):
    interference = 0.3 * np.sin(2 * np.pi * hz * np.arange(signal.size) / 360)
    assert count_errors(peaks, detect_beats(signal + interference, 360), 3) == 0


def test_block_seams_change_nothing(signal, peaks, monkeypatch):
    monkeypatch.setattr(candidates, "_BLOCK_S", 1.7)
    assert_array_equal(detect_beats(signal, 360), peaks)


@pytest.mark.parametrize("value", [np.nan, np.inf, 0.0, 50.0])
@pytest.mark.parametrize("where", [np.s_[:10], np.s_[20:23], np.s_[5:50], np.s_[50:]], ids=str)
def test_gaps_and_flat_stretches_lose_only_their_own_beats(signal, peaks, value, where):
    edges = np.r_[0, (peaks[:-1] + peaks[1:]) // 2, signal.size]
    first, last, _ = where.indices(peaks.size)
    damaged = signal.copy()
    damaged[edges[first] : edges[last]] = value
    assert_array_equal(detect_beats(damaged, 360), np.delete(peaks, where))
    assert_array_equal(damaged[edges[first] : edges[last]], value)


def test_a_gap_may_span_whole_blocks(signal, peaks):
    gap = np.full(5 * 60 * 360, np.nan)
    detected = detect_beats(np.r_[signal, gap, signal], 360)
    assert_array_equal(detected, np.r_[peaks, peaks + signal.size + gap.size])


def test_short_dropouts_cost_no_beat(signal, peaks):
    masked = np.ma.masked_where(np.arange(signal.size) % 97 < 2, signal)
    assert count_errors(peaks, detect_beats(masked, 360), 2) == 0


def test_a_loose_lead_has_no_beats(signal, peaks):
    faint = signal[-1] + np.random.default_rng(0).normal(0, 0.01, 30 * 360)
    assert_array_equal(detect_beats(np.r_[signal, faint], 360), peaks)


@pytest.mark.parametrize("fs", [100, 360, 2000])
@pytest.mark.parametrize("kind", ["white", "brown"])
def test_noise_has_no_beats(fs, kind):
    noise = np.random.default_rng(0).normal(size=60 * fs)
    assert detect_beats(noise if kind == "white" else noise.cumsum(), fs).size == 0


@pytest.mark.parametrize(
    "empty",
    [[], [1.0], [0, 1, 0], np.zeros(200), np.ones(3600), np.full(3600, np.nan), np.arange(3600)],
    ids=["empty", "one sample", "three samples", "short and flat", "flat", "missing", "ramp"],
)
def test_signals_without_ecg_give_an_empty_array(empty):
    detected = detect_beats(empty, 360)
    assert (detected.shape, detected.dtype) == ((0,), np.int64)


def test_one_second_is_enough(signal, peaks):
    start = peaks[3] - 180
    assert_array_equal(start + detect_beats(signal[start : start + 360], 360), [peaks[3]])


@pytest.mark.parametrize("fs", [100, 179.9, 360, 2000])
def test_peaks_of_any_scrap_are_increasing_and_inside_it(fs):
    rng = np.random.default_rng(0)
    for size in rng.integers(0.2 * fs, 3 * fs, 100):
        scrap = rng.standard_cauchy(size)
        start = rng.integers(size)
        scrap[start : start + rng.integers(size)] = np.nan
        assert (np.diff([-1, *detect_beats(scrap, fs), size]) > 0).all()


@pytest.mark.parametrize(
    ("bad", "fs", "message"),
    [
        (np.zeros((2, 500)), 360, r"shape \(2, 500\)"),
        (1.0, 360, r"shape \(\)"),
        ([[1], [2, 3]], 360, "different lengths"),
        (["a", "b"], 360, "type <U1"),
        ([1j], 360, "type complex"),
        (None, 360, "type object"),
        ([0.0], 99, "99 Hz, outside 100 to 2000"),
        ([0.0], 2010, "2010 Hz"),
        ([0.0], np.nan, "nan Hz"),
        ([0.0], "360", "as a number"),
        ([0.0], None, "as a number"),
    ],
)
def test_bad_input_is_named(bad, fs, message):
    with pytest.raises(InputError, match=message):
        detect_beats(bad, fs)


@pytest.mark.parametrize("radius", [0, 1, 2, 5, 32])
@pytest.mark.parametrize("size", [1, 7, 1024, 2500])
def test_filter_matches_scipy(radius, size):
    values, taps = np.random.default_rng(0).normal(size=size), gaussian(3.0, radius)
    assert_allclose(
        filtered(values, taps, np.ones(9))[0], correlate1d(values, taps, mode="nearest"), atol=1e-12
    )


@pytest.mark.parametrize("step", [0.4, 1.0, 2.0, 11.1])
def test_resampling_matches_a_mean_over_each_step(step):
    values = np.random.default_rng(0).normal(size=200)
    out = np.empty(int(198 / step))
    resample(values, 0.3, step, out)
    # Each sample holds its value over a cell of unit width, and the end values go on for ever.
    cells, half = np.arange(-20, 220), max(step, 1) / 2
    centres = 0.3 + step * np.arange(out.size)[:, None]
    overlaps = np.minimum(cells + 0.5, centres + half) - np.maximum(cells - 0.5, centres - half)
    expected = overlaps.clip(0) @ values[cells.clip(0, 199)] / (2 * half)
    assert_allclose(out + values[0], expected, atol=1e-10)


def test_summits_match_a_running_maximum():
    envelope = np.r_[0, np.random.default_rng(0).random(2000), 0]
    at = np.empty(envelope.size, np.int64)
    count = candidates._find_summits(envelope, at)
    tops = envelope == maximum_filter1d(envelope, 2 * candidates._SPACING + 1)
    assert_array_equal(at[:count], np.flatnonzero(tops))


@pytest.mark.parametrize(("start", "end"), [(-0.4, 0.0), (0.0, 0.3)])
def test_tallest_neighbour_matches_a_naive_search(start, end):
    times, heights = np.random.default_rng(0).uniform(0.05, 0.5, (2, 200))
    times = times.cumsum()
    expected = [heights[(times >= time + start) & (times <= time + end)].max() for time in times]
    assert_array_equal(sequence._tallest_between(times, heights, start, end), expected)


@pytest.mark.parametrize(("usual", "steadiness"), [(0.0, 0.0), (0.8, 0.0), (0.8, 1.0)])
def test_best_sequence_matches_trying_every_subset(usual, steadiness):
    def total(subset, times, scores):
        intervals = [times[later] - times[earlier] for earlier, later in pairwise(subset)]
        if any(interval < sequence._REFRACTORY_S for interval in intervals):
            return -np.inf
        costs = [
            sequence._interval_cost.py_func(interval, usual, steadiness) for interval in intervals
        ]
        return scores[list(subset)].sum() - sum(costs)

    rng = np.random.default_rng(0)
    subsets = [subset for size in range(9) for subset in combinations(range(8), size)]
    for _ in range(40):
        times, scores = rng.exponential(0.8, 8).cumsum(), rng.normal(0.5, 1.5, 8)
        chosen = sequence.best_sequence(times, scores, np.full(8, usual), steadiness)
        best = max(total(subset, times, scores) for subset in subsets)
        assert total(chosen, times, scores) == pytest.approx(best)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("count", "size"), [(1, 5), (30, 3), (33, 21), (1000, 55)])
def test_running_ranks_match_scipy(dtype, count, size):
    values, half = np.random.default_rng(0).normal(size=count).round(1).astype(dtype), size // 2
    for percent in 15, 50, 85:
        expected = percentile_filter(np.pad(values, half, "edge"), percent, size)[half:-half]
        assert_array_equal(running_percentile(values, percent, size, "edge"), expected)
    starts = (np.arange(count) - half).clip(0, max(count - size, 0))
    assert_array_equal(running_median(values, half), [np.median(values[i:][:size]) for i in starts])


@pytest.mark.parametrize("per_minute", [260, 330, 450, 700])
def test_fast_hearts_are_found_whole_in_strips_and_in_bouts(per_minute):
    def train(intervals, width):
        tips = np.rint(1000 * np.cumsum(intervals)).astype(int)
        offsets, pulses = np.arange(-100, 101) / width, np.zeros(tips[-1] + 50)
        pulses[tips] = 1
        wave = np.exp(-(offsets**2)) + 0.2 * np.exp(-(((offsets - 6) / 2) ** 2))
        return np.convolve(pulses, wave, "same") + rng.normal(0, 0.01, len(pulses)), tips

    rng, period = np.random.default_rng(0), 60 / per_minute
    slow = np.full(30, 0.45)
    for intervals in np.full(int(10 / period), period), np.r_[slow, np.full(120, period), slow]:
        signal, tips = train(intervals * rng.normal(1, 0.02, len(intervals)), 45 * period)
        assert count_errors(tips, detect_beats(signal, 1000), 20) <= 0.02 * len(tips) + 1


@pytest.mark.parametrize("sign", [1, -1])
def test_tall_t_waves_are_no_beats_but_early_wide_beats_are(sign):
    time = np.arange(30 * 250) / 250 % 1.0

    def wave(centre, width):
        return np.exp(-0.5 * ((time - centre) / width) ** 2)

    beats = wave(0.2, 0.011) - 0.4 * wave(0.23, 0.01) + 0.1 * wave(0.05, 0.02)
    assert len(detect_beats(beats + sign * wave(0.52, 0.028), 250)) == 30
    bigeminy = beats + sign * (wave(0.6, 0.028) - 0.45 * wave(0.84, 0.05))
    assert len(detect_beats(bigeminy, 250)) == 60


@pytest.mark.parametrize("seconds", [None, 10])
def test_electrode_noise_makes_few_false_beats(data, seconds):
    recording = read_recording(data / "nstdb" / "119e06")
    missed, false, _ = score_strips(recording, seconds)
    assert max(missed, false) <= 0.03 * len(recording.peaks)

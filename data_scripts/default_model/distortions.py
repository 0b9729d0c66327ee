"""What other electrodes, devices, effort and movement do to a recording. No label changes."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from data_scripts.default_model.tape import Tape, log_uniform
from fastwave.ecg.conditioning import MAX_FS, MIN_FS

#: Seconds before and after a peak that keep their length when the heart rate changes.
_RIGID_S = (0.22, 0.1)
#: Noise changes its strength about this often, in seconds.
_GUST_S = 0.7


def _episodes(time: np.ndarray, rise_s: float, rng: np.random.Generator) -> np.ndarray:
    """From 0 to 1: on for some stretches of the time, with ramps of so many seconds."""
    period = log_uniform(rng, 0.3, 2) * max(time[-1], 20)
    wave = np.sin(2 * np.pi * (time / period + rng.random())) - rng.uniform(-0.3, 0.8)
    return (wave * period / (2 * np.pi * rise_s)).clip(0, 1)


def with_other_leads(tape: Tape, count: int, rng: np.random.Generator) -> Tape:
    """So many mixtures of its first and last lead, which may change, as they do with posture."""
    angles = np.pi / 2 * (rng.integers(2) + np.arange(count))[None]
    if rng.random() < 0.65:
        angles = rng.uniform(0, np.pi) + np.arange(count)[None] * rng.uniform(0.4, 1.6)
    if rng.random() < 0.2:
        turned = _episodes(np.arange(len(tape.signals)) / tape.fs, log_uniform(rng, 1, 40), rng)
        angles = angles + turned[:, None] * rng.uniform(-0.9, 0.9, count)
    first, last = tape.signals[:, :1], tape.signals[:, -1:]
    return tape._replace(signals=np.cos(angles) * first + np.sin(angles) * last)


def with_swaying_rate(tape: Tape, rng: np.random.Generator) -> Tape:
    """The rate follows the breath and effort, and rises now and then, as a young heart's does."""
    peaks, samples = tape.peaks, len(tape.signals)
    beats = np.arange(len(peaks) - 1)
    breath = rng.uniform(0, 0.1) * np.sin(2 * np.pi * beats / rng.uniform(4, 9))
    knots = np.cumsum(np.resize([rng.integers(8, 50), 2, rng.integers(3, 15), 3], len(peaks)))
    rises = np.interp(beats, knots, np.resize([0, -rng.uniform(0, 0.3), -0.15, 0], len(peaks)))
    effort = rng.uniform(0, 0.35) * np.sin(beats / rng.uniform(15, 80) + rng.uniform(0, 7))
    factors = np.exp(breath + rises + effort + rng.uniform(-0.15, 0.5))

    before, after = np.multiply(_RIGID_S, tape.fs)
    slack = np.diff(peaks) - before - after
    loose = slack > 1
    shifts = np.cumsum(np.maximum(np.diff(peaks) * (factors - 1), -0.7 * slack)[loose])
    ends = np.column_stack([peaks[:-1] + after, peaks[1:] - before])[loose].ravel()
    old = np.r_[0, ends, samples]
    new = old + np.repeat(np.r_[0, shifts], 2)
    places = np.interp(np.arange(int(new[-1])), new, old)
    return tape._replace(
        signals=np.array([np.interp(places, np.arange(samples), x) for x in tape.signals.T]).T,
        peaks=np.rint(np.interp(peaks, old, new)).astype(np.int64),
        flutter=np.rint(np.interp(tape.flutter, old, new)).astype(np.int64),
    )


def with_shifting_st(tape: Tape, rng: np.random.Generator) -> Tape:
    """The ST segment and the T wave rise or sink by degrees, as in ischaemia."""
    time = np.arange(round(0.45 * tape.fs)) / tape.fs
    start, end = rng.uniform(0, 0.04), rng.uniform(0.22, 0.36)
    knots = [start, start + rng.uniform(0.015, 0.05), 0.6 * end, end, end + 0.08]
    extent = _episodes(tape.peaks / tape.fs, log_uniform(rng, 10, 150), rng)
    places, signals = tape.peaks[:, None] + np.arange(len(time)), tape.signals.copy()
    for lead, height in zip(signals.T, tape.heights(), strict=True):
        wave = np.interp(time, knots, [0, rng.uniform(0.2, 1), 1, rng.uniform(0.2, 1), 0])
        waves = np.outer(extent, rng.uniform(-0.7, 0.7) * height * wave)
        lead += np.bincount(places.ravel(), waves.ravel(), len(lead))[: len(lead)]
    return tape._replace(signals=signals)


def shaped(values: np.ndarray, fs: float, low: float, high: float, order: float) -> np.ndarray:
    """Along the last axis, through a causal high-pass at `low` Hz and a low-pass at `high`."""
    length = values.shape[-1]
    size = next_fast_len(length, real=True)
    hz = rfftfreq(size, 1 / fs).astype(np.float32)
    response = 1j * hz / (1j * hz + low) / (1 + (hz / high) ** 2) ** (order / 2)
    centred = (values - values.mean(axis=-1, keepdims=True)).astype(np.float32)
    return irfft(rfft(centred, size) * response, size)[..., :length].astype(np.float64)


def with_other_device(tape: Tape, rng: np.random.Generator) -> Tape:
    """Another bandwidth, and a clock that makes every wave a little wider or narrower."""
    low, high = log_uniform(rng, 0.05, 2.0), log_uniform(rng, 25, 150)
    step = 5 if tape.fs < 200 else 10  # a round rate is quick to resample
    fs = np.clip(step * round(tape.fs * log_uniform(rng, 0.87, 1.18) / step), MIN_FS, MAX_FS)
    return tape._replace(signals=shaped(tape.signals.T, tape.fs, low, high, 2).T, fs=float(fs))


def _jolts(count: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Steps that die away, as each tug at an electrode makes; of unit spread."""
    gaps = rng.gamma(3, log_uniform(rng, 0.4, 4) * fs / 3, int(4 * count / fs) + 1)
    at = np.cumsum(gaps).astype(np.int64)
    at = at[at < count] if at[0] < count else at[:1] % count
    steps = np.zeros(count)
    steps[at] = rng.normal(rng.uniform(-3, 3), 1, len(at))
    decay, rise = log_uniform(rng, 0.4, 3), log_uniform(rng, 5, 25)
    jolts = shaped(np.cumsum(steps - steps.mean()), fs, decay, rise, rng.uniform(1.5, 4))
    return jolts / jolts.std()


def noise(count: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Stretches of it, from an electrode's jolts to the hiss of muscles, in heights of a beat."""
    time = np.arange(count) / fs
    knots = np.arange(0, time[-1] + _GUST_S, _GUST_S)
    gusts = np.exp(rng.uniform(0, 0.6) * rng.standard_normal(len(knots)))
    if rng.random() < 0.7:
        phase = knots / log_uniform(rng, 6, 120) + rng.random()
        gusts *= np.sin(2 * np.pi * phase) > rng.uniform(-0.5, 0.9)
    hiss = rng.laplace(size=count)
    if (kind := rng.random()) < 0.7:
        values = shaped(hiss, fs, 0.5, log_uniform(rng, 2, 10), rng.uniform(1.5, 3.5))
        size = log_uniform(rng, 0.03, 0.5)
        if kind < 0.45:
            values = values * rng.uniform(0.05, 0.7) / values.std() + _jolts(count, fs, rng)
            size *= 1.5
    else:
        values = shaped(hiss, fs, log_uniform(rng, 1, 20), log_uniform(rng, 12, 80), 3)
        size = log_uniform(rng, 0.02, 0.35)
    return values * (size / values.std()) * np.interp(time, knots, gusts)


def with_noise(tape: Tape, rng: np.random.Generator) -> Tape:
    """In one lead, or in all of them, as when they share an electrode that moves."""
    (count, leads), heights = tape.signals.shape, tape.heights()
    gains = rng.normal(0, 1, leads) if rng.random() < 0.3 else np.zeros(leads)
    gains[rng.integers(leads)] = 1 if gains.any() or leads == 1 else log_uniform(rng, 1, 4)
    return tape._replace(
        signals=tape.signals + np.outer(noise(count, tape.fs, rng), gains * heights)
    )


def with_lead_off(tape: Tape, rng: np.random.Generator) -> Tape:
    """For some stretches one lead is missing, or shows only hiss and hum."""
    time, signals = np.arange(len(tape.signals)) / tape.fs, tape.signals.copy()
    lead, off = rng.integers(signals.shape[1]), _episodes(time, 1, rng) > 0
    hum = log_uniform(rng, 0.001, 1) * np.sin(2 * np.pi * rng.choice([50, 60]) * time[off])
    rest = rng.normal(rng.normal(), log_uniform(rng, 0.001, 0.05), len(hum)) + hum
    signals[off, lead] = np.nan if rng.random() < 0.3 else rest * tape.heights()[lead]
    return tape._replace(signals=signals)

"""What other devices, other hearts and movement do to a labelled recording."""

from dataclasses import replace

import numpy as np

from fastwave.ecg.recording import Recording

#: Seconds before and after a peak that keep their length when the heart rate changes.
_RIGID_S = (0.22, 0.1)
#: Noise changes its strength about this often, in seconds.
_GUST_S = 0.7


def _marks(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    assert recording.peaks is not None
    assert recording.labels is not None
    return recording.peaks, recording.labels


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def excerpt(recording: Recording, start: int, end: int) -> Recording:
    peaks, labels = _marks(recording)
    inside = (peaks >= start) & (peaks < end)
    return replace(
        recording,
        signal=recording.signal[start:end],
        peaks=peaks[inside] - start,
        labels=labels[inside],
        flutter=recording.flutter - start,
    )


def _warped(recording: Recording, old: np.ndarray, new: np.ndarray) -> Recording:
    """With the samples `old` moved to `new`, and those between them in proportion."""
    places = np.interp(np.arange(int(new[-1])), new, old)
    return replace(
        recording,
        signal=np.interp(places, np.arange(len(recording.signal)), recording.signal),
        peaks=np.rint(np.interp(_marks(recording)[0], old, new)).astype(np.int64),
        flutter=np.rint(np.interp(recording.flutter, old, new)).astype(np.int64),
    )


def with_swaying_rate(recording: Recording, rng: np.random.Generator) -> Recording:
    """The rate follows the breath and rises now and then, as a young heart's does."""
    peaks = _marks(recording)[0]
    if len(peaks) < 2:
        return recording
    beats, intervals = np.arange(len(peaks) - 1), np.diff(peaks)
    breath = rng.uniform(0, 0.1) * np.sin(2 * np.pi * beats / rng.uniform(4, 9))
    knots = np.cumsum(np.resize([rng.integers(8, 50), 2, rng.integers(3, 15), 3], len(peaks)))
    rises = np.interp(beats, knots, np.resize([0, -rng.uniform(0, 0.35), -0.2, 0], len(peaks)))
    change = intervals * np.expm1(breath + rises + rng.uniform(-0.1, 0.35))
    before, after = np.multiply(_RIGID_S, recording.fs)
    slack = intervals - before - after
    loose = slack > 1
    shifts = np.cumsum(np.maximum(change, -0.6 * slack)[loose])
    old = np.column_stack([peaks[:-1] + after, peaks[1:] - before])[loose].ravel()
    old = np.r_[0, old, len(recording.signal)]
    return _warped(recording, old, old + np.repeat(np.r_[0, shifts], 2))


def _shaped(values: np.ndarray, fs: float, low: float, high: float, order: float) -> np.ndarray:
    """Through a causal high-pass at `low` Hz, and a low-pass of that order at `high`."""
    from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

    size = next_fast_len(len(values), real=True)
    hz = rfftfreq(size, 1 / fs)
    response = 1j * hz / (1j * hz + low) / (1 + (hz / high) ** 2) ** (order / 2)
    return irfft(rfft(values - values.mean(), size) * response, size)[: len(values)]


def with_other_device(recording: Recording, rng: np.random.Generator) -> Recording:
    """Another bandwidth, and a clock that makes every wave a little wider or narrower."""
    low, high = _log_uniform(rng, 0.05, 2.0), _log_uniform(rng, 25, 150)
    signal = _shaped(recording.signal, recording.fs, low, high, 2)
    return replace(recording, signal=signal, fs=recording.fs * _log_uniform(rng, 0.87, 1.2))


def _jolts(count: int, fs: float, rng: np.random.Generator) -> np.ndarray:
    """Steps that die away, as each tug at an electrode makes; of unit spread."""
    gaps = rng.gamma(3, _log_uniform(rng, 0.4, 2) * fs / 3, int(4 * count / fs) + 1)
    at = np.cumsum(gaps).astype(np.int64) % count
    steps = np.zeros(count)
    steps[at] = rng.normal(rng.uniform(-3, 3), 1, len(at))
    decay, rise = _log_uniform(rng, 0.4, 3), _log_uniform(rng, 5, 25)
    jolts = _shaped(np.cumsum(steps - steps.mean()), fs, decay, rise, rng.uniform(1.5, 4))
    return jolts / jolts.std()


def with_noise(recording: Recording, rng: np.random.Generator) -> Recording:
    """Stretches of noise, from the jolts of an electrode to the hiss of muscles."""
    signal, fs, peaks = recording.signal, recording.fs, _marks(recording)[0]
    if not len(peaks):
        return recording
    around = peaks[:200, None] + np.arange(-round(0.06 * fs), round(0.06 * fs))
    height = np.median(np.ptp(signal[around.clip(0, len(signal) - 1)], axis=1))
    time = np.arange(len(signal)) / fs
    knots = np.arange(0, time[-1] + _GUST_S, _GUST_S)
    gusts = np.exp(rng.uniform(0, 0.6) * rng.standard_normal(len(knots)))
    gusts *= np.sin(2 * np.pi * (knots / _log_uniform(rng, 10, 120) + rng.random())) > -0.2
    hiss = rng.standard_t(rng.uniform(2.5, 8), len(signal))
    if (kind := rng.random()) < 0.75:
        noise = _shaped(hiss, fs, 0.5, _log_uniform(rng, 2, 10), rng.uniform(1.5, 3.5))
        size = _log_uniform(rng, 0.05, 0.6)
        if kind < 0.5:
            jolts = _jolts(len(signal), fs, rng)
            noise, size = noise * rng.uniform(0.1, 0.7) / noise.std() + jolts, 1.5 * size
    else:
        noise = _shaped(hiss, fs, _log_uniform(rng, 1, 20), _log_uniform(rng, 12, 80), 3)
        size = _log_uniform(rng, 0.02, 0.4)
    noise *= size * height / noise.std() * np.interp(time, knots, gusts)
    return replace(recording, signal=signal + noise)

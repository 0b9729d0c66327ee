"""What other devices, other hearts and movement do to a labelled recording."""

from dataclasses import replace

import numpy as np

from fastwave.ecg.conditioning import MAX_FS, MIN_FS
from fastwave.ecg.labels import AAMI
from fastwave.ecg.recording import Recording

#: Seconds before and after a peak that keep their length when the heart rate changes.
_RIGID_S = (0.22, 0.1)
#: A beat in a run brings so many seconds from before its peak, unless it has a P wave to bring.
_LEAD_S = 0.1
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


def with_other_lead(recording: Recording, other: np.ndarray, rng: np.random.Generator) -> Recording:
    """Some mixture with an `other` lead, which now and then changes, as it does with posture."""
    angle = np.full(1, rng.uniform(0, np.pi) * (rng.random() < 0.7))
    if rng.random() < 0.15:
        slow = np.sin(np.arange(len(other)) / recording.fs / rng.uniform(5, 60))
        angle = angle + rng.uniform(-0.9, 0.9) * np.tanh(20 * slow + rng.uniform(0, 16))
    return replace(recording, signal=np.cos(angle) * recording.signal + np.sin(angle) * other)


def _retimed(recording: Recording, factors: np.ndarray) -> Recording:
    """With each interval longer by its factor, as far as the waves at its ends allow."""
    peaks, samples = _marks(recording)[0], len(recording.signal)
    before, after = np.multiply(_RIGID_S, recording.fs)
    slack = np.diff(peaks) - before - after
    loose = slack > 1
    shifts = np.cumsum(np.maximum(np.diff(peaks) * (factors - 1), -0.7 * slack)[loose])
    old = np.r_[
        0, np.column_stack([peaks[:-1] + after, peaks[1:] - before])[loose].ravel(), samples
    ]
    new = old + np.repeat(np.r_[0, shifts], 2)
    places = np.interp(np.arange(int(new[-1])), new, old)
    return replace(
        recording,
        signal=np.interp(places, np.arange(samples), recording.signal),
        peaks=np.rint(np.interp(peaks, old, new)).astype(np.int64),
        flutter=np.rint(np.interp(recording.flutter, old, new)).astype(np.int64),
    )


def with_swaying_rate(recording: Recording, rng: np.random.Generator) -> Recording:
    """The rate follows the breath and effort, and rises now and then, as a young heart's does."""
    count = len(_marks(recording)[0])
    beats = np.arange(count - 1)
    breath = rng.uniform(0, 0.1) * np.sin(2 * np.pi * beats / rng.uniform(4, 9))
    knots = np.cumsum(np.resize([rng.integers(8, 50), 2, rng.integers(3, 15), 3], count))
    rises = np.interp(beats, knots, np.resize([0, -rng.uniform(0, 0.35), -0.2, 0], count))
    effort = rng.uniform(0, 0.35) * np.sin(beats / rng.uniform(15, 80) + rng.uniform(0, 7))
    return _retimed(recording, np.exp(breath + rises + effort + rng.uniform(-0.15, 0.6)))


def with_early_beats(recording: Recording, rng: np.random.Generator) -> Recording:
    """In stretches of a steady rhythm, every second, third or fourth beat comes early: S."""
    peaks, labels = _marks(recording)
    beats, intervals = np.arange(1, len(peaks)), np.diff(peaks)
    steady = np.abs(np.diff(np.log(intervals), prepend=0)) < 0.06
    steady &= (intervals > 0.6 * recording.fs) & np.isin(labels[1:], list("NLR"))
    early = (beats % rng.choice([2, 2, 3, 4]) == 0) & steady & np.roll(steady, 1)
    early &= np.sin(beats / rng.uniform(3, 30)) > rng.uniform(-1, 0.7)
    factors = np.where(np.roll(early, 1), rng.uniform(1, 1.25), 1)
    factors[early] = rng.uniform(0.6, 0.75) * rng.normal(1, rng.uniform(0, 0.07), early.sum())
    labels = np.where(np.r_[False, early], "A", labels)
    return replace(_retimed(recording, factors), labels=labels)


def _piece(recording: Recording, beat: int, lead: int, length: int) -> np.ndarray:
    """So many samples of one beat, `lead` of them before its peak, from 0 to 0."""
    peaks = _marks(recording)[0]
    start, room = peaks[beat] - lead, peaks[beat + 1] - peaks[beat] - round(0.1 * recording.fs)
    piece = recording.signal[
        start : start + min(length, max(room, lead + round(0.2 * recording.fs)))
    ]
    out = np.zeros(length)
    out[: len(piece)] = (
        piece - piece[0] - np.arange(len(piece)) * (piece[-1] - piece[0]) / len(piece)
    )
    return out


def _run(
    recording: Recording,
    donors: np.ndarray,
    normal: np.ndarray,
    lead: int,
    intervals: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """Some `donors` end to end. The difference of two `normal` beats makes copies differ."""
    pieces = []
    for beat, length in zip(rng.choice(donors, len(intervals)), intervals, strict=True):
        other = rng.integers(len(normal))
        one, two = (_piece(recording, normal[other - back], lead, length) for back in (0, 1))
        pieces.append(
            rng.normal(1, 0.05) * _piece(recording, beat, lead, length) + 0.5 * (one - two)
        )
    return np.concatenate(pieces)


def with_runs(recording: Recording, rng: np.random.Generator) -> Recording:
    """Sudden runs of its own S or V beats, which few patients of any database have."""
    (peaks, labels), fs = _marks(recording), recording.fs
    classes = np.array([AAMI.get(label, "Q") for label in labels.tolist()])
    classes[:2] = classes[-2:] = "Q"
    kind = "V" if (classes == "V").any() and rng.random() < 0.6 else "S"
    hosts = np.flatnonzero(classes == "N")
    if not len(hosts):
        return recording
    donors = np.flatnonzero(classes == kind) if kind in classes else hosts
    usual, longest = np.median(np.diff(peaks)), _log_uniform(rng, 3, 80 if kind == "V" else 25)
    share = rng.uniform(0.45, 1.2) if kind == "V" else rng.uniform(0.35, 0.7)
    with_p_wave = classes[donors[0]] == "S" and share * usual > 0.48 * fs
    lead = round((_RIGID_S[0] if with_p_wave else _LEAD_S) * fs)
    count = int(len(peaks) * _log_uniform(rng, 0.03, 0.3 if kind == "V" else 1.0) / longest) + 1
    signal, cursor, added = [], 0, 0
    moved, new_peaks = peaks.copy(), []
    for host in np.unique(rng.choice(hosts, count)):
        sway = np.exp(rng.normal(0, rng.uniform(0.01, 0.06), rng.integers(2, int(2 * longest))))
        intervals = (max(share * usual, 0.3 * fs) * sway).astype(np.int64)
        split = peaks[host] + intervals[0] - lead
        split = min(split, peaks[host + 1] - round(_RIGID_S[0] * fs))
        intervals[-1] = max(usual * rng.uniform(1, 1.7) - (peaks[host + 1] - split), 0.4 * fs)
        if split > peaks[host]:
            run = _run(recording, donors, hosts, lead, intervals, rng)
            own = lead + np.cumsum(intervals) - intervals
            signal += [recording.signal[cursor:split], run + recording.signal[split]]
            new_peaks += (own + split + added).tolist()
            moved[host + 1 :] += len(run)
            cursor, added = split, added + len(run)
    peaks = np.r_[moved, new_peaks].astype(np.int64)
    order = np.argsort(peaks)
    return replace(
        recording,
        signal=np.concatenate([*signal, recording.signal[cursor:]]),
        peaks=peaks[order],
        labels=np.r_[labels, np.full(len(new_peaks), kind)][order],
        flutter=np.interp(recording.flutter, _marks(recording)[0], moved).astype(np.int64),
    )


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
    fs = np.clip(recording.fs * _log_uniform(rng, 0.87, 1.2), MIN_FS, MAX_FS)
    return replace(recording, signal=signal, fs=float(fs))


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

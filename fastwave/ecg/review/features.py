"""What tells one beat of a recording from another. No label or model goes into it."""

from collections.abc import Mapping

import numpy as np
from scipy.fft import dct

from fastwave.ecg.conditioning import running_percentile
from fastwave.ecg.review.waves import WINDOW_S, Waves
from fastwave.ecg.rhythm import Intervals, rr_intervals

_ATRIAL, _P_WAVE, _QRS, _T_WAVE = slice(6, 29), slice(12, 30), slice(26, 50), slice(48, 84)
#: A long recording takes its usual beat and its usual interval anew about this often.
_CONTEXT_S = 1800.0
_TINY = 1e-9

#: Waves are kept as this many cosine terms, which leaves their noise behind.
_WAVES = {"qrs": 12, "form": 12, "t": 5, "p": 7}
_NUMBERS = (
    *("rr", "early", "surprise", "step", "after", "pause", "rr_before", "rate", "irregularity"),
    *("qrs_distance", "t_distance", "p_distance", "mismatch", "mismatch_before", "size", "width"),
    *("p_match", "p_match_nearby", "time"),
)
_WAVE_COLUMNS = tuple(name for name, terms in _WAVES.items() for _ in range(terms))


def by_column(weights: Mapping[str, float], features: np.ndarray) -> np.ndarray:
    """A weight for each column of `features`, from those of some names."""
    leads = (features.shape[1] - len(_NUMBERS)) // len(_WAVE_COLUMNS)
    return np.array([weights.get(name, 0) for name in _WAVE_COLUMNS * leads + _NUMBERS], np.float32)


def describe(waves: Waves, peaks: np.ndarray) -> np.ndarray:
    """A row for each of the increasing `peaks`: the waves of each lead, and then the `_NUMBERS`.

    Each lead has a share in each beat, by how clear it is there. A number is the leads' weighted
    mean, and so is the squared distance between two beats' waves. So the learner's constants hold
    for any number of leads.
    """
    width = len(_WAVE_COLUMNS)
    features = np.empty((len(peaks), width * len(waves.leads) + len(_NUMBERS)), np.float32)
    if not len(peaks):
        return features
    seconds = peaks / waves.fs
    count = int(np.clip(round(np.ptp(seconds) / _CONTEXT_S), 1, len(peaks) // 100 + 1))
    stretches = np.array_split(np.arange(len(peaks)), count)
    centres = np.array([lead.centres(peaks) for lead in waves.leads])
    shares = _shares(waves, peaks, centres, stretches)
    # A complex's centre comes earlier in one lead than in another.
    delays = np.median(centres - centres[0], axis=1, keepdims=True)
    times = (shares * (centres - delays)).sum(axis=0)
    broken = np.isnan(rr_intervals(seconds, waves.gap_starts))
    steps = np.maximum(rr_intervals(times, waves.gap_starts[:0]), 0.1)
    before, after = np.log(Intervals(*np.where(broken, np.nan, steps)).filled())
    for part in stretches:
        named = _timing(before[part], after[part])
        for i, lead in enumerate(waves.leads):
            share = shares[i, part]
            own = _shape(lead.windows(centres[i, part]), before[part], lead.is_on(peaks[part]))
            terms = np.hstack([own.pop(name) for name in _WAVES])
            # Only what differs from the usual beat fades with the share, or noise that comes and
            # goes in one lead would make like beats unlike in the others.
            usual = np.median(terms, axis=0)
            terms = usual * np.sqrt(shares[i].mean()) + (terms - usual) * np.sqrt(share)[:, None]
            features[part, i * width : (i + 1) * width] = terms
            for name, values in own.items():
                named[name] = named.get(name, 0) + share * (values - np.median(values))
        numbers = np.column_stack([named[name] for name in _NUMBERS[:-1]])
        features[part, -len(_NUMBERS) : -1] = numbers - np.median(numbers, axis=0)
    features[:, -1] = (times - waves.seconds / 2) / max(waves.seconds, _CONTEXT_S)
    return features


def _shares(
    waves: Waves, peaks: np.ndarray, centres: np.ndarray, stretches: list[np.ndarray]
) -> np.ndarray:
    """(leads, beats), which sum to 1 for each beat."""
    clarity = np.full(centres.shape, _TINY)
    if len(waves.leads) > 1:
        for part in stretches:
            for i, lead in enumerate(waves.leads):
                clarity[i, part] += lead.clarity(peaks[part], centres[i, part])
    return clarity / clarity.sum(axis=0)


def _running(values: np.ndarray, percent: int, size: int) -> np.ndarray:
    return running_percentile(values, percent, size, "symmetric")


def _earlier(values: np.ndarray) -> np.ndarray:
    return np.r_[values[0], values[:-1]]


def _soft_log(values: np.ndarray, knee: float) -> np.ndarray:
    """Logarithmic past the knee, so that a pause is not infinitely far from all else."""
    return knee * np.arcsinh(values / knee)


def _timing(before: np.ndarray, after: np.ndarray) -> dict[str, np.ndarray]:
    """From the logarithms of the intervals on each side."""
    local, step = _running(before, 50, 33), before - _earlier(before)
    jitter = 2 * _running(np.abs(step), 30, 41) + 0.04
    return {
        "rr": _soft_log(before - np.median(before), 0.5),
        # Against the longer intervals nearby, which are on time even when most beats are early.
        "early": _soft_log(before - _running(before, 80, 17), 0.2),
        "surprise": 0.2 * np.arcsinh((before - local) / jitter),
        "step": _soft_log(step, 0.2),
        "after": _soft_log(after - local, 0.2),
        "pause": _soft_log(after - before, 0.2),
        "rr_before": _soft_log(_earlier(before) - local, 0.2),
        "rate": _running(before, 50, 5),
        "irregularity": 0.2 * np.log(_running(np.abs(step), 50, 21) + 0.02),
    }


def _rms(rows: np.ndarray) -> np.ndarray:
    return np.sqrt((rows * rows).mean(axis=-1)) + _TINY


def _centred(rows: np.ndarray) -> np.ndarray:
    return rows - rows.mean(axis=-1, keepdims=True)


def _standardised(rows: np.ndarray) -> np.ndarray:
    rows = _centred(rows)
    return rows / _rms(rows)[..., None]


def _terms(rows: np.ndarray, name: str) -> np.ndarray:
    return dct(rows, norm="ortho")[:, : _WAVES[name]] / np.sqrt(rows.shape[1])


def _compressed(rows: np.ndarray, knee: float) -> np.ndarray:
    """Beats far from the usual one vary more among themselves, so their distances shrink."""
    length = np.linalg.norm(rows, axis=1, keepdims=True) + _TINY
    return rows * np.arcsinh(length / knee) / length


def _distance(deviations: np.ndarray, on: np.ndarray) -> np.ndarray:
    sizes = _rms(deviations)
    return 0.3 * np.log1p(sizes / np.median(sizes[on]))


def _shape(beats: np.ndarray, before: np.ndarray, on: np.ndarray) -> dict[str, np.ndarray]:
    """From one lead's windows, the logarithms of the intervals, and where the lead is `on`."""
    on = on | (not on.any())
    on_time = on & (before >= _running(before, 50, 33) - 0.05)
    on_time = on_time if on_time.any() else on
    usual = np.median(beats[on_time], axis=0)
    # An early beat's P wave lies on the T wave before it, so the usual T wave is taken away.
    tail = usual * np.clip((WINDOW_S[-1] - WINDOW_S) / 0.06, 0, 1) * (WINDOW_S > 0.05)
    early = slice(_P_WAVE.stop)
    beats[:, early] -= np.interp(WINDOW_S[early] + np.exp(before)[:, None], WINDOW_S, tail)
    usual[early] = np.median(beats[on_time, early], axis=0)
    beats[~on] = usual
    height = max(np.ptp(usual), _TINY)
    beats, usual = beats / height, usual / height
    deviation = beats - usual
    qrs, t, p = deviation[:, _QRS], deviation[:, _T_WAVE], _centred(deviation[:, _ATRIAL])
    form, size = _standardised(beats[:, _QRS]), np.log(_rms(beats[:, _QRS]))
    mismatch = np.sqrt(np.maximum(1 - (form * _standardised(usual[_QRS])).mean(axis=1), 0))
    p_match = 0.5 * (_standardised(beats[:, _P_WAVE]) * _standardised(usual[_P_WAVE])).mean(axis=1)
    return {
        "qrs": _compressed(_terms(qrs, "qrs"), 0.15),
        "form": _terms(form, "form"),
        "t": _compressed(_terms(t, "t"), 0.1),
        "p": _compressed(_terms(p, "p"), 2 * float(np.median(_rms(p[on])))),
        "qrs_distance": _distance(qrs, on),
        "t_distance": _distance(t, on),
        "p_distance": _distance(p, on),
        "mismatch": mismatch,
        "mismatch_before": _earlier(mismatch),
        "size": size,
        "width": size - np.log(_rms(np.diff(beats[:, _QRS]))),
        "p_match": p_match,
        "p_match_nearby": _running(p_match, 50, 11),
    }

"""Seeded, labelled ECG of made-up patients, for trying fastwave with no data and no network."""

import math
import numbers

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.recording import Recording

FS = 360.0
_MAX_TOTAL_MINUTES = 10_000

# Each wave is a Gaussian: centre (s after the R peak), standard deviation (s), height (mV).
# The rows are the P wave or pacing spike, three QRS deflections and the T wave.
_P, _T = 0, 4
_WAVES = {
    "N": [(-0.17, 0.022, 0.13), (-0.026, 0.008, -0.12), (0, 0.011, 1.3), (0.027, 0.009, -0.28),
          (0.26, 0.05, 0.28)],
    "L": [(-0.2, 0.024, 0.11), (-0.028, 0.015, 0.4), (0, 0.019, 0.95), (0.06, 0.022, -0.25),
          (0.29, 0.06, -0.22)],
    "R": [(-0.18, 0.022, 0.12), (-0.027, 0.009, -0.1), (0, 0.012, 1.1), (0.05, 0.021, -0.45),
          (0.28, 0.052, 0.2)],
    "/": [(-0.06, 0.003, 0.45), (-0.02, 0.018, 0.3), (0, 0.022, 1.0), (0.07, 0.028, -0.8),
          (0.31, 0.065, 0.42)],
    "V": [(-0.17, 0.022, 0.0), (-0.035, 0.02, 0.3), (0, 0.024, 1.5), (0.065, 0.026, -0.4),
          (0.27, 0.065, -0.45)],
}  # fmt: skip
#: Times, relative to the R peak, that one beat is drawn over.
_TIMES = np.arange(round(-0.3 * FS), round(0.6 * FS)) / FS

#: Patients take these in turn: the usual beat, and the shares of A and V beats.
_KINDS = [
    ("N", 0.12, 0.05), ("L", 0.0, 0.06), ("R", 0.0, 0.06), ("/", 0.0, 0.04),
    ("N", 0.0, 0.16), ("N", 0.16, 0.0),
]  # fmt: skip
#: The range of the RR interval before a premature beat, as a share of the usual one.
_PREMATURITY = {"A": (0.6, 0.9), "V": (0.55, 0.85)}
_MIN_RR_S = 0.33
#: How much the waves vary between patients and, within a patient, between beats.
_PATIENT_SPREAD, _BEAT_SPREAD = 0.27, 0.1


def simulate(seed: int = 0, *, patients: int = 24, minutes: float = 5.0) -> list[Recording]:
    """Make labelled recordings at 360 Hz, named ``sim00``, ``sim01`` and so on.

    Any six patients in a row hold all of the classes N, A, V, R, L and /. A patient depends on
    the seed and their number, not on how many others there are.
    """
    _check(seed, patients, minutes)
    return [
        _patient(number, minutes * 60, np.random.default_rng([seed, number]))
        for number in range(patients)
    ]


def _check(seed: int, patients: int, minutes: float) -> None:
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, zero or more.")
    if not isinstance(patients, numbers.Integral) or patients < 1:
        raise InputError(f"patients is {patients!r}. Give a whole number, one or more.")
    if not isinstance(minutes, numbers.Real) or not 0.1 <= minutes <= _MAX_TOTAL_MINUTES / patients:
        raise InputError(
            f"minutes is {minutes!r}. Give at least 0.1, and at most {_MAX_TOTAL_MINUTES:,} "
            "over all patients."
        )


def _patient(number: int, seconds: float, rng: np.random.Generator) -> Recording:
    usual, atrial, ventricular = _KINDS[number % len(_KINDS)]
    times, labels = _rhythm(usual, atrial, ventricular, seconds, rng)
    peaks = np.rint(times * FS).astype(np.int64)
    size = round(seconds * FS)
    signal = _draw(_beat_waves(usual, labels, times, rng), peaks, size) + _noise(size, rng)
    return Recording(
        name=f"sim{number:02d}",
        signal=signal,
        fs=FS,
        lead="MLII",
        peaks=peaks,
        labels=labels,
        simulated=True,
    )


def _rhythm(
    usual: str, atrial: float, ventricular: float, seconds: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The time and label of every beat."""
    count = math.ceil(seconds / _MIN_RR_S)
    labels = rng.choice([usual, "A", "V"], count, p=[1 - atrial - ventricular, atrial, ventricular])
    intervals = _sinus_intervals(count, 0.1 if usual == "/" else 1.0, rng)
    share = np.ones(count)
    for label, (low, high) in _PREMATURITY.items():
        early = labels == label
        share[early] = rng.uniform(low, high, early.sum())
    # A V beat leaves the sinus node running, so a full pause follows. An A beat resets the
    # node, and the pause is shorter. A pacemaker just restarts its count.
    made_up = np.where(labels == "V", 0.0 if usual == "/" else 1.0, 0.3)
    share[1:] += (labels[1:] == usual) * (made_up * (1 - share))[:-1]
    times = np.cumsum(np.maximum(intervals * share, _MIN_RR_S))
    kept = times < seconds - _TIMES[-1]
    return times[kept], labels[kept]


def _sinus_intervals(count: int, variability: float, rng: np.random.Generator) -> np.ndarray:
    """RR intervals that vary with breathing, with a slow drift and at random."""
    beats = np.arange(count)
    breathing = rng.uniform(0.01, 0.06) * np.sin(2 * np.pi * beats / rng.uniform(3.5, 6))
    change = breathing + 0.05 * _drift(count, 40, rng) + rng.normal(0, 0.02, count)
    return 60 / rng.uniform(56, 96) * np.exp(variability * change)


def _beat_waves(
    usual: str, labels: np.ndarray, times: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """(beats, waves, 3): the centre, width and height of every wave of every beat."""
    conducted = _vary(np.array(_WAVES[usual]), _PATIENT_SPREAD, rng)
    waves = np.repeat(conducted[None], labels.size, axis=0)
    # An A beat differs only in its P wave, which starts elsewhere in the atria.
    waves[labels == "A", _P] *= (rng.uniform(0.75, 1), 1, rng.uniform(-0.8, 1))
    foci = np.stack([_ventricular_focus(rng), _ventricular_focus(rng)])
    ectopic = labels == "V"
    waves[ectopic] = foci[rng.choice(2, ectopic.sum(), p=[0.8, 0.2])]
    waves = _vary(waves, _BEAT_SPREAD, rng)
    # The T wave comes sooner after a short interval (Fridericia's cube root).
    waves[:, _T, 0] *= np.cbrt(np.diff(times, prepend=0) / 0.85)
    breathing = 1 + rng.uniform(0.03, 0.12) * np.sin(2 * np.pi * times / rng.uniform(3, 5))
    waves[:, :, 2] *= rng.uniform(0.7, 1.4) * breathing[:, None]
    return waves


def _ventricular_focus(rng: np.random.Generator) -> np.ndarray:
    waves = _vary(np.array(_WAVES["V"]), _PATIENT_SPREAD, rng)
    waves[:, 2] *= rng.choice([1, -1], p=[0.65, 0.35])
    return waves


def _vary(waves: np.ndarray, spread: float, rng: np.random.Generator) -> np.ndarray:
    """Scale every number at random: heights most, widths less, centres least."""
    return waves * np.exp(spread * rng.normal(size=waves.shape).clip(-2, 2) * (0.4, 0.7, 1.3))


def _draw(waves: np.ndarray, peaks: np.ndarray, size: int) -> np.ndarray:
    """Add up the waves of all beats."""
    times = _TIMES.astype(np.float32)  # float32, because its exp is several times faster
    beats = np.zeros((peaks.size, times.size), np.float32)
    for centre, width, height in waves.astype(np.float32).transpose(1, 2, 0)[..., None]:
        # The cap keeps exp clear of subnormal results, which are slow.
        beats += height * np.exp(-0.5 * np.minimum(((times - centre) / width) ** 2, 60))
    samples = peaks[:, None] + np.rint(_TIMES * FS).astype(np.int64)
    return np.bincount(samples.ravel(), beats.ravel(), size)[:size]


def _noise(size: int, rng: np.random.Generator) -> np.ndarray:
    """Baseline wander, electrode movement, muscle noise that comes and goes, and mains hum."""
    wander = rng.uniform(0.04, 0.15) * _drift(size, 1.5 * FS, rng)
    movement = rng.uniform(0.005, 0.025) * _drift(size, 0.08 * FS, rng)
    tension = np.exp(0.5 * _drift(size, 4 * FS, rng))
    muscle = rng.uniform(0.008, 0.03) * tension * rng.standard_normal(size)
    hum = rng.uniform(0, 0.015) * np.sin(2 * np.pi * 60 / FS * np.arange(size))
    return wander + movement + muscle + hum


def _drift(size: int, spacing: float, rng: np.random.Generator) -> np.ndarray:
    """Standard normal values `spacing` apart, joined by straight lines."""
    knots = np.arange(0, size + spacing, spacing)
    return np.interp(np.arange(size), knots, rng.standard_normal(knots.size))

"""Made-up patients: real complexes and P waves, put together to a made-up rhythm."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from data_scripts.default_model.distortions import shaped
from data_scripts.default_model.rhythms import (
    BLOCKED,
    ECTOPIC_P,
    FOCUS,
    NO_P,
    OTHER_FOCUS,
    USUAL,
    make_rhythm,
)
from data_scripts.default_model.tape import Tape, log_uniform
from fastwave import qrs_bounds
from fastwave.ecg.beats.traces import cut, make_trace
from fastwave.ecg.beats.windows import centred

FS = 120.0
#: A piece has so many samples before and after the centre of its complex.
_POINTS = (42, 66)
_TIME = np.arange(-_POINTS[0], _POINTS[1]) / FS
#: A P wave lies within this many seconds before its complex, and the last T wave ends before that.
_P_S = 0.2
#: A shape is drawn from so many like beats, which vary as that heart's do.
_COPIES = 24


class Bank(NamedTuple):
    """(beats, 2, samples) pieces of one patient, in heights of their usual beat.

    `normal` and `ventricular` hold complexes with their T waves, and `p_waves` those of `normal`.
    """

    normal: np.ndarray
    p_waves: np.ndarray
    ventricular: np.ndarray


def _between(pieces: np.ndarray, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
    """Each piece from its start to its end, tilted so that it is 0 at both, and 0 outside."""
    first, last = (
        np.searchsorted(_TIME, x).clip(0, len(_TIME) - 1)[:, None, None] for x in (start_s, end_s)
    )
    along = (np.arange(len(_TIME)) - first) / np.maximum(last - first, 1)
    left, right = (np.take_along_axis(pieces, end, axis=2) for end in (first, last))
    return (pieces - left - along * (right - left)) * ((along >= 0) & (along <= 1))


def make_bank(tape: Tape) -> Bank:
    traces = [make_trace(lead, tape.fs, FS, 50.0) for lead in tape.signals.T[[0, -1]]]
    times = centred(traces[0], tape.peaks / tape.fs)
    pieces = np.stack([cut(x, times, _POINTS, *np.divide(_POINTS, FS)) for x in traces], axis=1)
    before, after = np.diff(times, prepend=times[0]), np.diff(times, append=times[-1])
    normal = (tape.classes == "N") & (np.roll(tape.classes, -1) == "N")
    normal &= np.minimum(before, after) >= np.quantile(np.minimum(before, after)[normal], 0.6)
    usual = np.median(pieces[normal], axis=0)
    heights = np.ptp(usual, axis=1, keepdims=True)
    pieces /= np.maximum(heights, heights.max() / 3)
    onset = min(qrs_bounds(lead, FS, [_POINTS[0]])[0, 0] for lead in usual)
    onsets = np.full(len(times), np.clip(_TIME[onset] - 0.01, -0.11, -0.05))
    ventricular = (tape.classes == "V") & (after > 0.55) & (before > 0.38)
    starts = np.where(ventricular, -0.12, onsets)
    complexes = _between(pieces, starts, np.clip(after - _P_S - 0.03, 0.28, 0.5))
    p_waves = _between(pieces, np.maximum(onsets - _P_S, 0.36 - before), onsets)
    return Bank(complexes[normal], p_waves[normal], complexes[ventricular])


def _like_one(pieces: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The indices of the pieces nearest to one of them."""
    distances = ((pieces - pieces[rng.integers(len(pieces))]) ** 2).sum(axis=(1, 2))
    return np.argsort(distances)[: min(_COPIES, len(pieces) // 3 + 1)]


def _resampled(pieces: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Each piece at its row of `times`, or all at the same ones."""
    places = np.atleast_2d((times - _TIME[0]) * FS).clip(0, len(_TIME) - 1.001)[:, None]
    whole = places.astype(np.int64)
    low, high = (np.take_along_axis(pieces, whole + step, axis=2) for step in (0, 1))
    return low + (places - whole) * (high - low)


def _turned(pieces: np.ndarray, angles: float | np.ndarray) -> np.ndarray:
    """As if the heart's axis were another: by one angle, or by one for each piece."""
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
    return np.moveaxis(turns, (0, 1), (-2, -1)) @ pieces


def _sized(pieces: np.ndarray, height: float) -> np.ndarray:
    return pieces * height / np.ptp(pieces.mean(axis=0), axis=1).max()


def _widened(normal: np.ndarray, factor: float, rng: np.random.Generator) -> np.ndarray:
    """Usual complexes, slower to spread, and with a T wave that points the other way."""
    wide = _resampled(normal, _TIME - (factor - 1) * (_TIME / factor).clip(-0.06, 0.06))
    area = wide[:, :, np.abs(_TIME) < 0.08].mean(axis=(0, 2))
    t_wave = np.exp(-0.5 * ((_TIME - rng.uniform(0.22, 0.3)) / 0.06) ** 2)
    return wide - rng.uniform(0.3, 1.5) * area[:, None] * t_wave


def _focus(
    own: Bank, normal: np.ndarray, donors: Sequence[Bank], rng: np.random.Generator
) -> np.ndarray:
    """The patient's own V beats, another's, or their usual ones widened."""
    donors, draw = [one for one in donors if len(one.ventricular) >= 6], rng.random()
    if draw < 0.4 and len(own.ventricular) >= 6:
        return own.ventricular[_like_one(own.ventricular, rng)]
    if draw < 0.8 and donors:
        pieces = donors[rng.integers(len(donors))].ventricular
        pieces = _resampled(pieces[_like_one(pieces, rng)], _TIME / rng.uniform(0.95, 1.25))
    else:
        pieces = _widened(normal, rng.uniform(1.4, 2.2), rng)
    return _sized(_turned(pieces, rng.uniform(0, 2 * np.pi)), log_uniform(rng, 0.6, 2.2))


def _blocked(normal: np.ndarray, donors: Sequence[Bank], rng: np.random.Generator) -> np.ndarray:
    """Complexes that start as usual and end otherwise, as with a bundle branch block.

    The end is a late wave, or another patient's complex, which is as sharp as conducted ones are.
    """
    if donors and rng.random() < 0.6:
        other = donors[rng.integers(len(donors))].normal
        other = other[rng.choice(_like_one(other, rng), len(normal))]
        other = _resampled(other, (_TIME - rng.uniform(0, 0.035)) / rng.uniform(1, 1.3))
        other = _sized(_turned(other, rng.uniform(0, 2 * np.pi)), log_uniform(rng, 0.4, 1.2))
        taken_over = 0.5 + 0.5 * np.tanh((_TIME - rng.uniform(-0.03, 0.01)) / 0.012)
        return normal + rng.uniform(0.6, 1) * taken_over * (other - normal)
    late = np.exp(-0.5 * ((_TIME - rng.uniform(0.035, 0.07)) / rng.uniform(0.014, 0.025)) ** 2)
    late -= 0.25 * np.exp(-0.5 * ((_TIME - 0.26) / 0.06) ** 2)
    return (
        _turned(normal, rng.normal(0, 0.5)) * rng.uniform(0.6, 1)
        + rng.normal(0, 0.45, (2, 1)) * late
    )


def _unsteady(
    complexes: np.ndarray,
    ventricular: np.ndarray,
    fibrillating: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """In some hearts each ventricular beat takes another path, and in fibrillation each one."""
    sway = ventricular * log_uniform(rng, 0.1, 0.8) * (rng.random() < 0.3)
    sway += fibrillating * log_uniform(rng, 0.04, 0.25) * (rng.random() < 0.5)
    angles, gains = sway * rng.standard_normal((2, len(sway)))
    return _turned(complexes, angles) * np.exp(0.6 * gains.clip(-0.7, 1))[:, None, None]


def _p_wave(size: float, rng: np.random.Generator) -> np.ndarray:
    """(2, samples): one or two humps."""
    centre, width = rng.uniform(-0.2, -0.11), rng.uniform(0.016, 0.028)
    humps = np.exp(-0.5 * ((_TIME - centre - np.array([[-0.015], [0.015]])) / width) ** 2)
    return size * rng.normal(0, 0.7, (2, 2)) @ humps


def _fibrillation_waves(count: int, size: float, rng: np.random.Generator) -> np.ndarray:
    """(2, samples), from fine and ragged to the steady saw of flutter."""
    hz = rng.uniform(4, 8) + np.cumsum(rng.normal(0, 0.01, count)) % 1
    phase = np.cumsum(2 * np.pi * hz / FS + rng.normal(0, log_uniform(rng, 0.01, 0.3), count))
    phases = phase + rng.uniform(0, 7, (2, 1))
    return size * rng.uniform(0, 0.7, (2, 1)) * (np.sin(phases) + 0.3 * np.sin(2 * phases))


def _added(pieces: np.ndarray, peaks: np.ndarray, count: int) -> np.ndarray:
    places = (peaks[:, None] + np.arange(-_POINTS[0], _POINTS[1])).ravel()
    return np.array([np.bincount(places, x.ravel(), count)[:count] for x in pieces.swapaxes(0, 1)])


def make_heart(own: Bank, donors: Sequence[Bank], count: int, rng: np.random.Generator) -> Tape:
    """So many beats in two leads, with the usual beat of `own`."""
    intervals, labels, shapes, atria, fibrillating = map(
        np.array, zip(*make_rhythm(count, rng), strict=True)
    )
    picked = _like_one(own.normal, rng)
    normal, sinus_p = own.normal[picked], own.p_waves[picked]
    if rng.random() < 0.12:  # a block that lasts
        normal = _widened(normal, rng.uniform(1.1, 1.6), rng)
    p_size = float(np.clip(np.abs(sinus_p.mean(axis=0)).max(), 0.03, 0.15))
    sinus_p = sinus_p + _p_wave(p_size, rng) * (rng.random() < 0.3)
    ectopic_p = sinus_p + rng.uniform(-1.6, -0.2) * sinus_p.mean(axis=0)
    ectopic_p += _p_wave(p_size * rng.random(), rng)
    ectopic_p = _resampled(ectopic_p, _TIME + max(rng.normal(0.01, 0.03), 0))  # conducted slowly
    kinds = {USUAL: normal, BLOCKED: _blocked(normal, donors, rng)}
    kinds |= {focus: _focus(own, normal, donors, rng) for focus in (FOCUS, OTHER_FOCUS)}

    def drawn(pieces: np.ndarray, where: np.ndarray) -> np.ndarray:
        return pieces[rng.integers(len(pieces), size=where.sum())]

    complexes, p_waves = np.zeros((2, count, 2, len(_TIME)))
    for shape, pieces in kinds.items():
        complexes[shapes == shape] = drawn(pieces, shapes == shape)
    # A fusion is partly usual, and so is an aberrant beat: the later, the more.
    mixed = (labels == "F") | ((labels == "S") & (shapes == BLOCKED))
    lateness = np.searchsorted(np.sort(intervals[mixed]), intervals) / max(mixed.sum(), 1)
    recovered = (rng.uniform(0, 0.8) * lateness + rng.normal(0, 0.1, count)).clip(0, 1)
    usual = np.where(labels == "F", rng.uniform(0.4, 0.7), recovered)[mixed]
    complexes[mixed] += usual[:, None, None] * (drawn(normal, mixed) - complexes[mixed])
    complexes = _unsteady(complexes, labels == "V", fibrillating, rng)
    p_waves[atria != NO_P] = drawn(sinus_p, atria != NO_P)
    p_waves[atria == ECTOPIC_P] = drawn(ectopic_p, atria == ECTOPIC_P)

    times = 0.5 + np.cumsum(intervals)
    peaks, samples = np.rint(times * FS).astype(np.int64), round((times[-1] + 0.6) * FS)
    # The T wave follows the rate of the last beats, and an early beat is conducted a little worse.
    recent = np.convolve(np.pad(intervals, (7, 0), "edge"), np.ones(8) / 8, "valid")
    stretch = ((0.7 * recent + 0.3 * intervals) / 0.8).clip(0.4, 1.3)[:, None] ** 0.45
    own_time = _TIME - (times - peaks / FS)[:, None]
    complexes = _resampled(complexes, own_time + np.maximum(own_time - 0.07, 0) * (1 / stretch - 1))
    early = (1 - intervals / recent).clip(0, 0.5) * (shapes == USUAL)
    breath = np.sin(2 * np.pi * times / rng.uniform(3, 6))
    gains = 1 + np.outer(early, rng.normal(0, 0.3, 2)) + np.outer(breath, rng.normal(0, 0.07, 2))
    signals = _added(complexes * gains[:, :, None] + p_waves, peaks, samples)

    # Through a ventricular beat the sinus node fires on, unheard.
    hidden = np.flatnonzero((labels == "V") & ~fibrillating & (rng.random() < 0.7))
    places = (peaks[hidden] + rng.uniform(0.05, 0.45, len(hidden)) * FS).astype(np.int64)
    signals += _added(sinus_p[rng.integers(len(sinus_p), size=len(hidden))], places, samples)
    if fibrillating.any():
        extent = np.interp(np.arange(samples), peaks, fibrillating)
        signals += extent * _fibrillation_waves(samples, p_size, rng)
    hiss = shaped(rng.standard_normal(signals.shape), FS, 0.3, log_uniform(rng, 1, 30), 1)
    signals += hiss * log_uniform(rng, 0.003, 0.025) / hiss.std()
    return Tape(signals.T, FS, peaks, labels, np.empty((0, 2), np.int64))

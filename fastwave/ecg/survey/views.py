"""Some consecutive beats as every lead shows them, and what the leads say of them together.

Windows are (beats, points) arrays in Fortran order, so that NumPy works along the beats.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastwave._jit.compiler import kernel
from fastwave.ecg.beats.traces import Trace
from fastwave.ecg.conditioning import running_median
from fastwave.ecg.rhythm import Intervals
from fastwave.ecg.survey.complexes import (
    POINTS,
    RATE,
    TINY,
    WIDE,
    Complexes,
    best_lags,
    conduction,
    height_and_scale,
    lag_matches,
    narrowness,
    pick_exemplars,
    shapes_of,
    similarity,
    size,
    timeliness,
)
from fastwave.ecg.survey.irregular import Disorder, disorder
from fastwave.ecg.survey.quality import noise_level, quality_of, quick_novelty
from fastwave.ecg.survey.survey import trusted

#: Noise below this, in heights of the usual beat, gains a lead little more weight.
_CLEAN = 0.03
#: Where beats have shrunk below this share of the usual height, noise is measured against them.
_SHRUNK = 0.33
#: The noise of a lead where it has a gap, which is also the most that any has.
_NO_SIGNAL = 10.0
#: A complex this many times steeper than the signal beside it stands out plainly.
_PLAIN_CONTRAST = 2.0
#: The points before and after a complex with which its slope is compared.
_BESIDE = slice(18, 32), slice(70, 84)
#: A beat is centred on its energy under a Gaussian this wide, within so many points of its mark.
_CENTRING, _REACH = 3.0, 15


class View(NamedTuple):
    """One lead's windows. `share` is its weight at each beat, out of 1 for all the leads."""

    complexes: Complexes
    p_waves: np.ndarray
    novelty: np.ndarray
    noise: np.ndarray
    share: np.ndarray


class Views(NamedTuple):
    """`quality` is the best lead's. `conducted` is as in `Complexes`, by all leads together.

    `before` is NaN beside a gap or a beat that cannot be read.
    """

    leads: list[View]
    times: np.ndarray
    before: np.ndarray
    quality: np.ndarray
    conducted: np.ndarray
    rhythm: Disorder


@kernel
def _cut(values: np.ndarray, starts: np.ndarray, out: np.ndarray) -> None:
    """Catmull-Rom interpolation at steps of one sample, so that four weights serve a window."""
    last = len(values) - 1
    for beat in range(len(starts)):
        first = int(np.floor(starts[beat]))
        t = starts[beat] - first
        wa, wb = t * (t * (1 - 0.5 * t) - 0.5), 1 + t * t * (1.5 * t - 2.5)
        wc, wd = t * (0.5 + t * (2 - 1.5 * t)), 0.5 * t * t * (t - 1)
        a = b = c = values[0]
        for i in range(-3, len(out)):
            d = values[np.uint64(min(max(first + i + 2, 0), last))]
            out[np.uint64(max(i, 0)), beat] = wa * a + wb * b + wc * c + wd * d
            a, b, c = b, c, d


def _windows(trace: Trace, times: np.ndarray) -> np.ndarray:
    out = np.empty((sum(POINTS), len(times)), np.float32)
    _cut(trace.values, times * trace.fs - POINTS[0], out)
    return out.T


def _contrast(windows: np.ndarray) -> np.ndarray:
    """How much steeper the complexes around each beat are than the signal beside them."""
    beside = sum(size(np.diff(windows[:, side])) for side in _BESIDE) / len(_BESIDE)
    return noise_level(size(np.diff(windows[:, WIDE])) / beside)


def _noises(
    windows: Sequence[np.ndarray], novelties: Sequence[np.ndarray], usable: np.ndarray
) -> np.ndarray:
    """(leads, beats), for windows and novelties in heights of the usual beat."""
    heights = np.array([noise_level(np.ptp(one[:, WIDE], axis=1)) for one in windows])
    levels = np.array([noise_level(one) for one in novelties])
    noise = (levels + 1e-4) / (heights / _SHRUNK).clip(1e-6, 1)
    if len(windows) > 1:  # hum repeats itself as a heart does, but has no complexes
        contrast = np.array([_contrast(one) for one in windows])
        plain = np.minimum((contrast * usable).max(axis=0), _PLAIN_CONTRAST)
        noise *= np.maximum(plain / contrast, 1) ** 3
    return np.where(usable, np.minimum(noise, _NO_SIGNAL), _NO_SIGNAL)


def _shares(noise: np.ndarray) -> np.ndarray:
    weights = 1 / (_CLEAN**2 + noise**2) ** 1.5
    return (weights / weights.sum(axis=0)).astype(np.float32)


def _centred(
    traces: Sequence[Trace], times: np.ndarray, usable: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each complex's centre, wherever it was marked, and a first estimate of the leads' shares."""
    windows, shares = [_windows(trace, times) for trace in traces], np.ones(usable.shape, "f4")
    for one, known in zip(windows, usable, strict=True):
        one /= np.median(np.ptp(one[:, WIDE], axis=1)[known if known.any() else ~known]) + 1e-6
    if len(traces) > 1:
        shares = _shares(_noises(windows, [quick_novelty(one) for one in windows], usable))
    near = slice(POINTS[0] - _REACH, POINTS[0] + _REACH + 1)
    energy = np.sum([one[:, near].T ** 2 * x for one, x in zip(windows, shares, strict=True)], 0)
    offsets, shift = np.arange(-_REACH, _REACH + 1, dtype="f4"), np.zeros(1, "f4")
    for _ in range(3):
        weights = energy * np.exp(-0.5 / _CENTRING**2 * (offsets[:, None] - shift) ** 2)
        shift = offsets @ weights / (weights.sum(axis=0) + TINY**2)
    return times + shift / RATE, shares


def _alike(shapes: Sequence[np.ndarray], shares: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Each beat's `similarity` to those at `others`, by the leads in which both are clear."""
    roots = np.sqrt(shares).T
    rows = np.hstack([one * root[:, None] for one, root in zip(shapes, roots.T, strict=True)])
    return similarity(rows @ rows[others].T / (roots @ roots[others].T + TINY))


def _usuals(
    windows: Sequence[np.ndarray], shares: np.ndarray, exemplars: np.ndarray, merit: np.ndarray
) -> list[np.ndarray]:
    """Each lead's mean of the same beats: those of the shape with the most merit."""
    windows, shares = [one[exemplars] for one in windows], shares[:, exemplars]
    alike = _alike([shapes_of(one) for one in windows], shares, np.arange(len(exemplars)))
    weights = alike[(alike @ merit).argmax()] * merit * shares + 1e-30
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)
    return [own @ one for own, one in zip(weights, windows, strict=True)]


def view_beats(
    traces: Sequence[Trace], times: np.ndarray, before: np.ndarray, usable: np.ndarray
) -> Views:
    """For beats marked at `times`. `usable` is (leads, beats), and False where a lead has a gap.

    The usual beat is common, narrow and on time: a long ventricular run is not all three.
    """
    centres, shares = _centred(traces, times, usable)
    exemplars, windows = pick_exemplars(len(times)), [_windows(one, centres) for one in traces]
    narrow = np.log([narrowness(one[exemplars]) for one in windows])
    merit = timeliness(Intervals(before, before).filled().before)[exemplars]
    merit *= np.exp((narrow * shares[:, exemplars]).sum(axis=0))
    usuals = _usuals(windows, shares, exemplars, merit)
    matches = [lag_matches(*pair) for pair in zip(windows, usuals, strict=True)]
    centres = centres + best_lags(np.einsum("lbk,lb->bk", matches, shares)) / RATE
    windows = [_windows(one, centres) for one in traces]
    usuals = _usuals(windows, shares, exemplars, merit)

    heights = []
    for one, usual in zip(windows, usuals, strict=True):
        height, scale = height_and_scale(usual)
        one *= scale
        usual *= scale
        heights.append(height)
    novelties = [quick_novelty(one) for one in windows]
    noise = _noises(windows, novelties, usable)
    shares, qualities = _shares(noise), quality_of(noise)
    shapes = [shapes_of(one) for one in windows]
    matches = [one @ shapes_of(usual) for one, usual in zip(shapes, usuals, strict=True)]
    conducted, alike = conduction((shares * matches).sum(axis=0)), _alike(shapes, shares, exemplars)
    views = []
    for lead, (one, usual) in enumerate(zip(windows, usuals, strict=True)):
        clear = conducted * (0.01 + 0.99 * shares[lead] / shares.max(axis=0))
        complexes = Complexes(one, usual, heights[lead], exemplars, alike, clear)
        views.append(
            View(complexes, complexes.p_waves(), novelties[lead], noise[lead], shares[lead])
        )

    quality = qualities.max(axis=0)
    before = trusted(np.maximum(before + np.diff(centres - times, prepend=0), 0.1), quality)
    return Views(
        views, centres, before, quality, conducted, disorder(conducted, _p_waves(views), before)
    )


def _p_waves(views: Sequence[View]) -> np.ndarray:
    """All leads' side by side, each against its noise, so that the clearest decides."""
    if len(views) == 1:
        return views[0].p_waves
    noises = [running_median(view.noise, 12) for view in views]
    return np.hstack(
        [x.p_waves / (noise[:, None] + 0.005) for x, noise in zip(views, noises, strict=True)]
    )

"""What a device draws and a heart does not: calibration pulses, and the jolt of switching on."""

import numpy as np

from fastwave._jit.compiler import inline, kernel
from fastwave.ecg.detection.sequence import swing

#: No beat swings this many times as far as the upper quartile of a lead's beats.
_GIANT = 15.0
#: A pulse's edge lies within this many seconds of the candidate that it causes.
_REACH_S = 0.1
#: To each side of the edge, the signal is level between these seconds from it.
_LEVEL_S = (0.016, 0.084)
#: Level means within this share of the step, which allows for a filter's droop and ringing.
_RIPPLE = 0.1
#: Within the first of these seconds of its edge, a pulse spends at most the second away from its
#: two levels. A clipped complex has a T wave there.
_HELD_S, _AWAY_S = 0.25, 0.06


def without_artefacts(
    signal: np.ndarray, fs: float, candidates: np.ndarray, chosen: np.ndarray
) -> np.ndarray:
    """The `chosen` candidates that are neither an edge of a square pulse nor far too large."""
    if not len(chosen):
        return chosen
    beats = candidates.take(chosen)
    swings, is_edge = swing(beats), np.empty(len(chosen), np.bool_)
    _find_edges(signal, fs, np.rint(beats["time"] * fs).astype(np.int64), is_edge)
    return chosen[~is_edge & (swings < _GIANT * np.quantile(swings, 0.75, method="lower"))]


@inline
def _level(signal: np.ndarray, start: int, end: int) -> tuple[float, float]:
    """The middle and the width of the samples' range, holding the values at the signal's ends."""
    low, high = np.inf, -np.inf
    for i in range(start, end + 1):
        value = signal[np.uint64(min(max(i, 0), signal.size - 1))]
        low, high = min(low, value), max(high, value)
    return low / 2 + high / 2, high - low


@kernel
def _find_edges(signal: np.ndarray, fs: float, places: np.ndarray, is_edge: np.ndarray) -> None:
    """Whether the steepest slope near each place is a step from one level to another."""
    reach, held = int(_REACH_S * fs), int(_HELD_S * fs)
    near, far, span = round(_LEVEL_S[0] * fs), int(_LEVEL_S[1] * fs), max(int(0.004 * fs), 1)
    for beat in range(places.size):
        edge, steepest = places[beat], 0.0
        for i in range(max(edge - reach, span), min(edge + reach, signal.size - span)):
            slope = abs(signal[np.uint64(i + span)] - signal[np.uint64(i - span)])
            if slope > steepest:
                edge, steepest = i, slope
        before, sway_before = _level(signal, edge - far, edge - near)
        after, sway_after = _level(signal, edge + near, edge + far)
        ripple = _RIPPLE * abs(after - before)
        is_edge[beat] = sway_before < ripple and sway_after < ripple
        if is_edge[beat]:
            away = 0
            for i in range(max(edge - held, 0), min(edge + held, signal.size)):
                away += min(abs(signal[i] - before), abs(signal[i] - after)) > 1.5 * ripple
            is_edge[beat] = away <= _AWAY_S * fs

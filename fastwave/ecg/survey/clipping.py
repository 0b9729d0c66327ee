"""Beats whose tips an amplifier or a converter cut off."""

import numpy as np

#: A tip is looked for within this many seconds of the peak.
_REACH_S = 0.08
#: It is cut off if it stays at the lead's limit for this long, and for at least so many samples.
_HELD_S, _FEWEST = 0.012, 3
#: The limit lies at least this share of a beat's height from the baseline, unlike a flat baseline.
_FROM_BASELINE = 0.2
#: Beats that are looked at in one go, so that memory does not grow with the recording.
_BATCH = 4096


def clipped_beats(signal: np.ndarray, fs: float, peaks: np.ndarray, height: float) -> np.ndarray:
    """Which beats dwell at the largest or the smallest value that beats reach in this lead."""
    found = np.zeros(len(peaks), bool)
    around = np.arange(-round(_REACH_S * fs), round(_REACH_S * fs) + 1)
    fewest = max(round(_HELD_S * fs), _FEWEST)
    for start in range(0, len(peaks), _BATCH):
        at = peaks[start : start + _BATCH]
        values = signal[(around[:, None] + at).clip(0, len(signal) - 1)]
        for extreme in np.fmin, np.fmax:
            limit = extreme.reduce(values, axis=None)
            held = np.flatnonzero(np.count_nonzero(values == limit, axis=0) >= fewest)
            # 0.1 to 0.3 s before a beat, the signal is mostly at its baseline.
            earlier = at[held, None] - np.rint(np.linspace(0.1, 0.3, 5) * fs).astype(np.int64)
            baseline = np.median(signal[earlier.clip(0, len(signal) - 1)], axis=1)
            found[start + held] |= np.abs(baseline - float(limit)) > _FROM_BASELINE * height
    return found

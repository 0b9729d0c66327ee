"""From the times of samples to their rate and their gaps."""

import re
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import MAX_GAP_SAMPLES, MAX_RATE, MIN_RATE, check_size

#: How far, in samples, times may stray from an even pace within one block of rows.
MAX_DRIFT = 25
_BLOCK_ROWS = 1 << 16
_CLOCK = re.compile(r"^.*?(?:(\d+):)?(\d+):(\d+(?:\.\d+)?).*$|^.*$", re.MULTILINE)


class Pace(NamedTuple):
    """The even pace of a time column, in that column's unit, and where it is broken."""

    period: float
    error: float  # of the period, as a share: rounded times leave it uncertain
    gap_rows: np.ndarray  # the rows that follow a gap
    gap_sizes: np.ndarray  # the samples missing before each


def clock_seconds(cells: np.ndarray) -> np.ndarray:
    """Return the seconds in ISO dates or in times such as 1:02.5, and NaN for other cells."""
    import pandas as pd

    if re.match(r"\d{4}-\d\d-\d\d", cells[0]):
        stamps = np.char.replace(cells, ",", ".")
        dates = pd.to_datetime(stamps, format="ISO8601", utc=True, errors="coerce")
        return (dates - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    fields = _CLOCK.findall("\n".join(cells.tolist()).replace(",", "."))
    return np.array([(h or 0, m or 0, s or "nan") for h, m, s in fields], float) @ [3600, 60, 1]


def unwrap_clock(steps: np.ndarray) -> None:
    """Mend the steps at which a clock without a date starts its hour or its day again."""
    for turn in 3600, 12 * 3600, 24 * 3600:
        steps[(steps >= -turn) & (steps < 60 - turn)] += turn


def find_pace(steps: np.ndarray) -> Pace | None:
    """Return the pace of the steps between times, or None if the times are too coarse."""
    # Rounded times make uneven steps, so only a step well past the usual ones is a gap.
    sample = steps[:: len(steps) // _BLOCK_ROWS | 1]
    usual = np.quantile(sample, 0.95, method="lower") if len(steps) else 0
    if not usual > 0:
        return None
    longest = 1.5 * usual
    starts = range(0, len(steps), _BLOCK_ROWS)
    gaps = np.concatenate(
        [i + np.flatnonzero(steps[i : i + _BLOCK_ROWS] > longest) for i in starts]
    )

    def even(start: int) -> np.ndarray:
        block = steps[start : start + _BLOCK_ROWS]
        return block[block <= longest].astype(np.float64)

    span = sum(even(start).sum() for start in starts)
    period = span / (len(steps) - len(gaps))
    jitter = 0.0
    for start in starts:
        deviations = even(start) - period
        jitter = max(jitter, np.abs(deviations).max(initial=0))
        if np.abs(deviations.cumsum()).max(initial=0) > MAX_DRIFT * period:
            raise InputError(
                "its times are not evenly spaced. Resample it, or remove the time column and "
                "give the rate with --fs."
            )
    error = 2 * jitter * np.sqrt(len(gaps) + 1) / span + 1e-6
    return Pace(period, error, gaps + 1, np.rint(steps[gaps] / period) - 1)


def pace_rate(pace: Pace, seconds: float | None) -> float | None:
    """Return the rate in Hz, given the seconds in the times' unit if the file states it."""
    if seconds is None:
        if abs(pace.period - 1) < 1e-6:
            return None  # sample numbers, or milliseconds at 1 kHz
        plausible = (u for u in (1e-9, 1e-6, 1e-3) if MIN_RATE <= 1 / (pace.period * u) <= MAX_RATE)
        seconds = next(plausible, 1.0)
    rate = 1 / (pace.period * seconds)
    return float(round(rate) if abs(rate - round(rate)) <= pace.error * rate else rate)


def insert_gaps(signal: np.ndarray, rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return `signal` with ``sizes[i]`` NaN before sample ``rows[i]``."""
    if not len(rows):
        return signal
    if rows[-1] == len(signal) - 1 and sizes[-1] > len(signal):
        raise InputError("its last row lies far after the others, as a total does. Remove it.")
    missing = sizes.sum(dtype=np.float64)
    if not missing <= MAX_GAP_SAMPLES:
        raise InputError(
            f"its times jump by {missing:.3g} samples, most of them before sample "
            f"{rows[sizes.argmax()]:,}; the limit is {MAX_GAP_SAMPLES:,}. "
            "Correct the time, or split the recording there."
        )
    check_size(len(signal) + missing)
    filled = np.full(len(signal) + int(missing), np.nan)
    shifts = np.cumsum([0, *sizes.astype(np.int64)])
    for start, stop, shift in zip([0, *rows], [*rows, len(signal)], shifts, strict=True):
        filled[start + shift : stop + shift] = signal[start:stop]
    return filled

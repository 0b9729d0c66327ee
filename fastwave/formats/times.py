"""From the times of samples to their rate and their gaps."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.compiler import kernel
from fastwave.formats.checks import MAX_GAP_SAMPLES, MAX_RATE, MIN_RATE, check_size
from fastwave.formats.signals import Clock, Rate, Samples

#: How far, in samples, times may stray from an even pace within one block of rows.
MAX_DRIFT = 25
_BLOCK_ROWS = 1 << 16
#: A packet that is late is told from one that is lost by this many packets on either side.
_NEIGHBOURS = 8
#: Samples whose stamps are closer than this, in seconds, may have arrived together.
_BURST_S = 4e-4
#: The seconds in the units that times may have, besides 1. Spreadsheets count days.
_UNITS = (1e-9, 1e-6, 1e-3, 86400.0)
#: Elapsed times start below this many seconds; larger ones count from an epoch.
_MAX_ELAPSED = 1e7


class Pace(NamedTuple):
    """The even pace of a time column, in that column's unit, and where it is broken."""

    period: float
    error: float  # of the period, as a share: rounded times leave it uncertain
    gap_rows: np.ndarray  # the rows that follow a gap
    gap_sizes: np.ndarray  # the samples missing before each


def place(
    values: np.ndarray, steps: np.ndarray, start: float, seconds: float | None, source: str | None
) -> Samples:
    """Give samples the gaps and the rate of their times, which go from `start` in `steps`.

    `seconds` is the unit of the times, if it is known. Without a `source` they only count samples.
    """
    if (pace := _find_pace(steps, seconds)) is None:
        return Samples(values)
    timed = _pace_rate(pace, seconds, source) if source else None
    if timed and seconds is None and len(pace.gap_rows):  # from second 59 to "second 100"
        at, size = pace.gap_rows[0] / timed.hz, pace.gap_sizes[0] / timed.hz
        if at < 61 and abs(size - 40) < 0.05:
            raise InputError("its times seem to be written as HHMMSS. Write them as HH:MM:SS.")
    elapsed = timed is None or abs(start / pace.period) < _MAX_ELAPSED * timed.hz
    origin = round(start / pace.period) if elapsed else 0
    values = insert_gaps(values, pace.gap_rows, pace.gap_sizes)
    return Samples(values, timed, origin, clock=Clock(start, pace.period))


def unwrap_clock(steps: np.ndarray) -> None:
    """Mend the steps at which a clock without a date starts its hour or its day again."""
    for turn in 3600, 12 * 3600, 24 * 3600:
        steps[(steps >= -turn) & (steps <= 60 - turn)] += turn


def unwrap_counter(steps: np.ndarray, times: np.ndarray) -> None:
    """Mend the steps at which a device's integer of 9 to 32 bits overflows."""
    back = np.flatnonzero((steps < 0) & (steps % 1 == 0))
    for turn in 2.0 ** np.arange(9, 33):
        near = (steps[back] > -turn) & (steps[back] < turn / 500 - turn)
        steps[back[near & (times[back] - steps[back] < turn)]] += turn


def _find_pace(steps: np.ndarray, seconds: float | None) -> Pace | None:
    """Return the pace of the steps between times, or None if the times are too coarse."""
    if not len(steps):
        return None
    size = _BLOCK_ROWS // 16  # runs of rows, since a stride could miss every packet's edge
    starts = range(0, len(steps), max(size, len(steps) // 16))
    sample = np.concatenate([steps[start : start + size] for start in starts])
    middle, usual = np.quantile(sample, [0.45, 0.95], method="lower")
    if middle == 0:
        return _packet_pace(steps, 0)
    if seconds and middle * seconds < _BURST_S and np.count_nonzero(sample > 20 * middle) > 4:
        return _packet_pace(steps, 20 * middle)
    # Rounded times make uneven steps, so only a step well past the usual ones is a gap.
    longest = 1.5 * float(usual)
    gaps = np.flatnonzero(steps > np.float32(longest))
    span, jitter, drift = _evenness(steps, np.float32(longest))
    period = span / (len(steps) - len(gaps))
    if drift > MAX_DRIFT * period:
        raise InputError(
            "its times are not evenly spaced. Resample it, or remove the time column and "
            "give the rate with --fs."
        )
    error = 2 * jitter * np.sqrt(len(gaps) + 1) / span + 1e-6
    return Pace(period, error, gaps + 1, np.rint(steps[gaps] / period) - 1)


@kernel
def _evenness(steps: np.ndarray, longest: float) -> tuple[float, float, float]:
    """The sum of the steps up to `longest`, and how far one of them and a run of them stray."""
    span, count = 0.0, 0
    for step in steps:
        if step <= longest:
            span, count = span + step, count + 1
    period, jitter, drift, strayed = span / count, 0.0, 0.0, 0.0
    for i in range(steps.size):
        deviation = steps[i] - period if steps[i] <= longest else 0.0
        strayed = (strayed if i & (_BLOCK_ROWS - 1) else 0.0) + deviation
        jitter, drift = max(jitter, abs(deviation)), max(drift, abs(strayed))
    return span, jitter, drift


def _packet_pace(steps: np.ndarray, within: float) -> Pace | None:
    """The pace of packets of rows, inside which no step is longer than `within`."""
    edges = np.flatnonzero(steps > within)
    if len(edges) < 5:
        return None
    # The first and the last packet may be cut short, so only those between them are measured.
    spans = np.add.reduceat(steps[: edges[-1] + 1], np.r_[0, edges[:-1] + 1], dtype=np.float64)[
        1:-1
    ]
    sizes = np.diff(edges)
    # A stamp is that of its packet's first sample or of its last.
    counts = min(sizes[:-1], sizes[1:], key=lambda n: np.abs(np.diff(spans / n)).mean())
    lost = np.zeros(len(spans))
    runs = np.arange(0, len(spans), min(_NEIGHBOURS, len(spans) // 8 + 1))
    period = np.median(np.add.reduceat(spans, runs) / np.add.reduceat(counts, runs))
    for _ in range(3):  # the gaps refine the period, and the period the gaps
        lost = _lost_time(spans - counts * period, 0.6 * period * np.median(counts))
        period += _drift((spans - counts * period)[lost == 0], counts[lost == 0])
    gaps = np.flatnonzero(lost)
    if len(gaps) > len(spans) / 4 + 1 or not period > 0:
        return None
    jitter = np.abs(spans - counts * period)[lost == 0].max()
    error = 2 * jitter * np.sqrt(len(gaps) + 1) / spans[lost == 0].sum() + 1e-6
    # A gap beside the outer packets is told by a step that is too long even for whole ones.
    outer = steps[edges[[0, -1]]] - period * np.max(counts)
    outer *= outer > max(0.6 * period * np.max(counts), 2 * jitter)
    missing = np.rint(np.r_[outer[0], lost, outer[1]] / period)
    return Pace(float(period), min(error, 0.02), edges[missing > 0] + 1, missing[missing > 0])


def _drift(excess: np.ndarray, counts: np.ndarray) -> float:
    """The excess a sample, between an early and a late packet that were the least delayed."""
    late, samples = np.r_[0, excess.cumsum()], np.r_[0, counts.cumsum()]
    third = max(len(late) // 3, 1)
    first, last = late[:third].argmin(), len(late) - third + late[-third:].argmin()
    return (late[last] - late[first]) / max(samples[last] - samples[first], 1)


def _lost_time(excess: np.ndarray, least: float) -> np.ndarray:
    """Return the time lost in each step: the part of its `excess` that no later packet makes up."""
    late, lost, first = np.r_[0, excess.cumsum()], np.zeros(len(excess)), 0
    for i in np.flatnonzero(excess > least).tolist():
        before = late[max(first, i + 1 - _NEIGHBOURS) : i + 1].min()
        if (jump := late[i + 1 : i + 1 + _NEIGHBOURS].min() - before) > least:
            lost[i], first = jump, i + 1
    return lost


def _pace_rate(pace: Pace, seconds: float | None, source: str) -> Rate | None:
    """Return the rate, given the seconds in the times' unit if the file states it."""
    if seconds is None:
        if abs(pace.period - 1) < 1e-6:
            return None  # sample numbers, or milliseconds at 1 kHz
        plausible = (u for u in _UNITS if MIN_RATE <= 1 / (pace.period * u) <= MAX_RATE)
        seconds = next(plausible, 1.0)
    hz = 1 / (pace.period * seconds)
    return Rate(
        float(round(hz) if abs(hz - round(hz)) <= pace.error * hz else hz), source, pace.error
    )


def resampled(values: np.ndarray, ratio: float) -> np.ndarray:
    """Multiply the rate by `ratio`. A gap grows by the filter's reach, of ten samples."""
    if ratio == 1:
        return values
    from scipy.signal import resample_poly

    check_size(len(values) * ratio)
    up, down = Fraction(ratio).limit_denominator(10_000).as_integer_ratio()
    # An offset would leave a ripple, since the filter's phases differ slightly in gain.
    level = np.nan_to_num(values[np.isfinite(values).argmax()])
    return resample_poly(values - level, up, down, padtype="edge") + level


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

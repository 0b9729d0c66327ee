"""Load the leads of a file side by side, on the samples of the main one."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError, InputWarning
from fastwave.ecg.leads import Channel
from fastwave.ecg.readers.rates import same_rate, settle_rate
from fastwave.formats.checks import CHUNK_SAMPLES, MAX_SAMPLES, as_input_error
from fastwave.formats.signals import Rate, Samples, Signal, load_each
from fastwave.formats.times import resampled
from fastwave.formats.units import millivolts

#: Leads without times are simultaneous only if their lengths agree to within this many seconds.
_SAME_LENGTH_S = 0.1


class Leads(NamedTuple):
    """Leads on one time axis."""

    signals: np.ndarray  # (samples, leads), each lead contiguous
    positions: list[int]  # of each column among the file's signals
    rate: Rate
    main: Samples  # of column 0


def load_leads(
    signals: Sequence[Signal],
    channels: Sequence[Channel],
    wanted: list[int],
    fs: float | None,
    file: Path,
) -> Leads:
    """Load the signals at the positions `wanted`. The first that has samples is the main lead.

    A fault in the main lead is an error. A fault in another leaves it out, with a warning.
    """

    def leave_out(position: int, reason: object) -> None:
        message = f"{file}: lead {channels[position].name or position!r} is left out: {reason}"
        warnings.warn(message, InputWarning, stacklevel=4)

    loaded = load_each([signals[i] for i in wanted])
    first, main = _first_with_samples(loaded, wanted, channels)
    for position in wanted[: wanted.index(first)]:
        leave_out(position, "it holds no samples.")
    rate = settle_rate(signals[first].rates, main.timed, fs)
    length, room = len(main.values), len(wanted) - wanted.index(first)
    room = max(min(room, MAX_SAMPLES // length), 1)
    if room == 1:
        columns = main.values[:, None]
    else:
        columns = np.empty((length, room), order="F")  # a column takes memory once it is written
        columns[:, 0] = main.values
        main = main._replace(values=columns[:, 0])
    positions = [first]
    for position in wanted[wanted.index(first) + 1 :]:
        if len(positions) == room:
            leave_out(position, f"the leads together would pass {MAX_SAMPLES:,} samples.")
            continue
        try:
            with as_input_error():
                other = _in_millivolts(next(loaded), channels[position])
                if not _is_flag(other.values):
                    hz = _rate_of(signals[position], other, rate)
                    _align(other, hz, main, rate.hz, columns[:, len(positions)])
                    positions.append(position)
                del other  # before the next is read
        except InputError as error:
            leave_out(position, error)
    return Leads(columns[:, : len(positions)], positions, rate, main)


def _first_with_samples(
    loaded: Iterator[Samples | Exception], wanted: list[int], channels: Sequence[Channel]
) -> tuple[int, Samples]:
    for position in wanted:
        samples = _in_millivolts(next(loaded), channels[position])
        if not np.isnan(samples.values).all():
            return position, samples
    raise InputError("the lead holds no samples. Choose another with --lead.")


def _in_millivolts(samples: Samples | Exception, channel: Channel) -> Samples:
    if isinstance(samples, Exception):
        raise samples
    values, scale = samples.values, millivolts(channel.unit)
    if scale not in (None, 1):
        values *= scale
    values[np.isinf(values)] = np.nan
    return samples


def _is_flag(values: np.ndarray) -> bool:
    """Whether a channel is 0 here and 1 there, as the marks of peaks and digital ports are."""
    for start in range(0, len(values), CHUNK_SAMPLES):
        chunk = values[start : start + CHUNK_SAMPLES]
        if not ((chunk == 0) | (chunk == 1) | np.isnan(chunk)).all():
            return False
    return bool((values == 0).any() and (values == 1).any())


def _rate_of(signal: Signal, samples: Samples, main: Rate) -> float:
    if not signal.rates and not samples.timed:
        return main.hz
    if any(same_rate(main, rate) for rate in ([samples.timed] if samples.timed else signal.rates)):
        return main.hz
    return settle_rate(signal.rates, samples.timed, None).hz


def _align(other: Samples, hz: float, main: Samples, main_hz: float, out: np.ndarray) -> None:
    """Write a lead to `out` at the times of the main lead's samples, with NaN where it has none."""
    values = other.values
    if np.isnan(values).all():
        raise InputError("it holds no samples.")
    values = resampled(values, main_hz / hz)
    shift = 0
    if other.clock and main.clock:
        shift = round((other.clock.start - main.clock.start) / main.clock.period)
    elif abs(len(values) - len(out)) > _SAME_LENGTH_S * main_hz:
        raise InputError(
            f"it lasts {len(values) / main_hz:.1f} s and the main lead {len(out) / main_hz:.1f} s, "
            "and no times say how they line up. Read it with --lead."
        )
    start, stop = max(shift, 0), min(shift + len(values), len(out))
    if start >= stop:
        raise InputError("it was not recorded together with the main lead. Read it with --lead.")
    out[:start] = out[stop:] = np.nan
    out[start:stop] = values[start - shift : stop - shift]

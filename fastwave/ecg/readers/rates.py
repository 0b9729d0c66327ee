"""The one way to find the sampling rate: what the file states, else its times, else --fs."""

from collections.abc import Sequence

from fastwave._core.errors import InputError
from fastwave.formats.checks import MAX_RATE, MIN_RATE
from fastwave.formats.signals import Rate

#: Two rates that differ by less than this share are the same rate, rounded.
_ROUNDING = 1e-3
#: A device's clock and the one that stamps its samples may differ by this share.
_CLOCKS = 0.01


def check_rate(rate: Rate) -> Rate:
    """Return `rate` if an ECG can have it."""
    if not MIN_RATE <= rate.hz <= MAX_RATE:
        raise InputError(
            f"{rate.source} gives a sampling rate of {rate.hz:g} Hz. "
            f"Correct it: an ECG needs {MIN_RATE:g} to {MAX_RATE:g} Hz."
        )
    return rate._replace(hz=float(rate.hz))


def _agrees(rate: Rate, hz: float, share: float = _ROUNDING) -> bool:
    return abs(rate.hz - hz) <= max(share, rate.error) * rate.hz


def same_rate(one: Rate, other: Rate) -> bool:
    """Whether two signals of a file share a rate, though each may have measured its own."""
    return _agrees(one, other.hz, max(_CLOCKS if one.error or other.error else 0, other.error))


def settle_rate(stated: Sequence[Rate], timed: Rate | None, given: float | None) -> Rate:
    """Return the rate, having checked that all who give one agree."""
    stated = [rate for rate in stated if MIN_RATE <= rate.hz <= MAX_RATE] or stated[:1]
    if rivals := [rate for rate in stated[1:] if not _agrees(rate, stated[0].hz, _CLOCKS)]:
        witness = timed.hz if timed else given
        if not (fitting := [x for x in stated if witness and _agrees(x, witness, _CLOCKS)]):
            raise InputError(
                f"{stated[0].source} gives {stated[0].hz:g} Hz, but {rivals[0].source} gives "
                f"{rivals[0].hz:g} Hz. Give the right one with --fs."
            )
        stated = fitting
    if stated and timed and not _agrees(timed, check_rate(stated[0]).hz, _CLOCKS):
        raise InputError(
            f"states a rate of {stated[0].hz:g} Hz, but its times give {timed.hz:g} Hz. "
            "Correct one of them."
        )
    if (rate := stated[0] if stated else timed) is None:
        if given is None:
            raise InputError("does not state its sampling rate. Give it in Hz with --fs.")
        return Rate(float(given), "--fs")
    if given is not None and not _agrees(rate, given):
        raise InputError(
            f"--fs {given:g} contradicts {rate.source}, which gives {rate.hz:g} Hz. "
            "Leave out --fs, or correct the file."
        )
    if given is not None and rate.error > _ROUNDING:  # the times are too coarse to know better
        return Rate(float(given), "--fs")
    return check_rate(rate)

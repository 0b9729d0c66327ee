"""Reading wavelets, modes, axes and levels as PyWavelets does, with its types of error."""

import operator
import warnings
from typing import Any

import pywt
from numpy.exceptions import AxisError

from fastwave._core.errors import InputError
from fastwave.wavelets.discrete.extension import MODES
from fastwave.wavelets.filters import as_wavelet

MODE_NUMBERS = {name: number for number, name in enumerate(MODES)}
#: Past this every periodized signal is one coefficient long, so a deeper level is a mistake.
MAX_LEVEL = 64


class InputTypeError(InputError, TypeError):
    """Bad input for which PyWavelets raises a `TypeError`."""


def read_wavelet(wavelet: Any) -> pywt.Wavelet:
    """As `as_wavelet`, with one object for each name, since plans are cached by the object."""
    if isinstance(wavelet, pywt.Wavelet) and wavelet.short_family_name:
        named = as_wavelet(wavelet.name)
        return named if named.orthogonal == wavelet.orthogonal else wavelet
    return as_wavelet(wavelet)


def read_mode(mode: Any) -> int:
    """The mode's number. PyWavelets itself warns of an old name."""
    if type(mode) is str and mode in MODE_NUMBERS:
        return MODE_NUMBERS[mode]
    try:
        return int(pywt.Modes.from_object(mode))
    except (TypeError, ValueError) as error:
        kind = InputTypeError if isinstance(error, TypeError) else InputError
        raise kind(f"Unknown mode name {mode!r}. Use one of: {', '.join(MODES)}.") from None


def check_axis(axis: int, ndim: int) -> int:
    if not -ndim <= axis < ndim:
        raise AxisError(f"Axis {axis} does not exist: the data has {ndim} dimensions.")
    return operator.index(axis) % ndim


def check_level(level: Any, most: int = MAX_LEVEL) -> int:
    is_integer = hasattr(level, "__index__")
    if not is_integer or not 0 <= level <= most:
        kind = InputError if is_integer else InputTypeError
        raise kind(f"The level is {level!r}. Give a whole number from 0 to {most:,}.")
    return operator.index(level)


def warn_too_deep(level: int, stacklevel: int) -> None:
    warnings.warn(
        f"Level value of {level} is too high: all coefficients will experience boundary effects.",
        stacklevel=stacklevel + 1,
    )


def read_level(level: Any, useful: int) -> int:
    """None is the `useful` level. A deeper one is allowed, with a warning at the user's call."""
    if level is None:
        return useful
    level = check_level(level, 10_000)
    if level > useful:
        warn_too_deep(level, 3)
    return level

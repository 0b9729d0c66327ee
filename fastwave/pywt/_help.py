"""Giving our transforms the installed PyWavelets' help, which describes them too."""

import functools
import types
from typing import Any

import pywt


def with_pywavelets_help(ours: Any) -> Any:
    """A class is changed in place. A function is copied: `fastwave.wavedec` has its own help."""
    theirs = getattr(pywt, ours.__name__)
    if isinstance(ours, types.FunctionType):
        copy = types.FunctionType(ours.__code__, ours.__globals__, None, ours.__defaults__)
        copy.__kwdefaults__ = ours.__kwdefaults__
        ours = functools.update_wrapper(copy, ours)
        ours.__module__ = "fastwave.pywt"  # where a pickle finds it
    ours.__doc__ = theirs.__doc__
    return ours

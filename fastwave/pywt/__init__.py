"""PyWavelets' signatures over fastwave's transforms, and the patch. No arithmetic belongs here.

``import fastwave.pywt as pywt`` offers every name in ``pywt.__all__``. The transforms are ours, and
the rest are PyWavelets' own.
"""

import sys as _sys
from typing import Any as _Any

import pywt as _pywt

from fastwave.pywt._continuous import cwt as cwt
from fastwave.pywt._help import with_pywavelets_help as _with_help
from fastwave.pywt._multiresolution import mra as mra
from fastwave.pywt._multiresolution import mra2 as mra2
from fastwave.pywt._multiresolution import mran as mran
from fastwave.pywt._one_axis import downcoef as downcoef
from fastwave.pywt._one_axis import dwt as dwt
from fastwave.pywt._one_axis import idwt as idwt
from fastwave.pywt._one_axis import upcoef as upcoef
from fastwave.pywt._packets import WaveletPacket as WaveletPacket
from fastwave.pywt._packets import WaveletPacket2D as WaveletPacket2D
from fastwave.pywt._packets import WaveletPacketND as WaveletPacketND
from fastwave.pywt._several_axes import dwt2 as dwt2
from fastwave.pywt._several_axes import dwtn as dwtn
from fastwave.pywt._several_axes import fswavedecn as fswavedecn
from fastwave.pywt._several_axes import fswaverecn as fswaverecn
from fastwave.pywt._several_axes import idwt2 as idwt2
from fastwave.pywt._several_axes import idwtn as idwtn
from fastwave.pywt._several_axes import wavedec2 as wavedec2
from fastwave.pywt._several_axes import wavedecn as wavedecn
from fastwave.pywt._several_axes import waverec2 as waverec2
from fastwave.pywt._several_axes import waverecn as waverecn
from fastwave.pywt._stationary import iswt as iswt
from fastwave.pywt._stationary import iswt2 as iswt2
from fastwave.pywt._stationary import iswtn as iswtn
from fastwave.pywt._stationary import swt as swt
from fastwave.pywt._stationary import swt2 as swt2
from fastwave.pywt._stationary import swtn as swtn
from fastwave.wavelets.discrete.transform import wavedec as wavedec
from fastwave.wavelets.discrete.transform import waverec as waverec

__all__ = list(_pywt.__all__)
#: PyWavelets' version, since that is what callers test for features.
__version__ = _pywt.__version__
_OURS = tuple(name for name in __all__ if name in globals())
globals().update({name: _with_help(globals()[name]) for name in _OURS})
globals().update({name: getattr(_pywt, name) for name in __all__ if name not in _OURS})
_sys.modules[f"{__name__}.data"] = _pywt.data


def __getattr__(name: str) -> _Any:
    """What PyWavelets has beyond its ``__all__``, such as ``version``."""
    if name.startswith("__") or not hasattr(_pywt, name):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(_pywt, name)

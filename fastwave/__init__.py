"""Wavelets for machine learning on signals, as fast as the machine allows.

Only the names in ``__all__`` and ``fastwave.pywt`` are public. Other submodules may change.
"""

import sys

import lazy_loader

from fastwave._moved import MovedModules

__version__ = "0.3.0"
sys.meta_path.append(MovedModules())

# Imported on first use, so that the transform alone never loads scikit-learn or wfdb.
__getattr__, __dir__, _listed = lazy_loader.attach_stub(__name__, __file__)
# `from fastwave import *` must not replace a program's own `pywt`.
__all__ = [name for name in _listed if name != "pywt"]

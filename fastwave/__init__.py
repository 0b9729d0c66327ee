"""Design a wavelet for a classification task, and use it, fast.

Only the names in ``__all__`` and ``fastwave.pywt`` are public. Other submodules may change.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from fastwave._core.moved import MovedModules

__version__ = "0.1.0"
sys.meta_path.append(MovedModules())

# Each name is imported on first use, so that the transform alone never loads scikit-learn or wfdb.
_HOMES = {
    "Fitness": "search.fitness",
    "InputError": "_core.errors",
    "PooledWaveletClassifier": "search.pooled.estimators",
    "PooledWaveletTransformer": "search.pooled.estimators",
    "Review": "labelling.review.session",
    "SVC": "svm.estimator",
    "WaveletSearchClassifier": "search.classifier",
    "WaveletTransformer": "wavelets.transformer",
    "angles_from_wavelet": "wavelets.filters",
    "band_slices": "wavelets.discrete.transform",
    "detect_beats": "ecg.detection.detect",
    "dwt_features": "wavelets.discrete.transform",
    "dwt_kernel": "wavelets.discrete.kernels",
    "icwt": "wavelets.continuous.inverse",
    "imodwt": "wavelets.stationary.modwt",
    "load_beats": "ecg.sources",
    "load_model": "models.model",
    "lowpass": "wavelets.filters",
    "modwt": "wavelets.stationary.modwt",
    "patch_pywt": "pywt._patch",
    "qrs_bounds": "ecg.detection.qrs",
    "read_recording": "ecg.readers",
    "wavedec": "wavelets.discrete.transform",
    "wavelet_from_angles": "wavelets.filters",
    "waverec": "wavelets.discrete.transform",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from fastwave._core.errors import InputError as InputError
    from fastwave.ecg.detection.detect import detect_beats as detect_beats
    from fastwave.ecg.detection.qrs import qrs_bounds as qrs_bounds
    from fastwave.ecg.readers import read_recording as read_recording
    from fastwave.ecg.sources import load_beats as load_beats
    from fastwave.labelling.review.session import Review as Review
    from fastwave.models.model import load_model as load_model
    from fastwave.pywt._patch import patch_pywt as patch_pywt
    from fastwave.search.classifier import WaveletSearchClassifier as WaveletSearchClassifier
    from fastwave.search.fitness import Fitness as Fitness
    from fastwave.search.pooled.estimators import PooledWaveletClassifier as PooledWaveletClassifier
    from fastwave.search.pooled.estimators import (
        PooledWaveletTransformer as PooledWaveletTransformer,
    )
    from fastwave.svm.estimator import SVC as SVC
    from fastwave.wavelets.continuous.inverse import icwt as icwt
    from fastwave.wavelets.discrete.kernels import dwt_kernel as dwt_kernel
    from fastwave.wavelets.discrete.transform import band_slices as band_slices
    from fastwave.wavelets.discrete.transform import dwt_features as dwt_features
    from fastwave.wavelets.discrete.transform import wavedec as wavedec
    from fastwave.wavelets.discrete.transform import waverec as waverec
    from fastwave.wavelets.filters import angles_from_wavelet as angles_from_wavelet
    from fastwave.wavelets.filters import lowpass as lowpass
    from fastwave.wavelets.filters import wavelet_from_angles as wavelet_from_angles
    from fastwave.wavelets.stationary.modwt import imodwt as imodwt
    from fastwave.wavelets.stationary.modwt import modwt as modwt
    from fastwave.wavelets.transformer import WaveletTransformer as WaveletTransformer


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fastwave' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"fastwave.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

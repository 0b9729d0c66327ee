"""The public names, one on each line. `__init__.py` reads them here, and so do type checkers."""

from . import pywt as pywt
from ._core.errors import InputError as InputError
from ._core.errors import InputWarning as InputWarning
from .classifiers.wavelet_classifier import WaveletClassifier as WaveletClassifier
from .data.dataset import Dataset as Dataset
from .data.loading import load_dataset as load_dataset
from .ecg.beats.collection import Beats as Beats
from .ecg.detection.detect import detect_beats as detect_beats
from .ecg.detection.qrs import qrs_bounds as qrs_bounds
from .ecg.models.public import Model as Model
from .ecg.models.public import load_model as load_model
from .ecg.readers import read_recording as read_recording
from .ecg.recording import Recording as Recording
from .ecg.review.session import Review as Review
from .ecg.sources import load_beats as load_beats
from .features.bands import band_features as band_features
from .features.scattering import scattering as scattering
from .features.scattering_transformer import ScatteringTransformer as ScatteringTransformer
from .features.transformer import WaveletTransformer as WaveletTransformer
from .pywt._patch import patch_pywt as patch_pywt
from .search.classifier import WaveletSearchClassifier as WaveletSearchClassifier
from .search.fitness import Fitness as Fitness
from .search.pooled.estimators import PooledWaveletClassifier as PooledWaveletClassifier
from .search.pooled.estimators import PooledWaveletTransformer as PooledWaveletTransformer
from .svm.estimator import SVC as SVC
from .wavelets.continuous.inverse import icwt as icwt
from .wavelets.discrete.kernels import dwt_kernel as dwt_kernel
from .wavelets.discrete.transform import band_slices as band_slices
from .wavelets.discrete.transform import dwt_features as dwt_features
from .wavelets.discrete.transform import wavedec as wavedec
from .wavelets.discrete.transform import waverec as waverec
from .wavelets.filters import angles_from_wavelet as angles_from_wavelet
from .wavelets.filters import lowpass as lowpass
from .wavelets.filters import wavelet_from_angles as wavelet_from_angles
from .wavelets.stationary.modwt import imodwt as imodwt
from .wavelets.stationary.modwt import modwt as modwt

__version__: str

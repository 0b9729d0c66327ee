"""The methods, by the names that `--method` takes."""

from fastwave.methods.fastwave import Fastwave
from fastwave.methods.fixed_wavelets import FixedWavelets
from fastwave.methods.multi_wavelet import MultiWavelet
from fastwave.methods.pooled import Pooled
from fastwave.methods.pso_svm import PsoSvm
from fastwave.methods.shared.base import Method
from fastwave.methods.subband_pnn import SubbandPnn
from fastwave.methods.wavelet_pso import WaveletPso

METHODS: dict[str, type[Method]] = {
    "fastwave": Fastwave,
    "fixed-wavelets": FixedWavelets,
    "pooled": Pooled,
    "wavelet-pso": WaveletPso,
    "pso-svm": PsoSvm,
    "subband-pnn": SubbandPnn,
    "multi-wavelet": MultiWavelet,
}

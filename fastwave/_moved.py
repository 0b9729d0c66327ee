"""A pickle names its class's module, so the modules of released classes still import."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Modules that are gone, and where their classes are now.
_MOVED = {
    "fastwave._errors": "fastwave._core.errors",
    "fastwave.methods.committee": "fastwave.search.committee",
    "fastwave.methods.model": "fastwave.ecg.models.public",
    "fastwave.methods.pca": "fastwave.classifiers.pca",
    "fastwave.methods.perceptron": "fastwave.classifiers.perceptron",
    "fastwave.methods.trained": "fastwave.models.signal_model",
    "fastwave.models.trained": "fastwave.models.signal_model",
    "fastwave.wavelets.kernels": "fastwave.wavelets.discrete.kernels",
    "fastwave.wavelets.transform": "fastwave.wavelets.discrete.transform",
    "fastwave.ecg.detect": "fastwave.ecg.detection.detect",
    "fastwave.ecg.qrs": "fastwave.ecg.detection.qrs",
    "fastwave.models.model": "fastwave.ecg.models.public",
    "fastwave.models.general": "fastwave.ecg.legacy",
    "fastwave.models.general.model": "fastwave.ecg.legacy.model",
    "fastwave.models.general.network": "fastwave.classifiers.perceptron",
    "fastwave.models.pca": "fastwave.classifiers.pca",
    "fastwave.models.perceptron": "fastwave.classifiers.perceptron",
    "fastwave.models.selected_svm": "fastwave.classifiers.selected_svm",
    "fastwave.models.subband_network": "fastwave.classifiers.subband_network",
    "fastwave.models.wavelet_perceptron": "fastwave.classifiers.wavelet_perceptron",
    "fastwave.models.committee": "fastwave.search.committee",
    "fastwave.svm.general": "fastwave.svm.machine",
    "fastwave.svm.ridge": "fastwave.classifiers.ridge",
    "fastwave.svm.parzen": "fastwave.classifiers.parzen",
    "fastwave.wavelets.transformer": "fastwave.features.transformer",
    "fastwave.wavelets.stationary.pooling": "fastwave.features.pooling",
}
#: Classes that have another name there.
_RENAMED = {"General": "LegacyModel", "Network": "Perceptron", "Trained": "SignalModel"}


class MovedModules:
    """A finder and loader for ``sys.meta_path``."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        home = vars(importlib.import_module(_MOVED[module.__name__]))
        vars(module).update({name: home[name] for name in home if not name.startswith("__")})
        vars(module).update({old: home[new] for old, new in _RENAMED.items() if new in home})

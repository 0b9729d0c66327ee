"""A pickle names its class's module, so the modules of released classes still import."""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Modules that are gone, and where their classes are now.
_MOVED = {
    "fastwave._errors": "fastwave._core.errors",
    "fastwave.methods.committee": "fastwave.models.committee",
    "fastwave.methods.model": "fastwave.models.model",
    "fastwave.methods.pca": "fastwave.models.pca",
    "fastwave.methods.perceptron": "fastwave.models.perceptron",
    "fastwave.methods.trained": "fastwave.models.trained",
    "fastwave.wavelets.kernels": "fastwave.wavelets.discrete.kernels",
    "fastwave.wavelets.transform": "fastwave.wavelets.discrete.transform",
    "fastwave.ecg.detect": "fastwave.ecg.detection.detect",
    "fastwave.ecg.qrs": "fastwave.ecg.detection.qrs",
}


class MovedModules:
    """A finder and loader for ``sys.meta_path``."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an ordinary module."""

    def exec_module(self, module: ModuleType) -> None:
        home = vars(importlib.import_module(_MOVED[module.__name__]))
        vars(module).update({name: home[name] for name in home if not name.startswith("__")})

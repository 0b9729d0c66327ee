"""What every JSON file of results says about its origin."""

import platform
from importlib import metadata

import fastwave

#: The layout of results.json and of predict's summary.json. Added keys do not change it.
FORMAT_VERSION = 1


def versions() -> dict[str, str]:
    libraries = ("numba", "numpy", "scipy", "scikit-learn", "PyWavelets", "wfdb")
    own = {"fastwave": fastwave.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in libraries}

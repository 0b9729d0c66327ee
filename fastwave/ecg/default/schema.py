"""How the default model is stored."""

from numpy import ndarray

from fastwave.ecg.default.model import General
from fastwave.ecg.default.network import Network
from fastwave.formats.archive import Part

_NETWORK = Part(
    "network",
    Network,
    {"mean": ndarray, "spread": ndarray, "weights": [ndarray], "biases": [ndarray]},
    since=2,
)
GENERAL = Part(
    "general_model",
    General,
    {"classifier": _NETWORK, "records": {str: [str]}, "passed_over": [str]},
    since=2,
)

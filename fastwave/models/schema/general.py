"""How the default model is stored."""

from numpy import ndarray

from fastwave.models.archive import Part
from fastwave.models.general.model import General
from fastwave.models.general.network import Network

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

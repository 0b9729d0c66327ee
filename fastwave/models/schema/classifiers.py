"""How each method's classifier is stored."""

from numpy import ndarray

from fastwave.classifiers.parzen import Parzen
from fastwave.classifiers.pca import Projection
from fastwave.classifiers.perceptron import Perceptron
from fastwave.classifiers.ridge import Ridge
from fastwave.classifiers.selected_svm import SelectedSvm
from fastwave.classifiers.stack import Stack
from fastwave.classifiers.subband_network import SubbandNetwork, Subbands
from fastwave.classifiers.wavelet_perceptron import WaveletPerceptron
from fastwave.features.fixed import FixedFeatures, ScaledView
from fastwave.features.pooling import Pooling, Stages, Units
from fastwave.features.shapelets import Shapelets
from fastwave.formats.archive import Part
from fastwave.search.committee import Committee
from fastwave.search.embedding import Embedding, Representation
from fastwave.search.pooled.fitting import PooledRidge
from fastwave.svm.machine import Machine

_MACHINE = Part(
    "machine",
    Machine,
    {"vectors": ndarray, "coef": ndarray, "bias": ndarray, "gamma": float, "pairwise": bool},
)
_REPRESENTATION = Part(
    "representation",
    Representation,
    {"level": int, "bands": (str, [str]), "scaling": str, "root": bool, "shares": [float]},
)
_EMBEDDING = Part(
    "embedding",
    Embedding,
    {
        "representation": _REPRESENTATION,
        "angles": ndarray,
        "centre": ndarray,
        "gain": float,
        "affine": ndarray,
        "extra_affine": ndarray,
    },
)
_SUBBANDS = Part("subbands", Subbands, {"bank": ndarray, "bands": [str], "timed": bool})
_PARZEN = Part("parzen", Parzen, {"vectors": ndarray, "codes": ndarray, "width": float})
_PROJECTION = Part("projection", Projection, {"mean": ndarray, "axes": ndarray})
_PERCEPTRON = Part(
    "perceptron",
    Perceptron,
    {"mean": ndarray, "spread": ndarray, "weights": [ndarray], "biases": [ndarray]},
)
_STAGE_ARRAYS = ("filters", "sizes", "channels", "levels", "limits", "signs", "pairs")
_POOLING = Part(
    "pooling",
    Pooling,
    {
        "units": Part("units", Units, {"centre": ndarray, "spread": ndarray}, since=2),
        "stages": Part("stages", Stages, dict.fromkeys(_STAGE_ARRAYS, ndarray), since=2),
        "mean": ndarray,
        "gain": ndarray,
    },
    since=2,
)
_RIDGE = Part("ridge", Ridge, {"weights": ndarray, "bias": ndarray}, since=2)
_VIEW = Part(
    "scaled_view",
    ScaledView,
    {"name": str, "columns": ndarray, "affine": ndarray, "extra": ndarray},
    since=3,
)
_SHAPELETS = Part(
    "shapelets",
    Shapelets,
    dict.fromkeys(("channels", "levels", "floors", "shapes"), ndarray),
    since=3,
)
_FIXED_FEATURES = Part(
    "fixed_features",
    FixedFeatures,
    {
        "pooling": _POOLING,
        "shapelets": _SHAPELETS,
        "affine": ndarray,
        "extra": ndarray,
        "usual": int,
        "views": [_VIEW],
    },
    since=3,
)
CLASSIFIERS = (
    Part(
        "stack",
        Stack,
        {
            "features": _FIXED_FEATURES,
            "ridge": _RIDGE,
            "machines": [_MACHINE],
            "shares": ndarray,
            "sigmoid": [float],
        },
        since=3,
    ),
    Part(
        "pooled_ridge",
        PooledRidge,
        {"pooling": _POOLING, "ridge": _RIDGE, "timing": ndarray, "sigmoid": [float]},
        added={"sigmoid": (3, ())},
        since=2,
    ),
    Part("committee", Committee, {"embeddings": [_EMBEDDING], "machines": [_MACHINE]}),
    Part("selected_svm", SelectedSvm, {"affine": ndarray, "columns": ndarray, "machine": _MACHINE}),
    Part(
        "subband_network",
        SubbandNetwork,
        {"subbands": _SUBBANDS, "mean": ndarray, "spread": ndarray, "network": _PARZEN},
    ),
    Part(
        "wavelet_perceptron",
        WaveletPerceptron,
        {"angles": [ndarray], "projections": [_PROJECTION], "perceptron": _PERCEPTRON},
    ),
)

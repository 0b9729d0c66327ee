"""The model file's schema. Stored names never change: map a renamed field in `attributes`."""

from fastwave.ecg.default.schema import GENERAL
from fastwave.formats.archive import Part
from fastwave.models.schema.classifiers import CLASSIFIERS
from fastwave.models.trained import Trained

MODEL = Part(
    "model",
    Trained,
    {
        "method": str,
        "classifier": CLASSIFIERS,
        "classes": [str],
        "class_set": {str: str},
        "cut": (str, None),
        "length": int,
        "timing": int,
        "amplitude": float,
        "leads": [str],
        "simulated": bool,
        "new_patients": bool,
        "channels": int,
        "ragged": bool,
    },
    added={"channels": (2, 1), "ragged": (2, False)},
)
#: What a model file may hold.
ANY_MODEL = (MODEL, GENERAL)

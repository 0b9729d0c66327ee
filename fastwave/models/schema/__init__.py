"""The model file's schema. Stored names never change: map a renamed field in `attributes`."""

from fastwave.formats.archive import Part
from fastwave.models.schema.classifiers import CLASSIFIERS
from fastwave.models.signal_model import STORED_NAMES, SignalModel

MODEL = Part(
    "model",
    SignalModel,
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
        "noun": str,
        "step": (int, None),
        "fs": (float, None),
        "picked": [str],
    },
    attributes=STORED_NAMES,
    added={
        "channels": (2, 1),
        "ragged": (2, False),
        "noun": (3, "row"),
        "step": (3, None),
        "fs": (3, None),
        "picked": (3, ()),
    },
)

"""How a batch of ECG files is labelled, stored on the way, and written."""

import functools
from pathlib import Path

import numpy as np

from fastwave.ecg.episodes import Episode
from fastwave.ecg.labelling.labeller import FileLabels, Labeller
from fastwave.ecg.labelling.output import write_labels
from fastwave.ecg.labelling.strips import STRIP
from fastwave.ecg.labelling.summary import FileSummary, summarise, summarise_batch
from fastwave.ecg.models.storage import ANY_MODEL
from fastwave.formats.archive import Part, content_digest
from fastwave.prediction.batch import Labelling

_EPISODE = Part("episode", Episode, {"start_s": float, "end_s": float, "kind": str}, since=2)
_CHECKPOINT = Part(
    "file_labels",
    FileLabels,
    {
        **dict.fromkeys(("samples", "codes", "rr", "confidence", "quality", "gaps"), np.ndarray),
        **dict.fromkeys(("fs", "seconds"), (float, None)),
        "confusion": (np.ndarray, None),
        "amplitude": float,
        "unscored": {str: int},
        "strips": [STRIP],
        "episodes": [_EPISODE],
        "lead": (str, None),
        **dict.fromkeys(("beats_left_out", "paced", "odd_rate"), (int, None)),
    },
    since=2,
)


def labelling(labeller: Labeller) -> Labelling:
    def write(folder: Path, name: str, one: FileLabels) -> FileSummary:
        write_labels(folder, name, one, labeller.classes.names)
        return summarise(one, labeller)

    options = [labeller.lead, labeller.fs, labeller.label_column, labeller.existing_beats]
    identity = content_digest(labeller.model.stored, ANY_MODEL), options
    conclude = functools.partial(summarise_batch, labeller)
    endings = (".csv", ".fw")
    return Labelling(labeller, Labeller.label_file, _CHECKPOINT, write, endings, conclude, identity)

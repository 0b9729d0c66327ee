"""The files that labels are written to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from fastwave._core.files import atomic, write_csv, write_json, write_text
from fastwave.data.labels import ClassSet
from fastwave.ecg.labelled import Labelled
from fastwave.ecg.labelling.labeller import FileLabels, Labeller
from fastwave.ecg.labelling.summary import summarise, summarise_batch
from fastwave.ecg.labels import AAMI
from fastwave.ecg.models.recordings import RecordingModel
from fastwave.ecg.recording import Recording
from fastwave.formats.mit_format import encode_marks
from fastwave.prediction.summary import BatchSummary

#: Makes report.html from the summary, the recordings to draw and the model's class set.
Report = Callable[[BatchSummary, Mapping[str, FileLabels], ClassSet], str]


def write_labels(
    folder: Path,
    name: str,
    one: FileLabels,
    classes: list[str],
    source: Sequence[str] | None = None,
) -> None:
    """NAME.csv and, for a recording, NAME.fw."""
    samples, labels = one.samples, [classes[code] for code in one.codes.tolist()]
    empty = [""] * len(samples)
    columns: dict[str, Sequence] = {"sample": samples.tolist(), "time_s": empty, "label": labels}
    columns |= dict.fromkeys(("rr_s", "confidence", "quality"), empty)
    if one.fs:
        columns["time_s"] = [f"{time:.3f}" for time in (samples / one.fs).tolist()]
        columns["rr_s"] = [f"{interval:.3f}" if interval else "" for interval in one.rr.tolist()]
        columns["confidence"] = [f"{value:.3f}" for value in one.confidence.tolist()]
        columns["quality"] = [f"{value:.3f}" for value in one.quality.tolist()]
        with atomic(folder / f"{name}.fw") as file:
            file.write(encode_marks(samples, labels, one.fs))
    if source is not None:
        columns["source"] = source
    write_csv(folder / f"{name}.csv", list(columns), zip(*columns.values(), strict=True))


def write_recording(
    folder: Path,
    model: RecordingModel,
    recording: Recording,
    beats: Labelled,
    report: Report,
    source: Sequence[str] | None = None,
) -> BatchSummary:
    """Write what `predict` writes for one recording, whose `beats` may have been `edited`.

    `source` becomes the CSV's last column. With it, or if the model lacks some of the labels, the
    classes are AAMI's.
    """
    known = set(beats.classes) <= set(Labeller(model).classes.names)
    labeller, name = (
        Labeller(model, class_set=None if known and source is None else AAMI),
        recording.name,
    )
    one = labeller.file_labels(recording, beats)
    summary = summarise_batch(labeller, {name: summarise(one, labeller)}, {})
    summary = replace(summary, user_labelled=(source or ()).count("user"))
    write_labels(folder, name, one, labeller.classes.names, source)
    write_text(folder / "report.html", report(summary, {name: one}, labeller.classes.class_set))
    write_json(folder / "summary.json", summary)
    return summary

"""Labelling a batch of files: each one's CSV and annotations, a summary and a report."""

import dataclasses
import glob
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import atomic, write_csv, write_text
from fastwave._core.progress import Progress
from fastwave.ecg.labels import ClassSet
from fastwave.formats.mit_format import encode_marks
from fastwave.jobs.folder import Folder, fingerprint
from fastwave.jobs.pool import Pool
from fastwave.jobs.provenance import FORMAT_VERSION, versions
from fastwave.labelling.labeller import FileLabels, Labeller, Strip
from fastwave.labelling.summary import (
    BatchSummary,
    ModelSummary,
    cautions,
    detection_scores,
    summarise,
)
from fastwave.models.archive import Part, content_digest
from fastwave.models.schema import MODEL

#: The recordings of a batch that are drawn. The tables have them all.
_MAX_DRAWN = 24
_ARRAYS = dict.fromkeys(("values", "missing", "times", "codes"), np.ndarray)
_STRIP = Part("strip", Strip, {"start": float, "fs": float, **_ARRAYS}, since=2)
_CHECKPOINT = Part(
    "file_labels",
    FileLabels,
    {
        **dict.fromkeys(("samples", "codes", "rr", "gaps"), np.ndarray),
        **dict.fromkeys(("fs", "seconds"), (float, None)),
        "confusion": (np.ndarray, None),
        "amplitude": float,
        "unscored": {str: int},
        "strips": [_STRIP],
        "lead": (str, None),
        "beats_left_out": (int, None),
    },
    since=2,
)
#: Makes report.html from the summary, the recordings to draw and the model's class set.
Report = Callable[[BatchSummary, Mapping[str, FileLabels], ClassSet], str]


def _stamps(path: Path, outputs: set[Path]) -> list[tuple[str, int, int]]:
    """The size and time of the file and of its companions, such as its signal and its labels."""
    stem = glob.escape(path.stem)
    found = {*path.parent.glob(f"{stem}.*"), *path.parent.glob(f"{stem}[-_]*")}
    files = sorted(one.resolve() for one in found if one.is_file())
    return [
        (str(one), one.stat().st_size, one.stat().st_mtime_ns)
        for one in files
        if one not in outputs
    ]


def batch_folder(labeller: Labeller, files: Mapping[str, Path], out: Path) -> Folder:
    names = [
        *(name + end for name in files for end in (".csv", ".fw")),
        "report.html",
        "summary.json",
    ]
    outputs = {(out / name).resolve() for name in names}
    for path in files.values():
        if path.resolve() in outputs:
            raise InputError(
                f"The labels would replace the recording {path}. Choose another --out."
            )
    options = [getattr(labeller, one.name) for one in dataclasses.fields(labeller)[1:]]
    inputs = {name: _stamps(path, outputs) for name, path in files.items()}
    return Folder(out, fingerprint(content_digest(labeller.model, MODEL), options, inputs), names)


def _write(folder: Path, name: str, one: FileLabels, classes: list[str]) -> None:
    samples, labels = one.samples, [classes[code] for code in one.codes]
    times = rr = [""] * len(samples)
    if one.fs:
        times = [f"{time:.3f}" for time in samples / one.fs]
        rr = [f"{interval:.3f}" if interval else "" for interval in one.rr]
        with atomic(folder / f"{name}.fw") as file:
            file.write(encode_marks(samples, labels, one.fs))
    rows = zip(samples.tolist(), times, labels, rr, strict=True)
    write_csv(folder / f"{name}.csv", ["sample", "time_s", "label", "rr_s"], rows)


def label_batch(
    labeller: Labeller,
    files: Mapping[str, Path],
    pool: Pool,
    folder: Folder,
    progress: Progress,
    report: Report,
) -> BatchSummary:
    """Write every file."""
    shared = pool.share(labeller)
    jobs = {name: (shared, path.absolute()) for name, path in files.items()}
    done, failed, drawn, first = {}, {}, {}, list(files)[:_MAX_DRAWN]
    total = np.zeros((len(labeller.classes) + 1,) * 2, np.int64)
    progress("Labelling", 0, len(files))
    for name, one in folder.resume(pool, Labeller.label_file, jobs, _CHECKPOINT):
        if isinstance(one, InputError):
            failed[name] = str(one)
        else:
            folder.start_writing()
            _write(folder.path, name, one, labeller.classes)
            done[name] = summarise(one, labeller)
            total += 0 if one.confusion is None else one.confusion
            if name in first:
                drawn[name] = one
        progress("Labelling", len(done) + len(failed), len(files))

    def in_order(part: dict[str, Any]) -> dict[str, Any]:
        return {name: part[name] for name in files if name in part}

    model = labeller.model
    summary = BatchSummary(
        format_version=FORMAT_VERSION,
        versions=versions(),
        model=ModelSummary(model.method, labeller.classes, model.simulated),
        recordings=in_order(done),
        scores=detection_scores(total, labeller),
        warnings=cautions(labeller, in_order(done)),
        failed=in_order(failed),
    )
    if not done:
        folder.release()
        return summary
    progress("Writing the report", 0, 1)
    write_text(folder.path / "report.html", report(summary, in_order(drawn), model.class_set))
    folder.finish(summary)
    progress("Writing the report", 1, 1)
    return summary

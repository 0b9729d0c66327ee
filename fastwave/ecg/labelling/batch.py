"""Labelling a batch of files: each one's CSV and annotations, a summary and a report."""

import dataclasses
import glob
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import write_text
from fastwave._core.progress import Progress
from fastwave.ecg.episodes import Episode
from fastwave.ecg.labelling.labeller import FileLabels, Labeller, Strip
from fastwave.ecg.labelling.output import Report, write_labels
from fastwave.ecg.labelling.summary import BatchSummary, summarise, summarise_batch
from fastwave.formats.archive import Part, content_digest
from fastwave.formats.files import on_disk, stem_of
from fastwave.jobs.folder import Folder, fingerprint
from fastwave.jobs.pool import Pool
from fastwave.models.schema import ANY_MODEL

#: The recordings of a batch that are drawn. The tables have them all.
_MAX_DRAWN = 24
_ARRAYS = dict.fromkeys(("values", "missing", "times", "codes"), np.ndarray)
_STRIP = Part("strip", Strip, {"start": float, "fs": float, **_ARRAYS}, since=2)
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
        "strips": [_STRIP],
        "episodes": [_EPISODE],
        "lead": (str, None),
        **dict.fromkeys(("beats_left_out", "paced", "odd_rate"), (int, None)),
    },
    since=2,
)


def _stamps(path: Path, outputs: set[Path]) -> list[tuple[str, int, int]]:
    """The size and time of the file and of its companions, such as its signal and its labels."""
    path = on_disk(path)
    stem = glob.escape(stem_of(path))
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
    return Folder(
        out, fingerprint(content_digest(labeller.model, ANY_MODEL), options, inputs), names
    )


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
    progress("Labelling", 0, len(files))
    for name, one in folder.resume(pool, Labeller.label_file, jobs, _CHECKPOINT):
        if isinstance(one, InputError):
            failed[name] = str(one)
        else:
            folder.start_writing()
            write_labels(folder.path, name, one, labeller.classes)
            done[name] = summarise(one, labeller)
            if name in first:
                drawn[name] = one
        progress("Labelling", len(done) + len(failed), len(files))

    def in_order(part: dict[str, Any]) -> dict[str, Any]:
        return {name: part[name] for name in files if name in part}

    summary = summarise_batch(labeller, in_order(done), in_order(failed))
    if not done:
        folder.release()
        return summary
    progress("Writing the report", 0, 1)
    write_text(
        folder.path / "report.html", report(summary, in_order(drawn), labeller.model.class_set)
    )
    folder.finish(summary)
    progress("Writing the report", 1, 1)
    return summary

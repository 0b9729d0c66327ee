"""Labelling a batch of inputs as jobs: each one's files, a summary and a report."""

import glob
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fastwave._core.errors import InputError
from fastwave._core.files import write_text
from fastwave._core.progress import Progress
from fastwave.formats.archive import Part
from fastwave.formats.files import on_disk, stem_of
from fastwave.formats.folders import all_files
from fastwave.jobs.folder import Folder, fingerprint
from fastwave.jobs.pool import Pool
from fastwave.prediction.summary import BatchSummary

#: The inputs of a batch that are drawn. The tables have them all.
_MAX_DRAWN = 24
#: Makes report.html from the summary, and the labels of the inputs to draw.
Report = Callable[[BatchSummary, Mapping[str, Any]], str]


class Labelling(NamedTuple):
    """How one kind of input is labelled.

    The job `label(labeller, path)` gives an input's labels, which `checkpoint` stores. It returns
    a bad input's error, so that the rest are finished. `write(folder, name, labels)` writes the
    files with these `endings`, and gives the input's summary. `conclude(summaries, errors)` gives
    the batch's. `identity` is all that decides the labels, but for the inputs.
    """

    labeller: Any
    label: Callable[[Any, Path], Any]
    checkpoint: Part
    write: Callable[[Path, str, Any], Any]
    endings: Sequence[str]
    conclude: Callable[[dict[str, Any], dict[str, str]], BatchSummary]
    identity: tuple


def _stamps(path: Path, outputs: set[Path]) -> list[tuple[str, int, int]]:
    """The size and time of the input and of its companions, such as its signal and its labels."""
    path = on_disk(path)
    stem = glob.escape(stem_of(path))
    beside = {*path.parent.glob(f"{stem}.*"), *path.parent.glob(f"{stem}[-_]*")}
    found = all_files(path) if path.is_dir() else beside
    files = sorted(one.resolve() for one in found if one.is_file())
    stats = ((one, one.stat()) for one in files if one not in outputs)
    return [(str(one), stat.st_size, stat.st_mtime_ns) for one, stat in stats]


def batch_folder(work: Labelling, files: Mapping[str, Path], out: Path) -> Folder:
    names = [*(name + end for name in files for end in work.endings), "report.html", "summary.json"]
    outputs = {(out / name).resolve() for name in names}
    for path in files.values():
        if path.resolve() in outputs:
            raise InputError(
                f"The labels would replace the recording {path}. Choose another --out."
            )
    inputs = {name: _stamps(path, outputs) for name, path in files.items()}
    return Folder(out, fingerprint(*work.identity, inputs), names)


def label_batch(
    work: Labelling,
    files: Mapping[str, Path],
    pool: Pool,
    folder: Folder,
    progress: Progress,
    report: Report,
) -> BatchSummary:
    """Write every file."""
    shared = pool.share(work.labeller)
    jobs = {name: (shared, path.absolute()) for name, path in files.items()}
    done, failed, drawn, first = {}, {}, {}, list(files)[:_MAX_DRAWN]
    progress("Labelling", 0, len(files))
    for name, one in folder.resume(pool, work.label, jobs, work.checkpoint):
        if isinstance(one, InputError):
            failed[name] = str(one)
        else:
            folder.start_writing()
            done[name] = work.write(folder.path, name, one)
            if name in first:
                drawn[name] = one
        progress("Labelling", len(done) + len(failed), len(files))

    def in_order(part: dict[str, Any]) -> dict[str, Any]:
        return {name: part[name] for name in files if name in part}

    summary = work.conclude(in_order(done), in_order(failed))
    if not done:
        folder.release()
        return summary
    progress("Writing the report", 0, 1)
    write_text(folder.path / "report.html", report(summary, in_order(drawn)))
    folder.finish(summary)
    progress("Writing the report", 1, 1)
    return summary

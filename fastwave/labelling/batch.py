"""Labelling a batch of files: each one's CSV and annotations, a summary and a report."""

import dataclasses
import glob
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import atomic, write_csv, write_text
from fastwave._core.progress import Progress
from fastwave.formats.mit_format import encode_marks
from fastwave.jobs.folder import Folder, fingerprint
from fastwave.jobs.pool import Pool
from fastwave.labelling.labeller import Labeller
from fastwave.models.archive import content_digest
from fastwave.models.trained import STORED_TYPES
from fastwave.reports.report import MAX_DRAWN, labels_report
from fastwave.studies.metrics import score
from fastwave.studies.results import FORMAT_VERSION, versions

#: Two names for what a model takes as the same lead.
_SAME_LEAD = {"mlii": "ii"}
#: Names of a column that do not say which lead it is.
_UNNAMED = ("", "ecg", "ekg")
#: Beats this many times taller or flatter than the training beats are in another unit.
_OTHER_UNIT = 10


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
    return Folder(
        out, fingerprint(content_digest(labeller.model, STORED_TYPES), options, inputs), names
    )


def _write(folder: Path, name: str, one: dict[str, Any], classes: list[str]) -> None:
    samples, labels = one["samples"], [classes[code] for code in one["codes"]]
    times = rr = [""] * len(samples)
    if one["fs"]:
        times = [f"{time:.3f}" for time in samples / one["fs"]]
        rr = [f"{interval:.3f}" if interval else "" for interval in one["rr"]]
        with atomic(folder / f"{name}.fw") as file:
            file.write(encode_marks(samples, labels, one["fs"]))
    rows = zip(samples.tolist(), times, labels, rr, strict=True)
    write_csv(folder / f"{name}.csv", ["sample", "time_s", "label", "rr_s"], rows)


def _scores(matrix: np.ndarray, labeller: Labeller) -> dict[str, Any] | None:
    lost = {"missed": int(matrix[:, -1].sum()), "false": int(matrix[-1].sum())}
    return (
        score(matrix, labeller.classes, labeller.model.class_set) | lost if matrix.any() else None
    )


def _summarise(one: dict[str, Any], labeller: Labeller) -> dict[str, Any]:
    counts = np.bincount(one["codes"], minlength=len(labeller.classes)).tolist()
    rr = one["rr"][one["rr"] > 0] if one["fs"] else ()
    return {
        "counts": dict(zip(labeller.classes, counts, strict=True)),
        **{
            key: one.get(key)
            for key in ("lead", "fs", "seconds", "beats_left_out", "amplitude", "unscored")
        },
        "heart_rate": 60 / float(np.mean(rr)) if len(rr) else None,
        "gaps": len(one["gaps"]) if one["fs"] else None,
        "skipped_s": float(np.diff(one["gaps"]).sum() / one["fs"]) if one["fs"] else None,
        "scores": None if one["confusion"] is None else _scores(one["confusion"], labeller),
    }


def _cautions(labeller: Labeller, recordings: dict[str, Any]) -> list[str]:
    model, cautions = labeller.model, []
    if model.simulated:
        cautions.append(
            "The model was trained on simulated data, so its labels for real ECG mean little. "
            "Train one with `fastwave run mitdb --protocol inter-patient --refit`."
        )
    elif model.cut and not model.new_patients:
        cautions.append(
            "The model was tuned on patients that it also trained on, and may do poorly on new "
            "ones. Train with --protocol inter-patient or by-record for those."
        )

    def plain(lead: str) -> str:
        return _SAME_LEAD.get(lead.casefold(), lead.casefold())

    usual = model.leads[0] if model.leads else ""
    for name, one in recordings.items():
        if usual and one["fs"] and plain(one["lead"]) != plain(usual):
            has = (
                f"the lead {one['lead']}"
                if plain(one["lead"]) not in _UNNAMED
                else "an unnamed lead"
            )
            cautions.append(f"{name} has {has}, but the model was trained on {usual}.")
        ratio = one["amplitude"] / model.amplitude if model.amplitude and one["amplitude"] else 1
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            cautions.append(
                f"{name} has beats {ratio:.3g} times as tall as the training beats, so its labels "
                "are likely wrong. Convert it to their unit."
            )
        if not any(one["counts"].values()):
            cautions.append(f"{name} has no beats. Check that it is an ECG, and its lead and rate.")
    unscored: Counter[str] = sum(
        (Counter(one["unscored"]) for one in recordings.values()), Counter()
    )
    if unscored:
        cautions.append(
            f"{unscored.total():,} reference beats are not scored, because the model has no class "
            f"for their labels: {', '.join(label for label, _ in unscored.most_common(10))}"
        )
    return cautions


def label_batch(
    labeller: Labeller, files: Mapping[str, Path], pool: Pool, folder: Folder, progress: Progress
) -> dict[str, Any]:
    """Write every file, and return the content of summary.json."""
    shared = pool.share(labeller)
    jobs = {name: (shared, path.absolute()) for name, path in files.items()}
    done: dict[str, Any] = {}
    failed: dict[str, Any] = {}
    drawn, first = {}, list(files)[:MAX_DRAWN]
    total = np.zeros((len(labeller.classes) + 1,) * 2, np.int64)
    progress("Labelling", 0, len(files))
    for name, one in folder.resume(pool, Labeller.label_file, jobs):
        if isinstance(one, InputError):
            failed[name] = str(one)
        else:
            folder.start_writing()
            _write(folder.path, name, one, labeller.classes)
            done[name] = _summarise(one, labeller)
            total += 0 if one["confusion"] is None else one["confusion"]
            if name in first:
                drawn[name] = one
        progress("Labelling", len(done) + len(failed), len(files))
    done, failed, drawn = (
        {n: part[n] for n in files if n in part} for part in (done, failed, drawn)
    )
    model = labeller.model
    summary = {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "model": {
            "method": model.method,
            "classes": labeller.classes,
            "simulated": model.simulated,
        },
        "recordings": done,
        "scores": _scores(total, labeller),
        "warnings": _cautions(labeller, done),
        "failed": failed,
    }
    if not done:
        folder.release()
        return summary
    progress("Writing the report", 0, 1)
    write_text(folder.path / "report.html", labels_report(summary, drawn))
    folder.finish(summary)
    progress("Writing the report", 1, 1)
    return summary

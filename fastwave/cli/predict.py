"""``fastwave predict``"""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress
from fastwave._core.text import Blocks
from fastwave.cli import options

if TYPE_CHECKING:
    from fastwave.data.reading import Reading
    from fastwave.ecg.models.recordings import RecordingModel
    from fastwave.models.signal_model import SignalModel
    from fastwave.prediction.batch import Labelling, Report
    from fastwave.prediction.summary import BatchSummary


class _Batch(NamedTuple):
    work: "Labelling"
    files: dict[str, Path]
    report: "Report"
    describe: Callable[["BatchSummary"], Blocks]


def _of_signals(model: "SignalModel", paths: list[str], how: "Reading", **flags: object) -> _Batch:
    from fastwave.cli.inputs import refuse_ecg_flags
    from fastwave.ecg.labels import excused_errors
    from fastwave.prediction.signals import SignalLabeller, as_for
    from fastwave.reports.labels.signals import describe_signals, signals_report

    if model.noun != "row":  # the releases let a table's model ignore them
        refuse_ecg_flags(**flags)
    labeller = SignalLabeller(model, as_for(model, how), excused_errors(model.class_set))
    return _Batch(labeller.labelling(), labeller.inputs(paths), signals_report, describe_signals)


def _of_ecg(
    model: "RecordingModel | None",
    paths: list[str],
    how: "Reading",
    lead: str | None,
    existing_beats: bool,
    progress: Progress,
) -> _Batch:
    from fastwave.ecg.default.loading import default_model
    from fastwave.ecg.labelling.batch import labelling
    from fastwave.ecg.labelling.labeller import Labeller
    from fastwave.ecg.sources import find_files
    from fastwave.reports.labels.report import labels_report
    from fastwave.reports.labels.wording import describe_labels

    if how.window or how.step or how.channels or how.group_column:
        raise InputError(
            "This model labels the beats of ECG, and takes no --window, --step, --channels or "
            "--group-column. For other signals, give first the model that `fastwave run` wrote."
        )
    files, model = find_files(paths, None, progress), model or default_model()
    work = labelling(Labeller(model, lead, how.fs, how.label_column, existing_beats))
    report = functools.partial(labels_report, class_set=model.class_set)
    return _Batch(work, files, report, describe_labels)


def _starts_with_model(first: Path) -> bool:
    from fastwave.ecg.sources import database_named
    from fastwave.formats.wfdb_records import find_header
    from fastwave.models.storage import is_model

    if os.path.exists(first):
        return is_model(first)
    known = database_named([str(first)]) or any(map(os.path.isfile, first.parents))
    if first.suffix.lower() in ("", ".npz") and not (known or find_header(first)):
        raise InputError(f"{first}: there is no such file. Check the model's or recording's path.")
    return False


def _is_run_model(path: Path) -> bool:
    from fastwave.models.storage import is_model

    file = path if path.name == "model.npz" else path / "model.npz"
    return os.path.isfile(file) and is_model(file)


def predict(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="[MODEL] RECORDING",
            help="Recordings, tables, lists or folders of them. The model.npz that `fastwave run` "
            "wrote may come first.",
        ),
    ],
    model: Annotated[
        Path | None, typer.Option(help="The model, if it does not come first.", metavar="FILE")
    ] = None,
    lead: options.Lead = None,
    existing_beats: options.ExistingBeats = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
    *,
    reading: options.ReadingFlags,
) -> None:
    """Label signals with a model, or find and label the beats of raw ECG.

    Without a model it uses the default one, for ECG. A model of other signals cuts recordings into
    its own windows, and takes its own channels.

    Writes NAME.csv for each input, and for ECG the WFDB annotations NAME.fw; then summary.json
    and report.html. Inputs with reference labels are scored. A bad file is reported, the rest are
    finished, and the exit status is then 2.
    """
    from fastwave.cli.terminal import show, tell, working
    from fastwave.ecg.models.storage import read_model
    from fastwave.jobs.pool import open_pool
    from fastwave.models.signal_model import SignalModel
    from fastwave.prediction.batch import batch_folder, label_batch

    if model is None and _starts_with_model(Path(paths[0])):
        model, paths = Path(paths[0]), paths[1:]
    if model is None and (late := [path for path in map(Path, paths) if _is_run_model(path)]):
        raise InputError(f"{late[0]} is a model. Give it first, before the recordings.")
    with working() as progress, open_pool(jobs, scheduler) as pool:
        given, how = read_model(model) if model else None, reading.reading()
        if not paths:
            raise InputError(f"{model} is a model. Give the recordings to label after it.")
        if given and isinstance(given.stored, SignalModel) and not given.stored.cut:
            batch = _of_signals(given.stored, paths, how, lead=lead, existing_beats=existing_beats)
        else:
            batch = _of_ecg(given, paths, how, lead, existing_beats, progress)
        folder = batch_folder(batch.work, batch.files, out or Path("fastwave-labels"))
        folder = folder.claim(overwrite=overwrite, numbered=out is None)
        summary = label_batch(batch.work, batch.files, pool, folder, progress, batch.report)
    if summary.recordings:
        show([*batch.describe(summary), f"Wrote the labels and report.html in {folder.path}"])
    for warning in summary.warnings:
        tell(f"Warning: {warning}")
    for error in summary.failed.values():
        tell(f"Error: {error}")
    if model is None and not summary.recordings:
        tell("With no model, files are read as ECG. For other signals, give their model first.")
    if summary.failed:
        raise typer.Exit(2)

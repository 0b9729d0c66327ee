"""``fastwave predict``"""

import os
from pathlib import Path
from typing import Annotated

import typer

from fastwave.cli import options


def _starts_with_model(first: Path) -> bool:
    from fastwave._core.errors import InputError
    from fastwave.ecg.sources import database_named
    from fastwave.formats.wfdb_records import find_header
    from fastwave.models.storage import is_model

    if os.path.exists(first):
        return is_model(first)
    known = database_named([str(first)]) or any(map(os.path.isfile, first.parents))
    if first.suffix.lower() in ("", ".npz") and not (known or find_header(first)):
        raise InputError(f"{first}: there is no such file. Check the model's or recording's path.")
    return False


def predict(
    paths: Annotated[
        list[str],
        typer.Argument(
            metavar="[MODEL] RECORDING",
            help="Recordings, or folders of them. The model.npz that `fastwave run` wrote may "
            "come first.",
        ),
    ],
    model: Annotated[
        Path | None, typer.Option(help="The model, if it does not come first.", metavar="FILE")
    ] = None,
    lead: options.Lead = None,
    fs: options.Rate = None,
    label_column: options.LabelColumn = None,
    existing_beats: options.ExistingBeats = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
) -> None:
    """Find and label the beats of raw ECG.

    Without a model it uses the default one, which its first use trains on mitdb and svdb.

    Writes NAME.csv and the WFDB annotations NAME.fw for each recording, summary.json and
    report.html. Recordings with reference labels are scored. A bad file is reported, the rest
    are finished, and the exit status is then 2.
    """
    from fastwave._core.errors import InputError
    from fastwave.cli.terminal import show, tell, working
    from fastwave.ecg.default.loading import default_model
    from fastwave.ecg.labelling.batch import batch_folder, label_batch
    from fastwave.ecg.labelling.labeller import Labeller
    from fastwave.ecg.sources import find_files
    from fastwave.jobs.pool import open_pool
    from fastwave.models.storage import read_model
    from fastwave.reports.labels.report import labels_report
    from fastwave.reports.labels.wording import describe_labels

    if model is None and _starts_with_model(Path(paths[0])):
        model, paths = Path(paths[0]), paths[1:]
    with working() as progress, open_pool(jobs, scheduler) as pool:
        given = read_model(model) if model else None
        if not paths:
            raise InputError(f"{model} is a model. Give the recordings to label after it.")
        files = find_files(paths, None, progress)
        trained = given or default_model(progress)
        labeller = Labeller(trained, lead, fs, label_column, existing_beats)
        folder = batch_folder(labeller, files, out or Path("fastwave-labels"))
        folder = folder.claim(overwrite=overwrite, numbered=out is None)
        summary = label_batch(labeller, files, pool, folder, progress, labels_report)
    if summary.recordings:
        show([*describe_labels(summary), f"Wrote the labels and report.html in {folder.path}"])
    for warning in summary.warnings:
        tell(f"Warning: {warning}")
    for error in summary.failed.values():
        tell(f"Error: {error}")
    if summary.failed:
        raise typer.Exit(2)

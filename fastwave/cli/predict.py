"""``fastwave predict``"""

from pathlib import Path
from typing import Annotated

import typer

from fastwave.cli import options


def predict(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="The model.npz that `fastwave run` wrote.")
    ],
    recordings: Annotated[
        list[str],
        typer.Argument(
            metavar="RECORDING",
            help="WFDB, EDF, CSV, TSV, .npy or .npz files, or folders of them.",
        ),
    ],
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

    Writes NAME.csv and the WFDB annotations NAME.fw for each recording, summary.json and
    report.html. Recordings with reference labels are scored. A bad file is reported, the rest
    are finished, and the exit status is then 2.
    """
    from fastwave.cli.terminal import show, tell, working
    from fastwave.ecg.sources import find_files
    from fastwave.jobs.pool import open_pool
    from fastwave.labelling.batch import batch_folder, label_batch
    from fastwave.labelling.labeller import Labeller
    from fastwave.models.storage import read_model
    from fastwave.reports.labels.report import labels_report
    from fastwave.reports.labels.wording import describe_labels

    with working() as progress, open_pool(jobs, scheduler) as pool:
        labeller = Labeller(read_model(model), lead, fs, label_column, existing_beats)
        files = find_files(recordings, None, progress)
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

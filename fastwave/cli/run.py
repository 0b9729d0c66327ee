"""``fastwave run``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fastwave.cli.options import listed
from fastwave.cli.run_flags import (
    ClassifierFlags,
    DataFlags,
    StudyFlags,
    SwarmFlags,
    WaveletFlags,
    WorkFlags,
)

_LISTS = {"orders": int, "levels": int, "bands": str, "C": float, "gamma": float}


def run(
    data: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="DATA",
            help="mitdb (or svdb, incartdb, ltdb, nsrdb, qtdb), labelled recordings, tables with "
            "a signal in each row, or folders of them. Without it, simulated recordings.",
        ),
    ] = None,
    *,
    design: StudyFlags,
    reading: DataFlags,
    work: WorkFlags,
    swarm: SwarmFlags,
    wavelets: WaveletFlags,
    classifier: ClassifierFlags,
) -> None:
    """Train a method, and score it beside its baselines.

    Writes predictions.csv, train.csv, results.json, model.npz and report.html. An interrupted
    run resumes when the same command is given again.
    """
    from fastwave._jit.threads import thread_count
    from fastwave.cli import ahead
    from fastwave.cli.terminal import show, working
    from fastwave.jobs.folder import Folder, fingerprint
    from fastwave.jobs.pool import open_pool
    from fastwave.reports.run.report import run_report
    from fastwave.reports.run.wording import describe_run
    from fastwave.studies.output import FILES, write_results
    from fastwave.studies.preparation import prepare
    from fastwave.studies.request import Request
    from fastwave.studies.results import gather
    from fastwave.studies.runner import run_study

    settings = vars(swarm) | vars(wavelets) | vars(classifier)
    records = None if reading.records is None else listed(reading.records, str, "records")
    spare_core = thread_count(work.jobs) > 1 and work.scheduler is None
    with (
        working(ahead.start if spare_core else None) as progress,
        open_pool(work.jobs, work.scheduler) as pool,
    ):
        given = {name: _setting(name, one) for name, one in settings.items() if one is not None}
        fields = vars(design) | vars(reading)
        fields.update(records=records, test=design.test or ())
        study = prepare(Request(data=data or (), options=given, **fields), progress)
        study.check()
        name = Path(data[0]).absolute().stem if data else "simulated"
        path = Path("fastwave-results", f"{name}-{study.request.method}-{study.protocol}")
        folder = Folder(work.out or path, fingerprint(study.settings(), study.digest()), FILES)
        folder = folder.claim(overwrite=work.overwrite, numbered=work.out is None)
        outcomes, speed = run_study(study, pool, folder, progress)
        progress("Writing the results", 0, 1)
        results = gather(study, outcomes, speed)
        write_results(study, outcomes, results, run_report(study, results), folder)
    ending = f"Wrote {', '.join(FILES)} in {folder.path}"
    if study.beats.simulated:
        ending += "\nThat was simulated data. For real ECG, run: fastwave run mitdb"
    show([*describe_run(results), ending])


def _setting(name: str, value: Any) -> Any:
    """A flag's value as a method takes it."""
    from fastwave.models.storage import read_model
    from fastwave.models.trained import model_transform

    if name in _LISTS:
        return listed(value, _LISTS[name], name)
    if name == "wavelet" and (Path(value).exists() or value.endswith(".npz")):
        return model_transform(read_model(Path(value)))[0].filter_bank
    return value

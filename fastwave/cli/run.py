"""``fastwave run``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fastwave._core.errors import InputError, check_choice
from fastwave._core.progress import Progress
from fastwave.cli.options import ReadingFlags, listed
from fastwave.cli.run_flags import (
    ClassifierFlags,
    DataFlags,
    StudyFlags,
    SwarmFlags,
    WaveletFlags,
    WorkFlags,
)

if TYPE_CHECKING:
    from fastwave.data.splits import Protocol
    from fastwave.jobs.folder import Folder
    from fastwave.studies.request import Request
    from fastwave.studies.study import Study

_LISTS = {"orders": int, "levels": int, "bands": str, "C": float, "gamma": float}


def run(
    data: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="DATA",
            help="Tables with a signal in each row, a folder for each class, a list of files, "
            "logs, annotated ECG, or mitdb (or svdb, incartdb, ltdb, nsrdb, qtdb). Without it, "
            "simulated ECG.",
        ),
    ] = None,
    *,
    design: StudyFlags,
    reading: ReadingFlags,
    choice: DataFlags,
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
    from fastwave.ecg.labels import excused_errors, parse_classes
    from fastwave.jobs.pool import open_pool
    from fastwave.reports.run.report import run_report
    from fastwave.reports.run.wording import describe_run
    from fastwave.studies.output import FILES, write_results
    from fastwave.studies.request import Request
    from fastwave.studies.results import gather
    from fastwave.studies.runner import run_study

    settings = vars(swarm) | vars(wavelets) | vars(classifier)
    spare_core = thread_count(work.jobs) > 1 and work.scheduler is None
    with (
        working(ahead.start if spare_core else None) as progress,
        open_pool(work.jobs, work.scheduler) as pool,
    ):
        given = {name: _setting(name, one) for name, one in settings.items() if one is not None}
        fields: dict[str, Any] = {"test": design.test or (), "protocol": _protocol(design.protocol)}
        request = Request(
            **vars(design) | fields,
            data=data or (),
            reading=reading.reading(),
            options=given,
            classes=None if choice.classes is None else parse_classes(choice.classes),
        )
        study, folder = _prepare(request, choice, work, progress)
        study.check()
        folder = folder.claim(overwrite=work.overwrite, numbered=work.out is None)
        outcomes, speed = run_study(study, pool, folder, progress)
        progress("Writing the results", 0, 1)
        results = gather(study, outcomes, speed, excused_errors(study.class_set))
        write_results(study, outcomes, results, run_report(study, results), folder)
    ending = f"Wrote {', '.join(FILES)} in {folder.path}"
    if study.data.simulated:
        ending += "\nThat was simulated data. For real ECG, run: fastwave run mitdb"
    show([*describe_run(results), ending])


def _protocol(name: str | None) -> "Protocol | None":
    from fastwave.data import splits

    if name is None or name in splits.PROTOCOLS:
        return splits.PROTOCOLS.get(name or "")
    from fastwave.ecg.studies.protocols import PROTOCOLS

    check_choice(name, "--protocol", PROTOCOLS)
    return PROTOCOLS[name]


def _prepare(
    request: "Request", choice: DataFlags, work: WorkFlags, progress: Progress
) -> tuple["Study", "Folder"]:
    from fastwave.cli.inputs import find_signals, find_test, refuse_ecg_flags
    from fastwave.studies.folders import released_study, study_folder
    from fastwave.studies.preparation import prepare

    if request.reading.step and not request.reading.window:
        raise InputError("--step needs --window. Give both, or neither.")
    source = find_signals(request.data, request.reading)
    test = find_test(request.test, request.reading, source)
    if source is None:
        from fastwave.ecg.studies.preparation import prepare_beats

        records = None if choice.records is None else listed(choice.records, str, "records")
        study = prepare_beats(request, records, choice.lead, progress)
        return study, study_folder(study, work.out)
    refuse_ecg_flags(lead=choice.lead, records=choice.records)
    if request.protocol:
        request.protocol.check_portable()
    if not work.overwrite and (begun := released_study(request, source, test, work.out)):
        return begun
    study = prepare(request, source, test, progress)
    return study, study_folder(study, work.out)


def _setting(name: str, value: Any) -> Any:
    """A flag's value as a method takes it."""
    from fastwave.cli.inputs import signal_model

    if name in _LISTS:
        return listed(value, _LISTS[name], name)
    if name == "wavelet" and (Path(value).exists() or value.endswith(".npz")):
        return signal_model(Path(value)).transform[0].filter_bank
    return value

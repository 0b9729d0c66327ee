"""``fastwave run``"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fastwave.cli import options
from fastwave.cli.options import flag, listed

_LISTS = {"orders": int, "levels": int, "bands": str, "C": float, "gamma": float}


def _own(metavar: str | None, text: str, *names: str) -> Any:
    """A setting of some methods. Each method has its own default."""
    return flag(metavar, text, *names, rich_help_panel="method", show_default=False)


def run(
    context: typer.Context,
    data: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="DATA",
            help="mitdb (or svdb, incartdb, ltdb, nsrdb, qtdb), labelled recordings, tables of "
            "beats, or folders of them. Without it, simulated recordings.",
        ),
    ] = None,
    method: Annotated[
        str, flag("NAME", "fastwave, wavelet-pso, pso-svm, subband-pnn or multi-wavelet.")
    ] = "fastwave",
    protocol: Annotated[
        str | None,
        flag(
            "NAME",
            "daamouche (the default for MIT-BIH), melgani, chen-yu, inter-patient, by-record (for "
            "other recordings) or random (for tables).",
        ),
    ] = None,
    classes: Annotated[str | None, flag("LIST", "six, aami, or labels such as N,V,A.")] = None,
    records: Annotated[
        str | None, flag("LIST", "Only these records, or the list daamouche, melgani, ds1 or ds2.")
    ] = None,
    train_size: Annotated[
        float | None,
        flag(
            "SIZE",
            "A count or a share: of beats for random, of records for by-record. [default: 0.5]",
        ),
    ] = None,
    lead: options.Lead = None,
    fs: options.Rate = None,
    label_column: options.LabelColumn = None,
    seed: options.Seed = 0,
    repeats: options.Repeats = 1,
    refit: Annotated[
        bool, flag(None, "After scoring, train the saved model on all labelled beats.", "--refit")
    ] = False,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    jobs: options.Jobs = -1,
    scheduler: options.Scheduler = None,
    backend: Annotated[
        str | None, _own("NAME", "The SVM solver: numba, sklearn or thundersvm.")
    ] = None,
    optimizer: Annotated[str | None, _own("NAME", "pso, ga-pso, cma or random.")] = None,
    particles: Annotated[int | None, _own("N", "The swarm's size.")] = None,
    iterations: Annotated[int | None, _own("N", "The swarm's moves in each search.")] = None,
    inertia: Annotated[
        float | None, _own("W", "The share of its velocity that a particle keeps.")
    ] = None,
    c1: Annotated[float | None, _own("X", "The pull towards a particle's own best.")] = None,
    c2: Annotated[float | None, _own("X", "The pull towards the swarm's best.")] = None,
    tolerance: Annotated[
        float | None, _own("X", "Stop when --patience moves gain less fitness than this.")
    ] = None,
    patience: Annotated[int | None, _own("N", "See --tolerance.")] = None,
    orders: Annotated[str | None, _own("LIST", "Filter orders to search, such as 4,6.")] = None,
    levels: Annotated[
        str | None, _own("LIST", "Decomposition levels to search, such as 3,4.")
    ] = None,
    true_wavelet: Annotated[
        bool | None,
        _own(None, "Search only true wavelets, or any bank.", "--true-wavelet/--free-angles"),
    ] = None,
    bands: Annotated[
        str | None, _own("LIST", "all, approximation, details, or such as a3,d3.")
    ] = None,
    scaling: Annotated[str | None, _own("NAME", "wavelet-pso: minmax, standard or none.")] = None,
    C: Annotated[
        str | None, _own("LIST", "The values of the SVM's C to choose from.", "--C")
    ] = None,
    gamma: Annotated[str | None, _own("LIST", "The values of its gamma to choose from.")] = None,
    folds: Annotated[int | None, _own("N", "Cross-validation folds.")] = None,
    committee: Annotated[int | None, _own("N", "How many of the best wavelets vote.")] = None,
    search_beats: Annotated[int | None, _own("N", "The most training beats in the search.")] = None,
    fit_beats: Annotated[int | None, _own("N", "The most training beats in the final fit.")] = None,
    wavelet: Annotated[
        str | None,
        _own("NAME", "subband-pnn: a wavelet's name, or a model.npz with a searched one."),
    ] = None,
    feature_set: Annotated[str | None, _own("NAME", "subband-pnn: F1 to F7.")] = None,
    measure: Annotated[
        str | None, _own("NAME", "multi-wavelet: euclidean, dtw, sci or asci.")
    ] = None,
    hidden: Annotated[
        int | None, _own("N", "multi-wavelet: the perceptron's hidden units.")
    ] = None,
    solver: Annotated[str | None, _own("NAME", "multi-wavelet: adam, lbfgs or sgd.")] = None,
) -> None:
    """Train a method, and score it beside its baselines.

    Writes predictions.csv, train.csv, results.json, model.npz and report.html. An interrupted
    run resumes when the same command is given again. The flags from --backend on are settings
    of the methods, each of which has its own defaults.
    """
    given = locals()
    from fastwave.cli.terminal import show, working
    from fastwave.jobs.folder import Folder, fingerprint
    from fastwave.jobs.pool import open_pool
    from fastwave.reports.run.report import run_report
    from fastwave.reports.run.wording import describe_run
    from fastwave.studies.output import FILES, write_results
    from fastwave.studies.results import gather
    from fastwave.studies.runner import run_study
    from fastwave.studies.study import Request, prepare

    own = [p.name for p in context.command.params if getattr(p, "rich_help_panel", None)]
    with working() as progress, open_pool(jobs, scheduler) as pool:
        request = Request(
            data=data or (),
            method=method,
            options={str(n): _setting(str(n), given[n]) for n in own if given[n] is not None},
            protocol=protocol,
            classes=classes,
            records=None if records is None else listed(records, str, "records"),
            train_size=train_size,
            lead=lead,
            fs=fs,
            label_column=label_column,
            seed=seed,
            repeats=repeats,
            refit=refit,
        )
        study = prepare(request, progress)
        study.check()
        name = Path(data[0]).absolute().stem if data else "simulated"
        path = out or Path("fastwave-results", f"{name}-{method}-{study.protocol}")
        folder = Folder(path, fingerprint(study.settings(), study.digest()), FILES)
        folder = folder.claim(overwrite=overwrite, numbered=out is None)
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

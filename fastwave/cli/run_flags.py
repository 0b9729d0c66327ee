"""The flags of ``fastwave run``. A method's setting that is None takes that method's default."""

from dataclasses import dataclass
from typing import Annotated

from fastwave.cli import options
from fastwave.cli.options import flag


@dataclass(frozen=True)
class DataFlags:
    """Choosing among the data."""

    classes: Annotated[str | None, flag("LIST", "Only these labels; for ECG also six or aami.")] = (
        None
    )
    records: Annotated[
        str | None,
        flag("LIST", "ECG: only these records, or the list daamouche, melgani, ds1 or ds2."),
    ] = None
    lead: options.Lead = None


@dataclass(frozen=True)
class StudyFlags:
    """The study."""

    method: Annotated[
        str | None,
        flag(
            "NAME",
            "fixed-wavelets, fastwave, pooled, wavelet-pso, pso-svm, subband-pnn or multi-wavelet. "
            "[default: fastwave for ECG, and for a table whose training rows suit it; else "
            "fixed-wavelets]",
        ),
    ] = None
    test: Annotated[
        list[str] | None,
        flag("DATA", "Test on this, and train on all of DATA. May be given several times."),
    ] = None
    protocol: Annotated[
        str | None,
        flag(
            "NAME",
            "by-group, by-time, random, by-record or given; for MIT-BIH also daamouche, melgani, "
            "chen-yu or inter-patient. [default: the data's own split; else one that holds groups "
            "out; for MIT-BIH daamouche]",
        ),
    ] = None
    train_size: Annotated[
        float | None,
        flag(
            "SIZE",
            "A count or a share: of signals, or for by-record of records. [default: 0.5]",
        ),
    ] = None
    seed: options.Seed = 0
    repeats: options.Repeats = 1
    refit: Annotated[
        bool, flag(None, "After scoring, train the saved model on all labelled signals.", "--refit")
    ] = False


@dataclass(frozen=True)
class WorkFlags:
    """Output and workers."""

    out: options.Out = None
    overwrite: options.Overwrite = False
    jobs: options.Jobs = -1
    scheduler: options.Scheduler = None


@dataclass(frozen=True)
class SwarmFlags:
    """The optimiser, with each method's own defaults."""

    optimizer: Annotated[str | None, flag("NAME", "pso, ga-pso, cma or random.")] = None
    particles: Annotated[int | None, flag("N", "The swarm's size.")] = None
    iterations: Annotated[int | None, flag("N", "The swarm's moves in each search.")] = None
    inertia: Annotated[
        float | None, flag("W", "The share of its velocity that a particle keeps.")
    ] = None
    c1: Annotated[float | None, flag("X", "The pull towards a particle's own best.")] = None
    c2: Annotated[float | None, flag("X", "The pull towards the swarm's best.")] = None
    tolerance: Annotated[
        float | None, flag("X", "Stop when --patience moves gain less fitness than this.")
    ] = None
    patience: Annotated[int | None, flag("N", "See --tolerance.")] = None


@dataclass(frozen=True)
class WaveletFlags:
    """The wavelets, with each method's own defaults."""

    orders: Annotated[str | None, flag("LIST", "Filter orders to search, such as 4,6.")] = None
    levels: Annotated[str | None, flag("LIST", "Decomposition levels to search, such as 3,4.")] = (
        None
    )
    true_wavelet: Annotated[
        bool | None,
        flag(
            None,
            "Search only true wavelets, or any bank.",
            "--true-wavelet/--free-angles",
            show_default=False,
        ),
    ] = None
    bands: Annotated[str | None, flag("LIST", "all, approximation, details, or such as a3,d3.")] = (
        None
    )
    scaling: Annotated[str | None, flag("NAME", "wavelet-pso: minmax, standard or none.")] = None
    committee: Annotated[int | None, flag("N", "How many of the best wavelets vote.")] = None
    n_wavelets: Annotated[int | None, flag("N", "pooled: how many wavelets to design.")] = None
    wavelet: Annotated[
        str | None,
        flag("NAME", "subband-pnn: a wavelet's name, or a model.npz with a searched one."),
    ] = None
    feature_set: Annotated[str | None, flag("NAME", "subband-pnn: F1 to F7.")] = None
    measure: Annotated[str | None, flag("NAME", "multi-wavelet: euclidean, dtw, sci or asci.")] = (
        None
    )


@dataclass(frozen=True)
class ClassifierFlags:
    """The classifier, with each method's own defaults."""

    backend: Annotated[
        str | None, flag("NAME", "The SVM solver: numba, sklearn or thundersvm.")
    ] = None
    C: Annotated[str | None, flag("LIST", "The values of the SVM's C to choose from.", "--C")] = (
        None
    )
    gamma: Annotated[str | None, flag("LIST", "The values of its gamma to choose from.")] = None
    folds: Annotated[int | None, flag("N", "Cross-validation folds.")] = None
    search_beats: Annotated[int | None, flag("N", "The most training signals in the search.")] = (
        None
    )
    fit_beats: Annotated[int | None, flag("N", "The most training signals in the final fit.")] = (
        None
    )
    hidden: Annotated[int | None, flag("N", "multi-wavelet: the perceptron's hidden units.")] = None
    solver: Annotated[str | None, flag("NAME", "multi-wavelet: adam, lbfgs or sgd.")] = None

"""A study's figures. results.json holds them under the same names.

Those names are the format, so every signal is counted under "beats".
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from fastwave.jobs.provenance import FORMAT_VERSION, versions
from fastwave.methods.shared.base import Details
from fastwave.studies.metrics import ClassScores, Excused, Scores, Spread, confusion, score
from fastwave.studies.runner import Outcomes, Speed
from fastwave.studies.study import Outcome, Settings, Study
from fastwave.studies.verdicts import Comparison, Duel, compare

#: The method's own column of predictions.csv; the others are its baselines'.
OURS = "predicted"
_TITLES = {
    "daubechies": "Daubechies",
    "symlet": "Symlet",
    "no_wavelet": "no wavelet",
    "knn": "kNN",
    "pca_knn": "PCA-kNN",
    "standard": "standard wavelets",
    "packets": "packet energies",
    "raw": "raw samples",
    "welch": "Welch spectrum",
}


@dataclass(frozen=True)
class RecordScores:
    beats: int
    oa: dict[str, float]


@dataclass(frozen=True)
class SeedResult:
    """`shared_records` counts the groups, or else the files, that both train and test."""

    seed: int
    train_beats: int
    test_beats: int
    shared_records: int
    scores: dict[str, Scores]
    mcnemar_z: dict[str, float]
    records: dict[str, RecordScores]
    details: Details


@dataclass(frozen=True)
class ClassSummary:
    beats: Spread
    se: Spread
    sp: Spread
    ppv: Spread
    f1: Spread


@dataclass(frozen=True)
class Summary:
    """One classifier's `Scores` over the seeds."""

    oa: Spread
    aa: Spread
    classes: dict[str, ClassSummary]


@dataclass(frozen=True)
class DataSummary:
    source: list[str]
    simulated: bool
    beats: int
    records: list[str]
    leads: tuple[str, ...]
    classes: list[str]
    skipped: dict[str, int]
    #: Whether the signals are other than heartbeats that were cut from recordings.
    from_table: bool
    noun: str
    has_groups: bool


@dataclass(frozen=True)
class Results:
    format_version: int
    versions: dict[str, str]
    settings: Settings
    title: str
    data: DataSummary
    search: Speed
    summary: dict[str, Summary]
    comparisons: dict[str, Comparison]
    seeds: list[SeedResult]
    refit: Details | None

    def title_of(self, name: str) -> str:
        """What to call a column of predictions.csv."""
        return self.title if name == OURS else _TITLES.get(name, name.upper().replace("_", "-"))


def _score_seed(
    study: Study, seed: int, outcome: Outcome, excused: Excused
) -> tuple[SeedResult, dict[str, Duel]]:
    data, classes, (train, test) = study.data, study.classes, study.split(seed)
    order = np.argsort(classes)
    truth = order[np.searchsorted(classes, data.y[test], sorter=order)]
    right = {name: codes == truth for name, codes in outcome.predictions.items()}
    names, owner, counts = np.unique(data.records[test], return_inverse=True, return_counts=True)
    shares = {name: 100 * np.bincount(owner, hits) / counts for name, hits in right.items()}
    duels = {name: Duel.of(right[OURS], right[name]) for name in right if name != OURS}
    result = SeedResult(
        seed=seed,
        train_beats=len(train),
        test_beats=len(test),
        shared_records=len(np.intersect1d(data.origins[test], data.origins[train])),
        scores={
            name: score(confusion(truth, codes, len(classes)), classes, excused)
            for name, codes in outcome.predictions.items()
        },
        mcnemar_z={name: duel.z for name, duel in duels.items()},
        records={
            record: RecordScores(int(counts[i]), {n: float(shares[n][i]) for n in shares})
            for i, record in enumerate(names.tolist())
        },
        details=outcome.details,
    )
    return result, duels


def _over_seeds(scores: Sequence[Scores]) -> Summary:
    def of_class(name: str) -> ClassSummary:
        own = [one.classes[name] for one in scores]
        keys = (key.name for key in fields(ClassScores))
        return ClassSummary(*(Spread.of([getattr(one, key) for one in own]) for key in keys))

    oa, aa = Spread.of([one.oa for one in scores]), Spread.of([one.aa for one in scores])
    return Summary(oa, aa, {name: of_class(name) for name in scores[0].classes})


def gather(study: Study, outcomes: Outcomes, speed: Speed, excused: Excused) -> Results:
    data = study.data
    seeds, duels = zip(
        *(_score_seed(study, s, outcomes[s], excused) for s in study.seeds), strict=True
    )
    return Results(
        format_version=FORMAT_VERSION,
        versions=versions(),
        settings=study.settings(),
        title=study.method.title,
        data=DataSummary(
            source=list(study.request.data),
            simulated=data.simulated,
            beats=len(data),
            records=np.unique(data.records).tolist(),
            leads=data.channel_names,
            classes=study.classes,
            skipped=data.skipped,
            from_table=data.cut is None,
            noun=data.noun,
            has_groups=data.groups is not None,
        ),
        search=speed,
        summary={name: _over_seeds([s.scores[name] for s in seeds]) for name in seeds[0].scores},
        comparisons={name: compare([own[name] for own in duels]) for name in duels[0]},
        seeds=list(seeds),
        refit=outcomes[None].details if None in outcomes else None,
    )

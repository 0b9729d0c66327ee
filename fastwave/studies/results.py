"""A study's figures as one JSON tree, and its files."""

import platform
from collections.abc import Iterator
from importlib import metadata
from typing import Any

import numpy as np

import fastwave
from fastwave._core.files import write_csv, write_text
from fastwave.jobs.folder import Folder
from fastwave.reports.report import run_report
from fastwave.studies.metrics import compare, confusion, mcnemar, score, spread
from fastwave.studies.runner import Outcomes
from fastwave.studies.study import Study

FILES = ("predictions.csv", "train.csv", "model.npz", "report.html", "results.json")
#: The layout of results.json and of predict's summary.json.
FORMAT_VERSION = 1
_FIGURES = ("se", "sp", "ppv", "f1")


def versions() -> dict[str, str]:
    libraries = ("numba", "numpy", "scipy", "scikit-learn", "PyWavelets", "wfdb")
    own = {"fastwave": fastwave.__version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in libraries}


def _score_seed(study: Study, seed: int, outcome: dict[str, Any]) -> dict[str, Any]:
    beats, classes, (train, test) = study.beats, study.classes, study.split(seed)
    order = np.argsort(classes)
    truth = order[np.searchsorted(classes, beats.labels[test], sorter=order)]
    right = {name: codes == truth for name, codes in outcome["predictions"].items()}
    names, owner, counts = np.unique(beats.records[test], return_inverse=True, return_counts=True)
    shares = {name: 100 * np.bincount(owner, hits) / counts for name, hits in right.items()}
    return {
        "seed": seed,
        "train_beats": len(train),
        "test_beats": len(test),
        "shared_records": len(np.intersect1d(names, beats.records[train])),
        "scores": {
            name: score(confusion(truth, codes, len(classes)), classes, study.class_set)
            for name, codes in outcome["predictions"].items()
        },
        "mcnemar_z": {n: mcnemar(right["predicted"], right[n]) for n in right if n != "predicted"},
        "records": {
            record: {"beats": int(counts[i]), "oa": {n: float(shares[n][i]) for n in shares}}
            for i, record in enumerate(names.tolist())
        },
        "details": outcome["details"],
    }


def _over_seeds(scores: list[dict[str, Any]]) -> dict[str, Any]:
    return {
        "oa": spread([one["oa"] for one in scores]),
        "aa": spread([one["aa"] for one in scores]),
        "classes": {
            name: {
                key: spread([one["classes"][name][key] for one in scores])
                for key in ("beats", *_FIGURES)
            }
            for name in scores[0]["classes"]
        },
    }


def gather(study: Study, outcomes: Outcomes, speed: dict[str, Any]) -> dict[str, Any]:
    """The content of results.json."""
    beats = study.beats
    seeds = [_score_seed(study, seed, outcomes[seed]) for seed in study.seeds]
    scores = {name: [seed["scores"][name] for seed in seeds] for name in seeds[0]["scores"]}
    gains = {
        name: [a["oa"] - b["oa"] for a, b in zip(scores["predicted"], scores[name], strict=True)]
        for name in seeds[0]["mcnemar_z"]
    }
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "settings": study.settings(),
        "title": study.method.title,
        "data": {
            "source": list(study.request.data),
            "simulated": beats.simulated,
            "beats": len(beats),
            "records": np.unique(beats.records).tolist(),
            "leads": beats.leads,
            "classes": study.classes,
            "skipped": beats.skipped,
            "from_table": study.cut is None,
        },
        "search": speed,
        "summary": {name: _over_seeds(figures) for name, figures in scores.items()},
        "comparisons": {
            name: compare(gain, [seed["mcnemar_z"][name] for seed in seeds])
            for name, gain in gains.items()
        },
        "seeds": seeds,
        "refit": outcomes[None]["details"] if None in outcomes else None,
    }


def _rows(study: Study, outcomes: Outcomes, testing: bool) -> Iterator[tuple]:
    beats, classes = study.beats, np.array(study.classes)
    for seed in study.seeds:
        rows = study.split(seed)[testing]
        columns = [
            np.full(len(rows), seed),
            beats.records[rows],
            beats.samples[rows],
            beats.labels[rows],
        ]
        if testing:
            columns += [classes[codes] for codes in outcomes[seed]["predictions"].values()]
        yield from zip(*(column.tolist() for column in columns), strict=True)


def write_results(
    study: Study, outcomes: Outcomes, results: dict[str, Any], folder: Folder
) -> None:
    report, header = run_report(study, results), ["seed", "record", "sample", "label"]
    folder.start_writing()
    names = [*header, *results["summary"]]
    write_csv(folder.path / "predictions.csv", names, _rows(study, outcomes, testing=True))
    write_csv(folder.path / "train.csv", header, _rows(study, outcomes, testing=False))
    (model,) = (outcome["model"] for outcome in outcomes.values() if outcome["model"])
    model.save(folder.path / "model.npz")
    write_text(folder.path / "report.html", report)
    folder.finish(results)

"""A study's files."""

from collections.abc import Iterator

import numpy as np

from fastwave._core.files import write_csv, write_text
from fastwave.jobs.folder import Folder
from fastwave.models.storage import write_model
from fastwave.studies.results import Results
from fastwave.studies.runner import Outcomes
from fastwave.studies.study import Study

FILES = ("predictions.csv", "train.csv", "model.npz", "report.html", "results.json")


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
            columns += [classes[codes] for codes in outcomes[seed].predictions.values()]
        yield from zip(*(column.tolist() for column in columns), strict=True)


def write_results(
    study: Study, outcomes: Outcomes, results: Results, report: str, folder: Folder
) -> None:
    header = ["seed", "record", "sample", "label"]
    folder.start_writing()
    names = [*header, *results.summary]
    write_csv(folder.path / "predictions.csv", names, _rows(study, outcomes, testing=True))
    write_csv(folder.path / "train.csv", header, _rows(study, outcomes, testing=False))
    (model,) = (outcome.model for outcome in outcomes.values() if outcome.model)
    write_model(folder.path / "model.npz", model)
    write_text(folder.path / "report.html", report)
    folder.finish(results)

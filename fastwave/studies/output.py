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


def _names_files(study: Study) -> bool:
    """Whether the column ``record`` leaves open which file a signal is from."""
    return study.data.noun != "row" and bool((study.data.files != study.data.records).any())


def _rows(study: Study, outcomes: Outcomes, testing: bool) -> Iterator[tuple]:
    data, classes = study.data, np.array(study.classes)
    for seed in study.seeds:
        rows = study.split(seed)[testing]
        columns = [
            np.full(len(rows), seed),
            data.records[rows],
            data.starts[rows],
            data.y[rows],
        ]
        if testing:
            columns += [classes[codes] for codes in outcomes[seed].predictions.values()]
        columns += [data.files[rows]] * _names_files(study)
        yield from zip(*(column.tolist() for column in columns), strict=True)


def write_results(
    study: Study, outcomes: Outcomes, results: Results, report: str, folder: Folder
) -> None:
    header, last = ["seed", "record", "sample", "label"], ["file"] * _names_files(study)
    folder.start_writing()
    names = [*header, *results.summary, *last]
    write_csv(folder.path / "predictions.csv", names, _rows(study, outcomes, testing=True))
    write_csv(folder.path / "train.csv", header + last, _rows(study, outcomes, testing=False))
    (model,) = (outcome.model for outcome in outcomes.values() if outcome.model)
    write_model(folder.path / "model.npz", model)
    write_text(folder.path / "report.html", report)
    folder.finish(results)

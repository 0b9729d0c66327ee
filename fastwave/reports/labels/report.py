"""The report.html of a labelled batch."""

from collections.abc import Mapping

from fastwave._core.text import Table
from fastwave.data.labels import ClassSet
from fastwave.ecg.labelling.labeller import FileLabels
from fastwave.prediction.summary import BatchSummary
from fastwave.reports.drawing import Chart
from fastwave.reports.labels import charts
from fastwave.reports.labels.wording import EPISODE_TERMS, describe_labels
from fastwave.reports.page import page
from fastwave.reports.scores import letter_terms, measure_terms


def labels_report(
    summary: BatchSummary, drawn: Mapping[str, FileLabels], class_set: ClassSet
) -> str:
    classes = summary.model.classes
    blocks: list[Table | Chart | str] = [*summary.warnings, *summary.failed.values()]
    blocks += describe_labels(summary)
    for name, one in drawn.items():
        if one.fs and (one.strips or one.episodes):
            caption = "The interval before each beat, by its label, below the episodes. "
            caption += "Intervals above 3 s are drawn at 3 s."
            blocks.append(Chart(f"{name}: timeline", caption, [charts.timeline(one, classes)]))
        if one.strips:
            caption = "A strip around a beat of each class that was found."
            images = [charts.strip(strip, classes) for strip in one.strips]
            blocks.append(Chart(f"{name}: ECG", caption, images))
    if len(drawn) < len(summary.recordings):
        blocks.append(f"Only the first {len(drawn)} recordings are drawn.")
    terms = letter_terms(classes, class_set) | EPISODE_TERMS if summary.noun == "beat" else {}
    terms |= measure_terms(summary.noun) if summary.scores else {}
    return page(f"Labelled {summary.noun}s", blocks, terms)

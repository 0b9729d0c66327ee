"""A batch's labels as sentences and tables, which the terminal and the report both show."""

from fastwave._core.text import Blocks, Table, figure
from fastwave.labelling.summary import BatchSummary
from fastwave.reports.scores import class_table


def describe_labels(summary: BatchSummary) -> Blocks:
    classes, noun = summary.model.classes, summary.noun
    header = ["File" if noun == "row" else "Recording", f"{noun.capitalize()}s", *classes]
    rows = [
        [name, f"{sum(one.counts.values()):,}", *(f"{one.counts[label]:,}" for label in classes)]
        for name, one in summary.recordings.items()
    ]
    if noun == "beat":
        header += ["Beats/min", "Left out", "Gaps", "Skipped s"]
        for row, one in zip(rows, summary.recordings.values(), strict=True):
            row += [figure(value, 0) for value in (one.heart_rate, one.beats_left_out, one.gaps)]
            row.append(figure(one.skipped_s, 1))
    blocks: Blocks = [Table(f"{noun.capitalize()}s per class", header, rows)] if rows else []
    if scores := summary.scores:
        lost = f", with {scores.missed:,} missed and {scores.false:,} false beats counted as errors"
        blocks.append(class_table("Against the reference labels", scores.classes, noun))
        blocks.append(
            f"OA {figure(scores.oa)} %{lost * (noun == 'beat')}. Files that the model was trained "
            "on flatter it."
        )
    return blocks

"""Labelled tables, clips and long recordings: what the terminal and the report show of them."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from fastwave._core.text import Blocks, Table, figure, skipped_text
from fastwave.prediction.signals import SignalLabels
from fastwave.prediction.summary import BatchSummary
from fastwave.reports.drawing import Chart, Panels, label, render, room_for
from fastwave.reports.page import page
from fastwave.reports.scores import class_table, measure_terms

#: The recordings that are drawn, and the places along each one's time axis.
_MAX_DRAWN, _PLACES = 12, 1500


def describe_signals(summary: BatchSummary) -> Blocks:
    classes, noun = summary.model.classes, summary.noun
    rows = [
        [name, f"{sum(one.counts.values()):,}", *(f"{one.counts[x]:,}" for x in classes)]
        for name, one in summary.recordings.items()
    ]
    plural = f"{noun.capitalize()}s"
    blocks: Blocks = [Table(f"{plural} per class", ["File", plural, *classes], rows)]
    if scores := summary.scores:
        blocks.append(class_table("Against the reference labels", scores.classes, noun))
        blocks.append(f"OA {figure(scores.oa)} %. Files that the model was trained on flatter it.")
    skipped = sum((Counter(one.skipped) for one in summary.recordings.values()), Counter[str]())
    method = f"Labelled by a model of the method {summary.model.method}."
    return [*blocks, method + skipped_text(skipped, noun)]


def _timeline(panels: Panels, one: SignalLabels, file: int, classes: Sequence[str]) -> None:
    """A row for each class, with a bar for each of its windows; below it, their probabilities."""
    own, rate = one.owners == file, one.rates[file]
    starts, codes = one.starts[own] / (rate or 1), one.codes[own]
    width = min(np.diff(starts).min(initial=np.inf), one.length / (rate or 1))
    span = (starts[0], starts[-1] + width)
    # Windows on one pixel are drawn once, so that a day's chart is no larger than a minute's.
    pixel = max(width, (span[1] - span[0]) / _PLACES)
    present = np.unique(codes).tolist()
    left = max(0.6, 0.2 + room_for(classes[code] for code in present))
    timed = one.probability is None
    axes = panels.add(
        1, 0.6 + 0.3 * timed + 0.22 * len(present), left, bottom=0.5 if timed else 0.1
    )
    for row, code in enumerate(present):
        first = np.unique(starts[codes == code] // (pixel / 8), return_index=True)[1]
        begins = starts[codes == code][first]
        parted = np.diff(begins) > 1.01 * pixel
        lows, highs = begins[np.r_[True, parted]], begins[np.r_[parted, True]] + pixel
        axes.broken_barh(
            list(zip(lows, highs - lows, strict=True)), (row - 0.4, 0.8), color=f"C{code % 10}"
        )
    axes.set_yticks(range(len(present)), [label(classes[code]) for code in present])
    axes.set(xlim=span, ylim=(len(present) - 0.5, -0.5))
    if one.probability is not None:
        axes.tick_params(labelbottom=False)
        axes, shown = panels.add(1, 1.5, left), slice(None, None, len(starts) // _PLACES + 1)
        axes.plot(starts[shown] + width / 2, one.probability[own][shown], ".", ms=3, color="0.3")
        axes.set(xlim=span, ylim=(0, 1.05), ylabel="probability")
    axes.set_xlabel("time, s" if rate else "sample")


def signals_report(summary: BatchSummary, drawn: Mapping[str, SignalLabels]) -> str:
    blocks: list[Table | Chart | str] = [*summary.warnings, *summary.failed.values()]
    blocks += describe_signals(summary)
    long = [
        (one, int(file))
        for one in drawn.values()
        if one.noun == "window"
        for file in np.flatnonzero(np.bincount(one.owners) > 1)
    ]
    for one, file in long[:_MAX_DRAWN]:
        title, caption = f"{one.files[file]}: labels over time", "The label of each window."
        blocks.append(render(title, caption, _timeline, one, file, summary.model.classes))
    if len(long) > _MAX_DRAWN or (long and len(drawn) < len(summary.recordings)):
        blocks.append(f"Only the first {min(len(long), _MAX_DRAWN)} recordings are drawn.")
    terms = measure_terms(summary.noun) if summary.scores else {}
    return page(f"Labelled {summary.noun}s", blocks, terms)

"""A batch's labels as sentences and tables, which the terminal and the report both show."""

from fastwave._core.text import Blocks, Table, counted, figure
from fastwave.ecg.episodes import KINDS, Episode
from fastwave.prediction.summary import BatchSummary, ModelSummary
from fastwave.reports.scores import class_table

#: What each kind of episode says of the signal.
EPISODE_TERMS = {
    "noise": "The signal cannot be read.",
    "irregular": "The intervals between the usual beats follow no pattern, and no steady P wave "
    "comes before them.",
    "ventricular": "Three or more V beats in a row, or one large, fast wave with no baseline.",
    "pause": "Two seconds or more between beats, with a quiet signal.",
}


def _model_line(model: ModelSummary) -> str:
    if not model.trained_on:
        return f"Labelled by a model of the method {model.method}."
    data = (f"{counted(count, 'record')} of {name}" for name, count in model.trained_on.items())
    return f"Labelled by the {model.method} model, trained on {' and '.join(data)}."


def _episode_table(summary: BatchSummary) -> Blocks:
    def cell(episodes: list[Episode], kind: str) -> str:
        lengths = [one.end_s - one.start_s for one in episodes if one.kind == kind]
        return f"{len(lengths):,} ({sum(lengths):,.0f} s)" if lengths else "-"

    rows = [
        [name, *(cell(one.episodes, kind) for kind in KINDS)]
        for name, one in summary.recordings.items()
        if one.episodes
    ]
    title = "Episodes, which describe the signal and are no diagnosis"
    return [Table(title, ["Recording", *KINDS], rows)] if rows else []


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
    blocks += _episode_table(summary)
    if scores := summary.scores:
        lost = f", with {scores.missed:,} missed and {scores.false:,} false beats counted as errors"
        blocks.append(class_table("Against the reference labels", scores.classes, noun))
        blocks.append(
            f"OA {figure(scores.oa)} %{lost * (noun == 'beat')}. Files that the model was trained "
            "on flatter it."
        )
    blocks.append(_model_line(summary.model))
    if own := summary.user_labelled:
        blocks.append(
            f"You labelled {counted(own, 'beat')} yourself, and the other labels follow your "
            "answers. So do all counts and scores here."
        )
    return blocks

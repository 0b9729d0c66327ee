"""Results as sentences and tables, which the terminal and the report both show."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

_TITLES = {
    "daubechies": "Daubechies",
    "symlet": "Symlet",
    "no_wavelet": "no wavelet",
    "knn": "kNN",
    "pca_knn": "PCA-kNN",
}
SIMULATED = "The data is simulated: these figures say nothing about real ECG."


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


#: What is shown, in order: tables, and paragraphs.
Blocks = list[Table | str]


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def figure(value: float | dict[str, float | None] | None, digits: int = 2) -> str:
    """A number, or a `spread` as its mean and standard deviation."""
    if isinstance(value, dict):
        sd = "" if value["sd"] is None else f" ± {value['sd']:.{digits}f}"
        return figure(value["mean"], digits) + sd
    return "-" if value is None else f"{value:.{digits}f}"


def skipped_beats(skipped: dict[str, int]) -> str:
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in skipped.items())
    return f" Beats skipped: {reasons}." if reasons else ""


def title_of(name: str, results: dict[str, Any]) -> str:
    """What to call a column of predictions.csv."""
    if name == "predicted":
        return results["title"]
    return _TITLES.get(name, name.upper().replace("_", "-"))


def class_table(title: str, classes: dict[str, Any]) -> Table:
    rows = [
        [
            name,
            f"{one['beats']['mean'] if isinstance(one['beats'], dict) else one['beats']:,.0f}",
            *(figure(one[key]) for key in ("se", "sp", "ppv")),
            figure(one["f1"], 3),
        ]
        for name, one in classes.items()
    ]
    return Table(title, ["Class", "Beats", "Se %", "Sp %", "+P %", "F1"], rows)


def _setting(results: dict[str, Any]) -> str:
    settings, data, first = results["settings"], results["data"], results["seeds"][0]
    seeds = settings["seeds"]
    which = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    fitted = first["details"].get("fit_beats", first["train_beats"])
    sample = f" ({fitted:,} of them in the final fit)" if fitted < first["train_beats"] else ""
    records = counted(len(data["records"]), "record")
    return (
        f"Method {settings['method']}, protocol {settings['protocol']}, {which}: "
        f"{counted(first['train_beats'], 'training beat')}{sample} and "
        f"{counted(first['test_beats'], 'test beat')} from {records}."
        + skipped_beats(data["skipped"])
    )


def _patients(results: dict[str, Any]) -> str:
    if any(seed["shared_records"] for seed in results["seeds"]):
        may = "may share" if results["data"]["from_table"] else "share"
        return (
            f"The test beats {may} patients with the training beats, so these figures overstate "
            "the accuracy on a new patient."
        )
    return "The test beats share no recording with the training beats: they stand for new patients."


def _verdicts(results: dict[str, Any]) -> str:
    sentences = [
        f"The {results['title']} {one['verdict']}{' with' * (one['verdict'] == 'tied')} "
        f"{title_of(name, results)}: OA {one['oa_gain']:+.2f} points, "
        f"p {'<' if one['p'] < 0.001 else '='} {max(one['p'], 0.001):.3f} by {one['test']}."
        for name, one in results["comparisons"].items()
    ]
    if len(results["seeds"]) == 1:
        sentences.append("One seed hides the luck of the draw: --repeats 10 gives firmer verdicts.")
    return "\n".join(sentences)


def comparison_table(results: dict[str, Any]) -> Table:
    rows = [
        [
            title_of(name, results),
            figure(one["oa"]),
            figure(one["aa"]),
            figure(results["comparisons"].get(name, {}).get("z"), 1),
        ]
        for name, one in results["summary"].items()
    ]
    spread = " (mean ± standard deviation over seeds)" * (len(results["seeds"]) > 1)
    return Table(f"Test accuracy{spread}", ["", "OA %", "AA %", "McNemar's Z"], rows)


def sensitivity_table(results: dict[str, Any]) -> Table:
    rows = [
        [title_of(name, results), *(figure(c["se"]["mean"]) for c in one["classes"].values())]
        for name, one in results["summary"].items()
    ]
    return Table("Accuracy per class, %", ["", *results["data"]["classes"]], rows)


def record_table(results: dict[str, Any]) -> Table:
    """Means over the seeds in which a record was tested."""
    names, rows = list(results["summary"]), []
    for record in results["data"]["records"]:
        if tests := [
            seed["records"][record] for seed in results["seeds"] if record in seed["records"]
        ]:
            accuracies = (figure(float(np.mean([one["oa"][n] for one in tests]))) for n in names)
            rows.append([record, f"{np.mean([one['beats'] for one in tests]):,.0f}", *accuracies])
    return Table(
        "OA per record, %", ["Record", "Beats", *(title_of(n, results) for n in names)], rows
    )


def describe_run(results: dict[str, Any]) -> Blocks:
    first, speed = results["seeds"][0], results["search"]
    found = f"Seed {first['seed']}: {first['details']['summary']}"
    if speed["evaluations_per_second"]:
        found += (
            f"\nThe search made {speed['evaluations']:,} evaluations, "
            f"{speed['evaluations_per_second']:,.0f} per second."
        )
    if results["refit"]:
        found += (
            f"\nThe saved model is refitted on all labelled beats. {results['refit']['summary']}"
        )
    records = sorted(record_table(results).rows, key=lambda row: float(row[2]))
    worst = ", ".join(f"{row[0]} ({row[2]} %)" for row in records[:3])
    return [
        *([SIMULATED] if results["data"]["simulated"] else []),
        _setting(results),
        comparison_table(results),
        class_table(f"Per class, {results['title']}", results["summary"]["predicted"]["classes"]),
        found + (f"\nThe hardest records: {worst}." if len(records) > 3 else ""),
        _verdicts(results),
        _patients(results),
    ]


def describe_labels(summary: dict[str, Any]) -> Blocks:
    """For the content of predict's summary.json."""
    classes = summary["model"]["classes"]
    rows = [
        [
            name,
            f"{sum(one['counts'].values()):,}",
            *(f"{one['counts'][label]:,}" for label in classes),
            figure(one["heart_rate"], 0),
            *(figure(one[key], 0) for key in ("beats_left_out", "gaps")),
            figure(one["skipped_s"], 1),
        ]
        for name, one in summary["recordings"].items()
    ]
    header = ["Recording", "Beats", *classes, "Beats/min", "Left out", "Gaps", "Skipped s"]
    blocks: Blocks = [Table("Beats per class", header, rows)] if rows else []
    if scores := summary["scores"]:
        blocks.append(class_table("Against the reference labels", scores["classes"]))
        blocks.append(
            f"OA {figure(scores['oa'])} %, with {scores['missed']:,} missed and "
            f"{scores['false']:,} false beats counted as errors. Recordings that the model was "
            "trained on flatter it."
        )
    return blocks

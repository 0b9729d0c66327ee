"""A study's results as sentences and tables, which the terminal and the report both show."""

import numpy as np

from fastwave._core.text import Blocks, Table, counted, figure, skipped_text
from fastwave.data.splits import BY_TIME
from fastwave.reports.scores import class_table
from fastwave.studies.results import OURS, Results
from fastwave.studies.verdicts import MIN_SEEDS, Comparison

SIMULATED = "The data is simulated: these figures say nothing about real ECG."


def _origin(results: Results) -> str:
    data = results.data
    return "record" if not data.from_table else "group" if data.has_groups else "file"


def _setting(results: Results) -> str:
    settings, data, first = results.settings, results.data, results.seeds[0]
    seeds = settings.seeds
    which = f"seed {seeds[0]}" if len(seeds) == 1 else f"seeds {seeds[0]} to {seeds[-1]}"
    fitted = first.details.get("fit_beats", first.train_beats)
    sample = f" ({fitted:,} of them in the final fit)" if fitted < first.train_beats else ""
    records = counted(len(data.records), _origin(results))
    return (
        f"Method {settings.method}, protocol {settings.protocol}, {which}: "
        f"{counted(first.train_beats, f'training {data.noun}')}{sample} and "
        f"{counted(first.test_beats, f'test {data.noun}')} from {records}."
        + skipped_text(data.skipped, data.noun)
    )


def _sharing_of_signals(results: Results, shared: int) -> str:
    test, training = f"The test {results.data.noun}s", f"the training {results.data.noun}s"
    if results.settings.protocol == BY_TIME:
        return (
            f"{test} are later ones from the same {_origin(results)}s as {training}, and share no "
            "sample with them. Holding groups out takes two of each class. So nothing here shows "
            "that the model works on a new recording, person or machine."
        )
    if shared and results.data.noun == "window":
        return (
            f"{test} are from the same recordings as {training}, and may overlap them, so these "
            "figures overstate the accuracy on a new recording."
        )
    if results.data.has_groups:
        return (
            f"{test} share {counted(shared, 'group')} with {training}, so these figures overstate "
            "the accuracy on a new one."
            if shared
            else f"{test} share no group with {training}: they stand for new groups."
        )
    return (
        f"{test} are from {'the same files as' if shared else 'other files than'} {training}, and "
        "no groups are known. If several share a source, such as a person or a machine, these "
        "figures may overstate the accuracy on a new one. --group-column names the sources."
    )


def _sharing(results: Results) -> str:
    shared = max(seed.shared_records for seed in results.seeds)
    if results.data.from_table:
        return _sharing_of_signals(results, shared)
    from fastwave.ecg.studies.protocols import PROTOCOLS

    if shared and PROTOCOLS[results.settings.protocol].new_groups:
        return (
            f"The test beats stand for new patients, but for {shared}, who also gave a training "
            "record. The protocol is kept as it was published."
        )
    if shared:
        return (
            "The test beats share patients with the training beats, so these figures overstate "
            "the accuracy on a new patient."
        )
    return "The test beats share no patient with the training beats: they stand for new patients."


def _verdict(ours: str, theirs: str, one: Comparison) -> str:
    if one.interval is None:
        return f"Against {theirs}: OA {one.oa_gain:+.2f} points."
    low, high = one.interval
    return (
        f"The {ours} {one.verdict}{' with' * (one.verdict == 'tied')} {theirs}: "
        f"OA {one.oa_gain:+.2f} points (95 % interval {low:+.2f} to {high:+.2f}), "
        f"p {'<' if one.p < 0.001 else '='} {max(one.p, 0.001):.3f} by a {one.test}."
    )


def _verdicts(results: Results) -> str:
    comparisons, seeds = results.comparisons, len(results.seeds)
    lines = [_verdict(results.title, results.title_of(n), one) for n, one in comparisons.items()]
    if seeds < MIN_SEEDS:
        lines.append(
            f"{'One seed' if seeds == 1 else 'Two seeds'} cannot show which method is better: "
            "another may reverse the order. Add --repeats 10 for a verdict."
        )
    elif any(one.interval is None for one in comparisons.values()):
        lines.append(
            "Where every seed gave the same result they count as one, which cannot show which "
            "method is better. A protocol that draws its training set anew can."
        )
    return "\n".join(lines)


def comparison_table(results: Results) -> Table:
    z = {name: one.z for name, one in results.comparisons.items()}
    rows = [
        [results.title_of(name), figure(one.oa), figure(one.aa), figure(z.get(name), 1)]
        for name, one in results.summary.items()
    ]
    spread = " (mean ± standard deviation over seeds)" * (len(results.seeds) > 1)
    return Table(f"Test accuracy{spread}", ["", "OA %", "AA %", "McNemar's Z"], rows)


def sensitivity_table(results: Results) -> Table:
    rows = [
        [name, *(figure(one.classes[name].se.mean) for one in results.summary.values())]
        for name in results.data.classes
    ]
    return Table("Se per class, %", ["Class", *map(results.title_of, results.summary)], rows)


def record_table(results: Results) -> Table:
    """Means over the seeds in which a record was tested."""
    names, rows = list(results.summary), []
    for record in results.data.records:
        if tests := [seed.records[record] for seed in results.seeds if record in seed.records]:
            accuracies = (figure(np.mean([one.oa[name] for one in tests])) for name in names)
            rows.append([record, f"{np.mean([one.beats for one in tests]):,.0f}", *accuracies])
    header = [
        _origin(results).capitalize(),
        f"{results.data.noun.capitalize()}s",
        *map(results.title_of, names),
    ]
    return Table(f"OA per {_origin(results)}, %", header, rows)


def describe_run(results: Results) -> Blocks:
    first, speed, noun = results.seeds[0], results.search, results.data.noun
    found = [f"Seed {first.seed}: {first.details['summary']}"]
    if speed.evaluations_per_second:
        found.append(
            f"The search made {speed.evaluations:,} evaluations, "
            f"{speed.evaluations_per_second:,.0f} per second."
        )
    if results.refit:
        summary = results.refit["summary"]
        found.append(f"The saved model is refitted on all labelled {noun}s. {summary}")
    records = sorted(record_table(results).rows, key=lambda row: float(row[2]))
    if len(records) > 3 and float(records[0][2]) < 100:
        worst = ", ".join(f"{row[0]} ({row[2]} %)" for row in records[:3])
        found.append(f"The hardest {_origin(results)}s: {worst}.")
    return [
        *([SIMULATED] if results.data.simulated else []),
        _setting(results),
        comparison_table(results),
        class_table(f"Per class, {results.title}", results.summary[OURS].classes, noun),
        "\n".join(found),
        _verdicts(results),
        _sharing(results),
    ]

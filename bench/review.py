"""The figures of docs/review.md: ``python -m bench.review MODEL [--tuning] [--docs]``.

MODEL is the model.npz of ``fastwave run mitdb --protocol inter-patient``. Answers come from the
reference labels, at the reference peaks. Beats that were asked about are not scored.
"""

import argparse
import copy
from pathlib import Path

import numpy as np

import fastwave as fw
from bench.table import replace_section
from fastwave._core.progress import silent
from fastwave._core.text import Table, figure, markdown
from fastwave.ecg.labels import AAMI
from fastwave.ecg.review.learner import CLASSES
from fastwave.ecg.sources import find_files
from fastwave.ecg.studies.protocols import DS1, DS2
from fastwave.studies.metrics import confusion, score

DOCS = Path(__file__).parent.parent / "docs"
#: The constants were chosen on DS1 and these. The rest of svdb is held out.
TUNING_SVDB = "800 804 808 812 823 827 841 845 849 853 857 861 865 869 873 877 881 885 889 893"
TEST_SVDB = "802 806 810 821 825 829 843 847 851 855 859 863 867 871 875 879 883 887 891"
SETS = {
    False: {"DS2": ("mitdb", DS2), "svdb, held out": ("svdb", TEST_SVDB.split())},
    True: {"DS1": ("mitdb", DS1), "svdb, tuning": ("svdb", TUNING_SVDB.split())},
}
ANSWERS, REPORTED = 36, 24
#: Whether questions are random, the share of wrong answers, and the seeds.
WAYS = {
    "Chosen questions": (False, 0.0, 1),
    "Chosen, 1 answer in 10 wrong": (False, 0.1, 3),
    "Random questions": (True, 0.0, 3),
}


def _codes(labels):
    return (labels[:, None] == np.array(CLASSES)).argmax(axis=1)


def converse(review, truth, rng, at_random, wrong):
    """The confusion matrix after each number of answers, and when the review first settled.

    A wrong answer is another of N, S and V.
    """
    unasked, matrices, settled = np.ones(len(truth), bool), [], None
    for count in range(ANSWERS + 1):
        matrices.append(confusion(truth[unasked], _codes(review.labels)[unasked], len(CLASSES)))
        settled = settled or (count if review.settled else None)
        if count < ANSWERS:
            beat = rng.choice(np.flatnonzero(unasked)) if at_random else review.ask()
            others = [code for code in range(3) if code != truth[beat]]
            review.answer(
                beat, CLASSES[rng.choice(others) if rng.random() < wrong else truth[beat]]
            )
            unasked[beat] = False
    return np.array(matrices), settled


def f1(matrix):
    scores = score(matrix, CLASSES, AAMI).classes
    return [scores[name].f1 for name in "SV"]


def reviews(model, database, names):
    files = find_files([database], names, silent)
    for name in names:
        recording = fw.read_recording(files[name])
        truth = _codes(np.array([AAMI.get(label, "Q") for label in recording.labels]))
        yield fw.Review(recording.signal, recording.fs, model, recording.peaks), truth


def measure(model, database, names):
    """For each way, F1 by answers and class as a mean over seeds; and a sentence on settling."""
    totals, stops = {}, []
    for number, (review, truth) in enumerate(reviews(model, database, names)):
        for way, (at_random, wrong, seeds) in WAYS.items():
            rngs = [np.random.default_rng([seed, number]) for seed in range(seeds)]
            runs = [converse(copy.deepcopy(review), truth, rng, at_random, wrong) for rng in rngs]
            totals[way] = totals.get(way, 0) + np.array([matrices for matrices, _ in runs])
            if not (at_random or wrong):
                [(matrices, settled)] = runs
                stops.append((settled, matrices[settled or ANSWERS]))
    curves = {
        way: np.mean([[f1(matrix) for matrix in seed] for seed in total], axis=0)
        for way, total in totals.items()
    }
    counts = [settled for settled, _ in stops if settled]
    at_stop = " and ".join(figure(value, 3) for value in f1(sum(matrix for _, matrix in stops)))
    return curves, (
        f"{len(counts)} of {len(names)} records settled within {ANSWERS} answers, at a median of "
        f"{np.median(counts):.0f}; stopping there, or at {ANSWERS}, gives F1 {at_stop}."
    )


def plot(results, path):
    import matplotlib
    from matplotlib.figure import Figure

    chart = Figure((8.5, 5.2), layout="constrained")
    grid = chart.subplots(2, len(results), sharex=True, sharey="row")
    for column, (name, curves) in zip(grid.T, results.items(), strict=True):
        for index, axes in enumerate(column):
            for (way, curve), style in zip(curves.items(), ("-", "--", ":"), strict=True):
                axes.plot(curve[:, index], style, label=way)
            axes.set(title=f"{name}: {'SV'[index]}", xticks=range(0, ANSWERS + 1, 6))
            axes.grid(alpha=0.3)
        column[-1].set_xlabel("answers a record")
    for axes in grid[:, 0]:
        axes.set(ylabel="F1", ylim=(None, 1))
    chart.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fastwave"}):
        chart.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("--tuning", action="store_true", help="use the tuning records")
    parser.add_argument("--docs", action="store_true", help="rewrite the table and the plot")
    args = parser.parse_args()
    model, results, rows, notes = fw.load_model(args.model), {}, [], []
    for name, records in SETS[args.tuning].items():
        results[name], settling = measure(model, *records)
        notes.append(f"{name}: {settling}")
        for way, curve in results[name].items():
            cells = [" / ".join(figure(x, 3) for x in curve[n]) for n in (0, 12, REPORTED, ANSWERS)]
            rows.append([f"{name}: {way.lower()}", *cells])
    header = ["F1, S / V", "No answers", "12", str(REPORTED), str(ANSWERS)]
    text = markdown([Table("", header, rows), *notes])
    print(text)
    if args.docs:
        replace_section(DOCS / "review.md", "review", text)
        plot(results, DOCS / "review-f1.svg")

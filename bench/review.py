"""The figures of docs/review.md: ``python -m bench.review [--tuning] [--docs] [--cache DIR]``.

Each record is reviewed as users review it: on every lead and the detected beats, from a model of
the default kind that has not seen the patient. Answers come from the reference labels, and a false
beat is removed. The folder `--cache` keeps those models, and may be the one of
``python -m bench.score_labels --cache DIR``.
"""

import argparse
import copy
import os
import sys
import tempfile
from pathlib import Path

import numpy as np

import fastwave as fw
from bench.label_scores import pair
from bench.score_labels import Bench
from bench.table import replace_section
from data_scripts.default_model import training
from fastwave._core.text import Table, figure, markdown
from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.labels import AAMI
from fastwave.ecg.review.state import REMOVE, State

DOCS = Path(__file__).parent.parent / "docs"
ANSWERS, REPORTED = 24, (0, 1, 2, 3, 6, 12, 24)
#: Whether questions are random, and the share of wrong answers.
WAYS = {
    "Chosen questions": (False, 0.0),
    "Chosen, 1 answer in 10 wrong": (False, 0.1),
    "Random questions": (True, 0.0),
}


def counts(state):
    """For S and V: twice the beats that are right, and the real ones plus those so labelled.

    As `predict` scores, missed and false beats count, and F and Q beats called V do not.
    """
    truth, label, *_ = pair(state.recording, state.labelled())
    return [
        (
            2 * np.sum((truth == name) & (label == name)),
            np.sum(truth == name) + np.sum((label == name) & ~np.isin(truth, excused)),
        )
        for name, excused in (("S", []), ("V", ["F", "Q"]))
    ]


def f1(totals):
    return totals[..., 0] / totals[..., 1]


def converse(state, rng, at_random, wrong):
    """The `counts` after each number of answers, and when the review first settled.

    A wrong answer is another of N, S and V.
    """
    recording = state.recording
    real, found = match_beats(recording.peaks, state.peaks, TOLERANCE_S * recording.fs)
    labels = [AAMI.get(symbol, "Q") for symbol in recording.labels[real]]
    truth = dict(zip(state.peaks[found].tolist(), labels, strict=True))
    history, settled = [counts(state)], None
    for count in range(1, ANSWERS + 1):
        beat = rng.choice(np.flatnonzero(~state.answered)) if at_random else state.ask()
        answer = truth.get(state.peaks[beat], REMOVE)
        if rng.random() < wrong:
            answer = str(rng.choice([name for name in "NSV" if name != answer]))
        state.apply(state.peaks[[beat]], answer)
        history.append(counts(state))
        settled = settled or (count if state.settled else None)
    return np.array(history), settled


def measure(paths, model_for):
    """For each way, F1 by answers and class; and a sentence on settling."""
    totals, stops = dict.fromkeys(WAYS, 0), []
    for seed, path in enumerate(paths):
        recording = fw.read_recording(path)
        start = State(recording, model_for(path).label_recording(recording, None))
        for way, (at_random, wrong) in WAYS.items():
            state, rng = copy.copy(start), np.random.default_rng(seed)
            state.edits = []
            history, settled = converse(state, rng, at_random, wrong)
            totals[way] = totals[way] + history
            if not (at_random or wrong):
                stops.append((settled, history[settled or ANSWERS]))
    settled = [count for count, _ in stops if count]
    at_stop = " and ".join(figure(value, 3) for value in f1(sum(last for _, last in stops)))
    return {way: f1(total) for way, total in totals.items()}, (
        f"{len(settled)} of {len(paths)} records settled within {ANSWERS} answers, at a median of "
        f"{np.median(settled):.0f}; stopping there, or at {ANSWERS}, gives F1 {at_stop}."
    )


def main(data, cache, options):
    bench = Bench(data, cache, options.members)
    sets = {"DS1": bench.ds1, "svdb": bench.svdb}
    if not options.tuning:
        sets = {"DS2": training.ds2(data), "svdb": bench.svdb}
    rows, notes = [], []
    for name, paths in sets.items():
        curves, settling = measure(paths, bench.model)
        notes.append(f"{name}: {settling}")
        for way, curve in curves.items():
            cells = [" / ".join(figure(x, 3) for x in curve[n]) for n in REPORTED]
            rows.append([f"{name}: {way.lower()}", *cells])
    header = ["F1, S / V", "No answers", *map(str, REPORTED[1:])]
    print(text := markdown([Table("", header, rows), *notes]))
    if options.docs:
        replace_section(DOCS / "review.md", "review", text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tuning", action="store_true", help="score DS1 in place of DS2")
    parser.add_argument("--docs", action="store_true", help="write the table to docs/review.md")
    parser.add_argument("--members", type=int, default=training.MEMBERS)
    parser.add_argument("--cache", type=Path, help="a folder that keeps examples and models")
    options, folder = parser.parse_args(), Path(os.environ.get("FASTWAVE_DATA", ""))
    if not all((folder / name).is_dir() for name in ("mitdb", "svdb")):
        sys.exit("Set FASTWAVE_DATA to the folder with mitdb/ and svdb/.")
    with tempfile.TemporaryDirectory() as scratch:
        main(folder, options.cache or Path(scratch), options)

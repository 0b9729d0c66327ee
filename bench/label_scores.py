"""Labels beside a database's reference ones, and the figures that follow from them."""

from typing import NamedTuple

import numpy as np
import wfdb

from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.gaps import inside_spans, runs
from fastwave.ecg.labels import AAMI

ATRIAL = ("(AFIB", "(AFL")
ECTOPIC = list("SVF")


class Pairs(NamedTuple):
    """Every reference and every found beat. "-" stands for a false beat, or for a missed one."""

    truth: np.ndarray
    label: np.ndarray
    confidence: np.ndarray
    in_run: np.ndarray


def pair(recording, beats):
    truth = np.array([AAMI.get(symbol, "Q") for symbol in recording.labels.tolist()], "U1")
    real, found = match_beats(recording.peaks, beats.peaks, TOLERANCE_S * recording.fs)
    label, confidence = np.full(len(truth), "-"), np.zeros(len(truth))
    label[real], confidence[real] = beats.labels[found], beats.confidence[found]
    false = ~inside_spans(beats.peaks, recording.flutter)
    false[found] = False
    in_run = np.zeros(len(truth) + false.sum(), bool)
    for first, end in runs(truth == "V"):
        in_run[first:end] = end - first >= 3
    return Pairs(
        np.r_[truth, np.full(false.sum(), "-")],
        np.r_[label, beats.labels[false]],
        np.r_[confidence, beats.confidence[false]],
        in_run,
    )


def joined(parts):
    return Pairs(*map(np.concatenate, zip(*parts, strict=True)))


def falsely_ectopic(pairs):
    return int((np.isin(pairs.truth, ["N", "-"]) & np.isin(pairs.label, ECTOPIC)).sum())


def share(pairs, truth, labels):
    return np.isin(pairs.label[pairs.truth == truth], labels).mean()


def f1_line(name, parts):
    """As `predict` scores: missed and false beats count, and F and Q beats called V do not."""
    pairs, cells = joined(parts), []
    for one, excused in ("S", []), ("V", ["F", "Q"]):
        right = ((pairs.truth == one) & (pairs.label == one)).sum()
        real = (pairs.truth == one).sum()
        called = ((pairs.label == one) & ~np.isin(pairs.truth, excused)).sum()
        f1 = 2 * right / (real + called)
        cells.append(f"{one} F1 {f1:.3f} (Se {right / real:.1%}, +P {right / called:.1%})")
    print(f"{name:<26}", *cells, f"N called Q {share(pairs, 'N', ['Q']):.2%}", sep="  ")


def runs_line(name, parts):
    pairs = joined(parts)
    labels = pairs.label[pairs.in_run]
    shares = ", ".join(f"{np.mean(labels == one):.1%} {one}" for one in "VNSFQ-")
    print(f"{name}: {len(labels)} beats in runs of three or more V: {shares}")


def print_calibration(name, parts):
    pairs = joined(parts)
    kept = ~np.isin(pairs.label, ["-", "Q"])
    print(f"Confidence on {name}: beats, mean confidence, share right")
    for title, rows in ("all", kept), ("S, V or F", np.isin(pairs.label, ECTOPIC)):
        confidence, right = pairs.confidence[rows], (pairs.label == pairs.truth)[rows]
        bins, error = np.digitize(confidence, [0.6, 0.8, 0.9, 0.99]), 0.0
        for one in np.unique(bins):
            mean, hits = confidence[bins == one].mean(), right[bins == one].mean()
            error += abs(mean - hits) * np.mean(bins == one)
            print(f"  {title:<10}{np.sum(bins == one):>8}{mean:>8.3f}{hits:>8.3f}")
        print(f"  {title:<10}expected calibration error {error:.4f}")


def in_episodes(beats, kind, times):
    spans = [(one.start_s, one.end_s) for one in beats.episodes if one.kind == kind]
    return inside_spans(times, np.reshape(spans, (-1, 2)))


def atrial_beats(path, peaks):
    marks = wfdb.rdann(str(path.with_suffix("")), "atr")
    notes = np.array([note.strip("\0") for note in marks.aux_note])
    rhythm = np.char.startswith(notes, "(")
    latest = np.searchsorted(marks.sample[rhythm], peaks, "right") - 1
    return np.isin(notes[rhythm][latest.clip(0)], ATRIAL)

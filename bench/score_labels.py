"""Score the default model on patients that it was not trained on, from the raw signal.

Usage: FASTWAVE_DATA=<folder with the databases> python -m bench.score_labels [--ds2]

DS1 and svdb are split into folds by patient, and each record is labelled by the model of the other
folds. `--ds2` adds DS2, which is for a finished design only.
"""

import argparse
import os
import sys
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pywt
import wfdb
from scipy.signal import butter, lfilter, resample_poly

from fastwave import read_recording
from fastwave._core.progress import silent
from fastwave.ecg.default import model, training
from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.distortions import excerpt
from fastwave.ecg.features.matrix import describe
from fastwave.ecg.gaps import inside_spans, runs
from fastwave.ecg.labels import AAMI
from fastwave.ecg.studies.protocols import DS1, DS2

PACED = ("102", "104", "107", "217")
ATRIAL = ("(AFIB", "(AFL")
#: Recordings that were made from a training record, or are of the same patient.
SAME_PATIENT = {"202": "201", "upright": "208", "inverted": "208"}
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


def chest_strap(recording):
    """At 130 Hz, through a 0.7 to 40 Hz band-pass, in µV."""
    signal = lfilter(*butter(1, (0.7, 40), "bandpass", fs=recording.fs), recording.signal)
    factor = 130 / recording.fs
    return replace(
        recording,
        signal=1000 * resample_poly(signal, 130, round(recording.fs)),
        fs=130.0,
        peaks=np.rint(recording.peaks * factor).astype(np.int64),
        flutter=recording.flutter * factor,
    )


def describe_with_wavelets(part):
    """The features, and the signed roots of each window's db4 coefficients from 0 to 15 Hz."""
    matrix, named = describe(part)
    bands = np.hstack(pywt.wavedec(part.complexes.windows, "db4", "periodization", 3)[:2])
    return np.hstack([matrix, np.sign(bands) * np.sqrt(np.abs(bands))]), named


class Bench:
    def __init__(self, data, folds, ds2):
        self.data = data
        self.ds1 = [data / "mitdb" / f"{name}.hea" for name in DS1]
        self.ds2 = [data / "mitdb" / f"{name}.hea" for name in DS2 if ds2]
        self.svdb = sorted((data / "svdb").glob("*.hea"))
        self.examples = training.read_examples(self.ds1 + self.svdb, silent)
        self.fold = {path.stem: place % folds for place, path in enumerate(self.examples)}
        self.models, self.results = {}, {}

    def model(self, path):
        """The one that has not seen this patient."""
        name = "119" if path.parent.name == "nstdb" else SAME_PATIENT.get(path.stem, path.stem)
        fold = self.fold.get(name)
        if fold not in self.models:
            kept = {one: x for one, x in self.examples.items() if self.fold[one.stem] != fold}
            self.models[fold] = training.fit_general(kept, silent)
        return self.models[fold]

    def labelled(self, path):
        if path not in self.results:
            recording = read_recording(path)
            beats = self.model(path).label_recording(recording, None)
            self.results[path] = recording, beats, pair(recording, beats)
        return self.results[path]

    def pairs(self, paths):
        return [self.labelled(path)[2] for path in paths]

    def changed(self, paths, change):
        """The pairs of the recordings that `change` makes of each."""
        return [
            pair(one, self.model(path).label_recording(one, None))
            for path in paths
            for one in change(path, self.labelled(path)[0])
        ]

    def print_classes(self):
        for name, paths in ("svdb", self.svdb), ("DS1", self.ds1), ("DS2", self.ds2):
            if paths:
                f1_line(name, self.pairs(paths))
        pairs = joined(self.pairs(self.svdb + self.ds1 + self.ds2))
        labels = pairs.label[pairs.in_run]
        shares = ", ".join(f"{np.mean(labels == one):.1%} {one}" for one in "NVQ")
        print(f"{len(labels)} beats in runs of three or more V: {shares}")
        print_calibration("DS1 and svdb", self.pairs(self.svdb + self.ds1))
        if self.ds2:
            print_calibration("DS2", self.pairs(self.ds2))

    def print_rhythms(self):
        right, parts, false = [], [], []
        paced = [self.data / "mitdb" / f"{name}.hea" for name in PACED]
        for path in self.ds1 + self.ds2 + paced:
            recording, beats, pairs = self.labelled(path)
            atrial = atrial_beats(path, recording.peaks)
            found = in_episodes(beats, "irregular", recording.peaks / recording.fs)
            if atrial.any():
                right.append(found == atrial)
                parts.append(pairs)
                print(
                    f"  {path.stem}: N called ectopic {share(pairs, 'N', ECTOPIC):.1%}, kept "
                    f"{share(pairs, 'N', ['N']):.1%}, irregular right {right[-1].mean():.1%}"
                )
            else:
                false.append(found)
            if beats.paced or path in paced:
                print(f"  {path.stem}: {beats.paced} look paced, of {np.sum(pairs.truth == 'Q')}")
        pairs = joined(parts)
        print(
            f"Atrial fibrillation or flutter: N called ectopic {share(pairs, 'N', ECTOPIC):.2%}, "
            f"kept {share(pairs, 'N', ['N']):.1%}, irregular right for "
            f"{np.concatenate(right).mean():.1%}; in other records it covers "
            f"{np.concatenate(false).mean():.2%}"
        )
        print(f"Paced beats called Q: {share(joined(self.pairs(paced)), 'Q', ['Q']):.1%}")
        recording, beats, _ = self.labelled(self.data / "mitdb" / "207.hea")
        times = np.concatenate([np.arange(*span) for span in recording.flutter]) / recording.fs
        print(f"Flutter of 207 in episodes: {in_episodes(beats, 'ventricular', times).mean():.0%}")
        beats = self.labelled(self.data / "mitdb" / "223.hea")[1]
        covered = in_episodes(beats, "ventricular", np.arange(595, 625, 0.1)).mean()
        print(f"595 to 625 s of 223 in episodes: {covered:.0%}")

    def print_hard_signals(self):
        for path in sorted((self.data / "nstdb").glob("*.hea")):
            pairs = self.labelled(path)[2]
            kept = share(pairs, "N", ["N"])
            print(f"{path.stem}: falsely ectopic {falsely_ectopic(pairs)}, N kept {kept:.1%}")
        for path in sorted((self.data / "field" / "signals").glob("*.npz")):
            recording, _, pairs = self.labelled(path)
            wrong = (pairs.truth == "-") | ((pairs.truth == "N") & np.isin(pairs.label, ECTOPIC))
            count = len(recording.peaks)
            print(
                f"{path.stem}: false or falsely ectopic {wrong.sum() / count:.1%}, missed "
                f"{np.sum(pairs.label == '-') / count:.1%}, Q {np.mean(pairs.label == 'Q'):.1%}"
            )

    def print_changes(self):
        same = []
        for path in self.ds1:
            recording, beats, _ = self.labelled(path)
            flipped = replace(recording, signal=-recording.signal)
            other = self.model(path).label_recording(flipped, None)
            ours = dict(zip(other.peaks, other.labels, strict=True))
            same += [ours.get(at) == x for at, x in zip(beats.peaks, beats.labels, strict=True)]
        print(f"DS1 and its negative: {np.mean(same):.2%} of labels the same")

        def second_lead(path, recording):
            return [
                read_recording(path, lead=int(recording.lead != read_recording(path, lead=1).lead))
            ]

        def strips(_, recording):
            length = round(10 * recording.fs)
            starts = range(0, len(recording.signal) - length, 3 * length)
            return [excerpt(recording, start, start + length) for start in starts]

        f1_line("DS1, chest strap", self.changed(self.ds1, lambda _, one: [chest_strap(one)]))
        f1_line("DS1, the other lead", self.changed(self.ds1, second_lead))
        f1_line("DS1, 10 s strips", self.changed(self.ds1, strips))
        pairs = joined(self.changed([x for x in self.ds1 if x.stem in ("201", "203")], strips))
        print(f"10 s strips of 201 and 203: N called ectopic {share(pairs, 'N', ECTOPIC):.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ds2", action="store_true")
    parser.add_argument("--wavelets", action="store_true", help="add wavelet features")
    parser.add_argument("--folds", type=int, default=10)
    options, folder = parser.parse_args(), Path(os.environ.get("FASTWAVE_DATA", ""))
    if not all((folder / name).is_dir() for name in ("mitdb", "svdb", "nstdb", "field")):
        sys.exit("Set FASTWAVE_DATA to the folder that holds mitdb/, svdb/, nstdb/ and field/.")
    if options.wavelets:
        model.describe = training.describe = describe_with_wavelets
    bench = Bench(folder, options.folds, options.ds2)
    bench.print_classes()
    bench.print_rhythms()
    bench.print_hard_signals()
    bench.print_changes()

"""Score the default model on patients that it was not trained on, from the raw signal.

Usage: FASTWAVE_DATA=<folder with the databases> python -m bench.score_labels [SECTION ...]

DS1 and svdb are split into folds by patient, and each record is labelled by a model of the other
folds. The section `ds2` is for a finished design only, and so runs only if it is named.
"""

import argparse
import csv
import functools
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import butter, lfilter, resample_poly

from bench.label_scores import (
    ECTOPIC,
    atrial_beats,
    f1_line,
    falsely_ectopic,
    in_episodes,
    joined,
    pair,
    print_calibration,
    runs_line,
    share,
)
from data_scripts.default_model import training
from fastwave import read_recording
from fastwave.ecg.default.model import DEFAULT_MODEL
from fastwave.ecg.models.storage import read_model
from fastwave.models.storage import write_model

PACED = ("102", "104", "107", "217")
#: Recordings that were made from a training record, or are of the same patient.
SAME_PATIENT = {"202": "201", "upright": "208", "inverted": "208"}
SECTIONS = ("classes", "rhythms", "pacing", "hard", "leads", "devices")


def only_lead(lead):
    return lambda one: [one.with_signals(one.signals[:, lead])]


def drowned(lead):
    """Noise of 0.5 to 25 Hz, twice as large as the lead itself, all through it."""

    def change(one):
        signals, rng = one.signals.copy("F"), np.random.default_rng(lead)
        noise = lfilter(*butter(2, (0.5, 25), "bandpass", fs=one.fs), rng.normal(size=len(signals)))
        signals[:, lead] += noise * 2 * signals[:, lead].std() / noise.std()
        return [one.with_signals(signals)]

    return change


def chest_strap(one):
    """The first lead at 130 Hz, through a 0.7 to 40 Hz band-pass, in µV."""
    signal = lfilter(*butter(1, (0.7, 40), "bandpass", fs=one.fs), one.signal)
    factor = 130 / one.fs
    one = one.with_signals(1000 * resample_poly(signal, 130, round(one.fs)))
    peaks = np.rint(one.peaks * factor).astype(np.int64)
    return [replace(one, fs=130.0, peaks=peaks, flutter=one.flutter * factor)]


def strips(seconds, every_s):
    """Of the first lead."""

    def change(one):
        length = round(seconds * one.fs)
        for start in range(0, len(one.signal) - length, round(every_s * one.fs)):
            inside = (one.peaks >= start) & (one.peaks < start + length)
            yield replace(
                one.with_signals(one.signal[start : start + length]),
                peaks=one.peaks[inside] - start,
                labels=one.labels[inside],
                flutter=one.flutter - start,
            )

    return change


class Together:
    """The folds' networks as one, for patients that none of them has seen."""

    def __init__(self, models):
        self.networks = [model.network for model in models]

    def probabilities(self, features):
        return np.mean([network.probabilities(features) for network in self.networks], axis=0)


class Bench:
    def __init__(self, data, cache, members):
        self.data, self.cache, self.members = data, cache, members
        self.folds = training.folds(data)
        self.fold = {path.stem: fold for fold, paths in enumerate(self.folds) for path in paths}
        paths = sorted(path for paths in self.folds for path in paths)
        self.ds1, self.svdb = ([x for x in paths if x.parent.name == y] for y in ("mitdb", "svdb"))
        self.labelled, self.without = map(functools.cache, (self._labelled, self._without))

    def _without(self, fold):
        """The model of all other folds."""
        file = self.cache / f"without-fold-{fold}.model.npz"
        if not file.exists():
            groups = [paths for other, paths in enumerate(self.folds) if other != fold]
            model = training.train(training.read_examples(groups, self.cache), self.members)
            write_model(file, model, DEFAULT_MODEL)
        return read_model(file)

    def model(self, path):
        """One that has not seen this patient."""
        name = "119" if path.parent.name == "nstdb" else SAME_PATIENT.get(path.stem, path.stem)
        if name in self.fold or path not in training.ds2(self.data):
            return self.without(self.fold.get(name, 0))
        return replace(self.without(0), network=Together(map(self.without, range(training.FOLDS))))

    def _labelled(self, path):
        recording = read_recording(path)
        beats = self.model(path).label_recording(recording, None)
        return beats, pair(recording, beats)

    def pairs(self, paths):
        return [self.labelled(path)[1] for path in paths]

    def changed(self, paths, change):
        """The pairs of the recordings that `change` makes of each."""
        return [
            pair(one, self.model(path).label_recording(one, None))
            for path in paths
            for one in change(read_recording(path))
        ]

    def classes(self):
        for name, paths in ("svdb", self.svdb), ("DS1", self.ds1):
            f1_line(name, self.pairs(paths))
            runs_line(name, self.pairs(paths))
        runs_line("Both", self.pairs(self.svdb + self.ds1))
        print_calibration("DS1 and svdb", self.pairs(self.svdb + self.ds1))

    def ds2(self):
        paths = training.ds2(self.data)
        f1_line("DS2", self.pairs(paths))
        f1_line("DS2, the first lead", self.changed(paths, only_lead(0)))
        runs_line("DS2", self.pairs(paths))
        print_calibration("DS2", self.pairs(paths))
        self._fibrillation(paths)

    def _fibrillation(self, paths):
        right, within, false = [], [], []
        for path in paths:
            recording, (beats, pairs) = read_recording(path), self.labelled(path)
            atrial = atrial_beats(path, recording.peaks)
            found = in_episodes(beats, "irregular", recording.peaks / recording.fs)
            if atrial.any():
                right.append(found == atrial)
                within.append(pairs)
            else:
                false.append(found)
        pairs = joined(within)
        print(
            f"{len(within)} records with atrial fibrillation or flutter: N called ectopic "
            f"{share(pairs, 'N', ECTOPIC):.2%}, kept {share(pairs, 'N', ['N']):.1%}, irregular "
            f"right for {np.concatenate(right).mean():.1%}; in other records it covers "
            f"{np.concatenate(false).mean():.2%}"
        )

    def rhythms(self):
        self._fibrillation(self.ds1)
        fibrillating = [path for path in self.ds1 if path.stem in ("201", "203")]
        for seconds in 10, 30:
            ectopic = share(joined(self.changed(fibrillating, strips(seconds, 30))), "N", ECTOPIC)
            print(f"{seconds} s strips of 201 and 203: N called ectopic {ectopic:.1%}")
        path = self.data / "mitdb" / "207.hea"
        recording, beats = read_recording(path), self.labelled(path)[0]
        times = np.concatenate([np.arange(*span) for span in recording.flutter]) / recording.fs
        print(f"Flutter of 207 in episodes: {in_episodes(beats, 'ventricular', times).mean():.0%}")
        beats = self.labelled(self.data / "mitdb" / "223.hea")[0]
        covered = in_episodes(beats, "ventricular", np.arange(595, 625, 0.1)).mean()
        print(f"595 to 625 s of 223 in episodes: {covered:.0%}")

    def pacing(self):
        paced = [self.data / "mitdb" / f"{name}.hea" for name in PACED]
        print(f"Paced beats called Q: {share(joined(self.pairs(paced)), 'Q', ['Q']):.1%}")
        taken = [path.stem for path in self.ds1 + self.svdb if self.labelled(path)[0].paced]
        print(f"Records of DS1 and svdb taken for paced: {taken}")
        paths, model = sorted((self.data / "qtdb").glob("*.hea")), self.without(0)
        taken = [x.stem for x in paths if model.label_recording(read_recording(x), None).paced]
        print(f"Of {len(paths)} records of qtdb, taken for paced: {taken}")

    def hard(self):
        for path in sorted((self.data / "nstdb").glob("*.hea")):
            pairs = self.labelled(path)[1]
            kept = share(pairs, "N", ["N"])
            print(f"{path.stem}: falsely ectopic {falsely_ectopic(pairs)}, N kept {kept:.1%}")
        for path in sorted((self.data / "field" / "signals").glob("*.npz")):
            pairs = self.labelled(path)[1]
            wrong = (pairs.truth == "-") | ((pairs.truth == "N") & np.isin(pairs.label, ECTOPIC))
            count = np.sum(pairs.truth != "-")
            print(
                f"{path.stem}: false or falsely ectopic {wrong.sum() / count:.1%}, missed "
                f"{np.sum(pairs.label == '-') / count:.1%}, Q {np.mean(pairs.label == 'Q'):.1%}"
            )
        folder = self.data / "field" / "hard"
        for row in csv.DictReader((folder / "truth.csv").read_text().splitlines()):
            beats = self.without(0).label_recording(read_recording(folder / row["file"]), None)
            counts = ", ".join(f"{np.sum(beats.labels == one)} {one}" for one in beats.classes)
            print(f"{row['file']}, with {row['expected_beats']} normal beats: {counts}")

    def leads(self):
        for name, paths in ("svdb", self.svdb), ("DS1", self.ds1):
            for lead, which in enumerate(("first", "second")):
                f1_line(f"{name}, the {which} lead", self.changed(paths, only_lead(lead)))
        for lead, which in enumerate(("first", "second")):
            kept = share(joined(self.changed(self.svdb + self.ds1, drowned(lead))), "N", ["N"])
            print(f"DS1 and svdb with the {which} lead drowned in noise: N kept {kept:.1%}")

    def devices(self):
        f1_line("DS1, chest strap", self.changed(self.ds1, chest_strap))
        f1_line("DS1, 10 s strips", self.changed(self.ds1, strips(10, 30)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {', '.join(SECTIONS)} and ds2")
    parser.add_argument("--members", type=int, default=training.MEMBERS, help="in each model")
    parser.add_argument("--cache", type=Path, help="a folder that keeps examples and models")
    options, folder = parser.parse_args(), Path(os.environ.get("FASTWAVE_DATA", ""))
    if not all((folder / name).is_dir() for name in ("mitdb", "svdb", "nstdb", "qtdb", "field")):
        sys.exit("Set FASTWAVE_DATA to the folder with mitdb/, svdb/, nstdb/, qtdb/ and field/.")
    if unknown := set(options.sections) - {*SECTIONS, "ds2"}:
        parser.error(f"there is no section {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(folder, options.cache or Path(scratch), options.members)
        for section in options.sections or SECTIONS:
            getattr(bench, section)()

"""The tables of docs/methods/fixed-wavelets.md: ``make bench-classifier [ARGS="--docs TABLE..."]``.

`signals` and `ucr` score the test halves, so they must choose nothing: `training` is for that.
`speed` and `scaling` read the clock, and need an idle machine.
"""

import csv
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from sklearn.calibration import CalibratedClassifierCV
from sklearn.linear_model import RidgeCV
from sklearn.metrics import log_loss
from sklearn.model_selection import StratifiedKFold
from sklearn.pipeline import make_pipeline

import fastwave as fw
from bench.table import print_tables
from bench.ucr import load, minirocket, sets, trial
from fastwave._core.text import Table
from fastwave.data.folds import group_splits
from fastwave.methods.shared.base import Training
from fastwave.methods.shared.packets import packet_svm

PAGE = Path(__file__).parent.parent / "docs/methods/fixed-wavelets.md"
SIGNALS = "cwru_load", "eeg_bonn", "emg_myo", "spoken_digits", "racket_sports", "milk_spectra"
SEEDS, PASSES = range(3), 3


def signal_set(name):
    return np.load(sets()[0].parents[1] / f"signals/{name}.npz")


def halves(name):
    """As they are stored: zeros pad the clips of speech."""
    arrays = signal_set(name)
    return [arrays[key] for key in ("X_train", "y_train", "X_test", "y_test")]


def ours(data):
    return [trial(fw.WaveletClassifier(random_state=seed), *data)[0] for seed in SEEDS]


def packets(X, y, tests, truth):
    classes, codes = np.unique(y, return_inverse=True)
    training = Training(X, X[:, 0, :0], codes, codes, tuple(map(str, classes)), False, 0)
    return 100 * np.mean(classes[packet_svm(training)[0].predict(tests, tests[:, 0, :0])] == truth)


def signals():
    figures = []
    for name in SIGNALS:
        seeds = ours(data := halves(name))
        figures.append([seeds[0], np.mean(seeds), trial(minirocket(0), *data)[0], packets(*data)])
        print(name, np.round(figures[-1], 1), file=sys.stderr)
    rows = [
        [name, *(f"{value:.1f}" for value in values)]
        for name, values in zip(
            [*(f"`{name}`" for name in SIGNALS), "Mean"],
            [*figures, np.mean(figures, axis=0)],
            strict=True,
        )
    ]
    return Table("", ["Set", "The defaults", "Three seeds", "MiniRocket", "Packet energies"], rows)


def ucr():
    seeds = np.mean([ours(load(folder)) for folder in sets()], axis=0)
    with (sets()[0].parent / "published.csv").open() as file:
        published = list(csv.DictReader(file))
    figures = {"`WaveletClassifier`, the defaults": seeds[0], "Three seeds": seeds.mean()}
    for name in "HIVE-COTE2", "MultiRocket-Hydra", "MiniRocket":
        figures[f"{name}, published"] = 100 * np.mean([float(row[name]) for row in published])
    return Table(
        "", ["Classifier", "Mean accuracy, %"], [[k, f"{v:.2f}"] for k, v in figures.items()]
    )


def _folds(y, groups=None):
    if groups is not None:
        return group_splits(4, np.unique(y, return_inverse=True)[1], groups)
    count = min(3, np.unique(y, return_counts=True)[1].max())
    return list(StratifiedKFold(count, shuffle=True, random_state=0).split(y, y))


def _cross_validated(X, y, groups=None):
    fits = [
        fw.WaveletClassifier().fit(X[known], y[known]).predict(X[held]) == y[held]
        for known, held in _folds(y, groups)
    ]
    return 100 * np.concatenate(fits).mean()


def training():
    """Cross-validation within the training halves. Each class of `cwru_load` is one group."""
    figures = {
        name: _cross_validated(*halves(name)[:2], signal_set(name).get("groups_train"))
        for name in SIGNALS[1:]
    }
    figures["UCR"] = np.mean([_cross_validated(*load(folder)[:2]) for folder in sets()])
    return Table("", ["Set", "Accuracy, %"], [[k, f"{v:.2f}"] for k, v in figures.items()])


def probabilities():
    """A third of each training half is held out, where five of every class remain."""
    losses = []
    for X, y, *_ in [*map(load, sets()), *map(halves, SIGNALS)]:
        known, held = _folds(y)[0]
        if np.unique(y[known], return_counts=True)[1].min() >= 5:
            models = fw.WaveletClassifier(), CalibratedClassifierCV(fw.WaveletClassifier())
            found = [model.fit(X[known], y[known]).predict_proba(X[held]) for model in models]
            losses.append([log_loss(y[held], one, labels=np.unique(y)) for one in found])
    wins, names = np.bincount(np.argmin(losses, 1), minlength=2), ["Its own", "Wrapped"]
    rows = zip(names, np.mean(losses, axis=0), wins, strict=True)
    header = ["Probabilities", "Mean log loss", "Sets where it is the lower"]
    return Table("", header, [[name, f"{loss:.3f}", str(won)] for name, loss, won in rows])


def tecator():
    X, y, tests, truth = halves("tecator")
    model = make_pipeline(
        fw.PooledWaveletTransformer(wavelets=["db4", "haar"]), RidgeCV(np.logspace(-2, 4, 13))
    )
    row = [str(len(X)), str(len(tests)), f"{model.fit(X, y).score(tests, truth):.3f}"]
    return Table("", ["Training spectra", "Test spectra", "R²"], [row])


def speed():
    """The contenders take turns on each UCR set, and each keeps its best of several passes."""
    contenders = {"`WaveletClassifier`": fw.WaveletClassifier, "MiniRocket": lambda: minirocket(0)}
    data = [load(folder) for folder in sets()]
    passes = [
        [[trial(make(), *one)[1:] for make in contenders.values()] for one in data]
        for _ in range(PASSES)
    ]
    seconds = np.min(passes, axis=0).sum(axis=0).T
    rows = [
        [work, f"{own:.2f} s", f"{theirs:.2f} s", f"{theirs / own:.1f}×"]
        for work, (own, theirs) in zip(["Fitting", "Predicting"], seconds, strict=True)
    ]
    return Table("", ["All 41 sets", *contenders, "Speed"], rows)


def _tones(count, length):
    """Made in place, so that the peak of memory is the fit's."""
    rng, y = np.random.default_rng(0), np.arange(count) % 4
    X = rng.normal(size=(count, length))
    for start in range(0, count, 1000):
        rates = 0.3 + 0.02 * y[start : start + 1000, None]
        X[start : start + 1000] += np.sin(
            np.arange(length) * rates + rng.uniform(0, 6, rates.shape)
        )
    return X, y


def _scaling_row(count, length):
    fw.WaveletClassifier().fit(*_tones(100, length)).predict(_tones(10, length)[0])  # loads kernels
    X, y = _tones(count, length)
    started = time.perf_counter()
    model = fw.WaveletClassifier().fit(X, y)
    fitted = time.perf_counter()
    model.predict(X)
    seconds = fitted - started, time.perf_counter() - fitted
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (sys.platform == "darwin" or 1024)
    return [
        f"{count:,} × {length:,}",
        *(f"{one:.1f} s" for one in seconds),
        f"{1e3 * seconds[0] / count:.2f} ms",
        f"{(peak - X.nbytes) / 1e6:,.0f} MB",
    ]


def scaling():
    """Each size has a process of its own, whose whole resident memory counts."""
    rows = []
    for size in (2000, 200), (20_000, 200), (200_000, 200), (2000, 2000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(_scaling_row, *size).result())
    header = ["Signals × length", "Fitting", "Predicting", "Fitting one", "Peak beyond the signals"]
    return Table("", header, rows)


TABLES = {
    one.__name__: one for one in (signals, ucr, training, probabilities, tecator, speed, scaling)
}

if __name__ == "__main__":
    print_tables(TABLES, PAGE, __doc__)

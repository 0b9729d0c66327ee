"""The tables of docs/methods/pooled.md: ``make bench-ucr [ARGS="--docs TABLE..."]``.

Designs are compared on every second set, from the first. The others are held out.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.stats import wilcoxon

import fastwave as fw
from bench.table import print_tables
from fastwave._core.text import Table
from fastwave._jit.threads import usable_cores
from fastwave.search.pooled.design import Design
from fastwave.search.pooled.fitting import design_stages, fit_pooled

PAGE = Path(__file__).parent.parent / "docs/methods/pooled.md"
SEEDS = range(3)


def sets():
    folder = Path(os.environ.get("FASTWAVE_DATA", ""), "ucr")
    if not folder.is_dir():
        sys.exit("Set FASTWAVE_DATA to the folder that holds ucr/.")
    return sorted(path for path in folder.iterdir() if path.is_dir())


def files(folder):
    return [folder / f"{folder.name}_{part}.tsv" for part in ("TRAIN", "TEST")]


def load(folder):
    train, test = map(np.loadtxt, files(folder))
    return train[:, 1:].copy(), train[:, 0], test[:, 1:].copy(), test[:, 0]


def minirocket(seed):
    from aeon.classification.convolution_based import MiniRocketClassifier

    return MiniRocketClassifier(random_state=seed, n_jobs=usable_cores())


CONTENDERS = {
    "Searched": lambda seed: fw.PooledWaveletClassifier(random_state=seed),
    "Standard": lambda seed: fw.PooledWaveletClassifier(wavelets="standard", random_state=seed),
    "MiniRocket": minirocket,
}


def trial(model, X, y, tests, truth):
    """Accuracy in percent, and the seconds of fitting and of predicting."""
    started = time.perf_counter()
    model.fit(X, y)
    fitted = time.perf_counter()
    right = model.predict(tests) == truth
    return 100 * right.mean(), fitted - started, time.perf_counter() - fitted


def versus(gains):
    gains = gains.round(9)
    p = wilcoxon(gains[gains != 0]).pvalue
    return f"{gains.mean():+.2f} ({sum(gains > 0)}–{sum(gains < 0)}, p = {p:.2g})"


def accuracy():
    data = [load(folder) for folder in sets()]
    for make in CONTENDERS.values():  # compiles
        trial(make(0), *data[1])
    figures = {name: np.empty((len(data), 3)) for name in CONTENDERS}
    for index, folder in enumerate(sets()):
        for name, make in CONTENDERS.items():
            figures[name][index] = np.mean([trial(make(s), *data[index]) for s in SEEDS], axis=0)
        print(folder.name, *(f"{one[index, 0]:.1f}" for one in figures.values()), file=sys.stderr)
    halves = {
        "Design half": slice(0, None, 2),
        "Held-out half": slice(1, None, 2),
        "All": slice(None),
    }
    ours, *rivals = (one[:, 0] for one in figures.values())
    rows = [
        [f"{half}, {len(ours[part])} sets"]
        + [f"{one[part].mean():.2f}" for one in (ours, *rivals)]
        + [versus(ours[part] - rival[part]) for rival in rivals]
        for half, part in halves.items()
    ]
    for column, work in (1, "Fitting"), (2, "Predicting"):
        seconds = [one[:, column].sum() for one in figures.values()]
        ratios = [f"{seconds[0] / theirs:.2f}× the time" for theirs in seconds[1:]]
        rows.append([f"{work}, all", *(f"{one:.2f} s" for one in seconds), *ratios])
    return Table("", ["", *CONTENDERS, "Against standard", "Against MiniRocket"], rows)


def ablation():
    default = Design()
    many = replace(default, n_wavelets=192, particles=32, iterations=1)
    variants = {
        "The default": (default, False),
        "Named wavelets alone": (default, True),
        "No choice: the shortest named wavelets": (replace(default, broad_share=1), True),
        "No blind share of named wavelets": (replace(default, broad_share=0), False),
        "Random candidates in place of the swarm": (replace(default, optimizer="random"), False),
        "192 wavelets, after one move each round": (many, False),
        "The same with named wavelets alone": (many, True),
    }
    data = [load(folder) for folder in sets()[::2]]

    def row(title):
        (design, named), scores = variants[title], []
        for (X, y, tests, truth), seed in ((one, seed) for one in data for seed in SEEDS):
            classes, codes = np.unique(y, return_inverse=True)
            stages = design_stages(design, X, codes, seed, named).stages
            model = fit_pooled(stages, X, X[:, :0], codes, seed)[0]
            scores.append(np.mean(classes[model.predict(tests, tests[:, :0])] == truth))
        return [title, f"{100 * np.mean(scores):.2f}"]

    return Table("", ["Variant", "Mean accuracy, %"], list(map(row, variants)))


def scaling():
    rng, rows = np.random.default_rng(0), []
    for count, length in (200, 100), (2000, 200), (20_000, 200), (2000, 2000):
        y = np.arange(count) % 4
        X = np.sin(np.arange(length) * (0.3 + 0.02 * y[:, None]) + rng.uniform(0, 6, (count, 1)))
        X += rng.normal(size=X.shape)
        tracemalloc.start()
        _, fitting, predicting = trial(fw.PooledWaveletClassifier(), X, y, X, y)
        peak = tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        rows.append(
            [
                f"{count:,} × {length:,}",
                f"{fitting:.1f} s",
                f"{predicting:.2f} s",
                f"{peak:,.0f} MB",
            ]
        )
    return Table("", ["Rows × length", "Fitting", "Predicting", "Peak allocated"], rows[1:])


def command():
    scores = []
    for folder in sets():
        train, test = files(folder)
        with tempfile.TemporaryDirectory() as out:
            arguments = [
                sys.executable,
                "-m",
                "fastwave",
                "run",
                train,
                "--test",
                test,
                "--method",
                "pooled",
                "--out",
                out,
            ]
            subprocess.run(arguments, check=True, capture_output=True)
            results = json.loads(Path(out, "results.json").read_bytes())
        scores.append({name: one["oa"]["mean"] for name, one in results["summary"].items()})
    names = {"predicted": "`pooled`", "raw": "Raw samples", "welch": "Welch spectrum"}
    rows = [
        [
            title,
            str(len(own := [one[name] for one in scores if name in one])),
            f"{np.mean(own):.2f}",
        ]
        for name, title in names.items()
    ]
    return Table("", ["Classifier", "Sets", "Mean accuracy, %"], rows)


TABLES = {"accuracy": accuracy, "ablation": ablation, "scaling": scaling, "command": command}

if __name__ == "__main__":
    print_tables(TABLES, PAGE, __doc__)

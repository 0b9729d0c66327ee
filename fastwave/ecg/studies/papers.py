"""Each paper's tables, with the published figure beside ours."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from fastwave._core.text import Blocks, Table, figure
from fastwave.ecg.studies.protocols import DAAMOUCHE
from fastwave.studies.metrics import Spread
from fastwave.studies.results import Results
from fastwave.studies.verdicts import UNDECIDED
from fastwave.wavelets.similarity import MEASURES

#: Runs a study on MIT-BIH, given the fields of a `Request`, and returns its results.
Run = Callable[..., Results]

_ORDERS, _LEVELS = (4, 6, 8, 10), (1, 2, 3, 4)
#: Daamouche's test OA by order and level.
_GRID = {
    "searched": "86.36 86.63 87.16 88.48 86.69 88.23 87.63 87.66 "
    "86.63 87.29 87.83 88.81 86.88 87.72 88.84 88.44",
    "daubechies": "78.08 81.50 85.39 86.04 78.45 83.30 84.18 86.19 "
    "81.89 83.36 85.93 86.25 82.27 82.50 85.68 86.66",
    "symlet": "81.76 83.02 84.44 86.21 81.82 83.19 85.60 85.95 "
    "78.08 83.64 85.78 86.12 78.08 84.19 84.04 86.83",
}
_STABILITY = {"searched": "0.81", "daubechies": "2.71", "symlet": "2.67"}
_BEST_ROWS = ("OA", "AA", *"NAVR/L", "V: Se", "V: Sp", "V: +P", "McNemar's Z")
_BEST = {
    "predicted": "88.84 89.18 86.28 82.77 91.75 89.38 96.19 88.75 91.75 96.14 74.26 -",
    "daubechies": "86.66 87.62 84.14 84.03 89.72 90.13 92.33 85.38 89.72 94.84 70.54 19.18",
    "symlet": "86.83 86.50 84.67 81.09 85.40 90.42 94.55 82.87 85.40 95.69 71.64 17.63",
}
#: Melgani's OA and AA.
_MELGANI = {
    "svm": ("87.95", "87.60"),
    "rbf": ("82.78", "82.34"),
    "knn": ("78.21", "79.34"),
    "pca_svm": ("88.98", "88.00"),
    "pca_rbf": ("83.04", "82.11"),
    "pca_knn": ("83.91", "82.02"),
    "predicted": ("91.44", "91.19"),
}
#: Chen and Yu's bands and OA.
_CHEN_YU = {
    "F1": ("full tree", "99.54"),
    "F2": ("no HH", "99.57"),
    "F3": ("no HL", "99.50"),
    "F4": ("no LH", "99.52"),
    "F5": ("no LL", "98.65"),
    "F6": ("two-band", "99.65"),
    "F7": ("two-band, no RR", "99.32"),
}
_RIVALS = ("predicted", "daubechies", "symlet", "no_wavelet")


def _beside(ours: Any, published: str) -> str:
    return figure(ours) + (f" ({published})" if published != "-" else "")


def _verdicts(results: Results, names: Any) -> str:
    parts = [
        f"{'is undecided against' if one.verdict == UNDECIDED else one.verdict} "
        f"{results.title_of(name)} ({one.oa_gain:+.2f})"
        for name in names
        if (one := results.comparisons.get(name))
    ]
    return f"In OA, the {results.title} {', '.join(parts)}."


def _grid_table(results: Results, reading: str) -> Table:
    cells = list(itertools.product(_ORDERS, _LEVELS))
    rows = [[f"{order}, {level}"] for order, level in cells] + [["Standard deviation"]]
    for family, published in _GRID.items():
        names = [f"{family} {order} {level}" for order, level in cells]
        oa = [[seed.scores[name].oa for name in names] for seed in results.seeds]
        ours = [results.summary[name].oa for name in names]
        ours.append(Spread.of(np.std(oa, axis=1, ddof=1).tolist()))
        theirs = [*published.split(), _STABILITY[family]]
        for row, cell in zip(rows, map(_beside, ours, theirs), strict=True):
            row.append(cell)
    header = ["Order, level", *map(str.capitalize, _GRID)]
    return Table(f"Test OA by order and level, {reading}", header, rows)


def _best_table(results: Results, reading: str) -> Table:
    rows = [[name] for name in _BEST_ROWS]
    for name in _RIVALS:
        one = results.summary[name]
        ours: list[Spread | None] = [one.oa, one.aa]
        ours += [one.classes[label].se for label in "NAVR/L"]
        ours += [one.classes["V"].se, one.classes["V"].sp, one.classes["V"].ppv]
        ours.append(results.comparisons[name].z if name in results.comparisons else None)
        published = _BEST.get(name, "- " * len(rows)).split()
        for row, cell in zip(rows, map(_beside, ours, published), strict=True):
            row.append(cell)
    header = ["", *(results.title_of(name) for name in _RIVALS)]
    return Table(f"The cell chosen on training beats, {reading}", header, rows)


def _accuracy_table(title: str, results: Results, published: dict[str, tuple]) -> Table:
    rows = [
        [results.title_of(name), *map(_beside, (one.oa, one.aa), published.get(name, "--"))]
        for name, one in results.summary.items()
    ]
    return Table(title, ["", "OA", "AA"], rows)


def _daamouche(run: Run) -> Blocks:
    blocks: Blocks = []
    for bands, reading in ("approximation", "approximation only"), ("all", "all bands"):
        options = {"bands": bands, "every_cell": True}
        results = run(method="wavelet-pso", protocol="daamouche", options=options)
        blocks += [_grid_table(results, reading), _best_table(results, reading)]
        blocks.append(_verdicts(results, _RIVALS))
    results = run(method="wavelet-pso", protocol="random", train_size=0.1, records=DAAMOUCHE)
    title = "The replication: a tenth of the beats for training"
    blocks.append(_accuracy_table(title, results, {"predicted": ("98.26", "-")}))
    return [*blocks, _verdicts(results, _RIVALS)]


def _melgani(run: Run) -> Blocks:
    results = run(method="pso-svm", protocol="melgani")
    table = _accuracy_table("500 training beats", results, _MELGANI)
    return [table, _verdicts(results, _MELGANI)]


def _chen_yu(run: Run) -> Blocks:
    rows = []
    for name, (bands, published) in _CHEN_YU.items():
        results = run(method="subband-pnn", protocol="chen-yu", options={"feature_set": name})
        ours, plain = (results.summary[key].oa for key in ("predicted", "no_wavelet"))
        rows.append([f"{name}: {bands}", _beside(ours, published), figure(plain)])
    return [Table("OA by feature set", ["Set", "Subbands", "No wavelet"], rows)]


def _nazarahari(run: Run) -> Blocks:
    variants: dict[str, dict[str, Any]] = {name: {"measure": name} for name in MEASURES}
    variants |= {"asci, 16 hidden units": {"hidden": 16}, "asci, L-BFGS": {"solver": "lbfgs"}}
    rows, verdicts = [], []
    for name, options in variants.items():
        results = run(
            method="multi-wavelet",
            protocol="random",
            train_size=0.1,
            records=DAAMOUCHE,
            options=options,
        )
        rows.append([name, *(figure(results.summary[key].oa) for key in _RIVALS)])
        verdicts.append(f"{name}: {_verdicts(results, _RIVALS)}")
    header = ["Measure", *(results.title_of(key) for key in _RIVALS)]
    title = (
        "OA with a tenth of Daamouche's records' beats for training; no published figure is at hand"
    )
    return [Table(title, header, rows), "\n".join(verdicts)]


PAPERS: dict[str, Callable[[Run], Blocks]] = {
    "daamouche": _daamouche,
    "melgani": _melgani,
    "chen-yu": _chen_yu,
    "nazarahari": _nazarahari,
}

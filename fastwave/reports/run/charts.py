"""The charts of a study's report."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pywt

from fastwave.features.subbands import split_bands
from fastwave.reports.drawing import Panels, heat, label, room_for
from fastwave.search.angles import FAMILIES, standard_angles
from fastwave.studies.results import OURS, Results
from fastwave.wavelets.filters import wavelet_from_angles

_MAX_TEMPLATES = 12


def wavelet_shapes(panels: Panels, angles: Sequence[float]) -> None:
    order = len(angles)
    banks = {"ours": angles} | {
        f"{s}{order}": standard_angles(f, order) for f, s in FAMILIES.items()
    }
    psi_axes, phi_axes, response = (panels.add(3, 2.6) for _ in range(3))
    for rank, (name, own) in enumerate(banks.items()):
        wavelet = wavelet_from_angles(own)
        phi, psi, x = wavelet.wavefun(level=5)
        style = {
            "color": f"C{rank}",
            "lw": 1 if rank else 1.6,
            "ls": ("-", "-", "--")[rank],
            "zorder": 3 - rank,
        }
        psi_axes.plot(x, psi, **style)
        phi_axes.plot(x, phi, label=name, **style)
        for taps in wavelet.rec_lo, wavelet.rec_hi:
            response.plot(np.fft.rfftfreq(256), np.abs(np.fft.rfft(taps, 256)), **style)
    psi_axes.set_title("Wavelet function ψ")
    phi_axes.set_title("Scaling function φ")
    phi_axes.legend()
    response.set(title="Gain of both filters", xlabel="cycles per sample")


def convergence(panels: Panels, history: dict[str, Sequence[float]]) -> None:
    axes = panels.add(1.5, 3.2, left=0.8, right=0.5 + 0.8 * room_for(history))
    for rank, (name, scores) in enumerate(history.items()):
        axes.plot(scores, ls=("-", "--", ":")[rank // 10 % 3], marker=".", label=label(name))
    axes.set(xlabel="iteration", ylabel="best fitness")
    axes.xaxis.get_major_locator().set_params(integer=True)
    if len(history) <= 16:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)


def sweep_grid(panels: Panels, grid: Sequence[dict[str, Any]]) -> None:
    orders, levels = (sorted({cell[key] for cell in grid}) for key in ("order", "level"))
    families = ["searched", *FAMILIES]
    scores = np.array([[100 * cell[family] for cell in grid] for family in families])
    shades = (scores - scores.min()) / (np.ptp(scores) or 1)
    for family, own, shade in zip(families, scores, shades, strict=True):
        axes = panels.add(3, 2.4)
        texts = [[f"{value:.1f}" for value in row] for row in own.reshape(len(orders), -1)]
        heat(axes, shade.reshape(len(orders), -1), texts, orders, levels)
        axes.set(title=family.capitalize(), xlabel="level", ylabel="order")


def confusions(panels: Panels, results: Results) -> None:
    classes = results.data.classes
    room = room_for(classes)
    for name in results.summary:
        matrix = np.sum([seed.scores[name].confusion for seed in results.seeds], axis=0)
        shades = np.sqrt(matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1))
        axes = panels.add(2, 2.7 + room, left=0.4 + room, bottom=0.4 + room)
        heat(axes, shades, [[f"{n:,}" for n in row] for row in matrix], classes, classes)
        axes.set(title=results.title_of(name), xlabel="predicted", ylabel="true")


def differences(panels: Panels, results: Results) -> None:
    """Around zero, and a point wide at least, so that a tie looks like one."""
    names, reach = list(results.comparisons), 1.0
    axes = panels.add(1.8, 1.1 + 0.35 * len(names), 0.2 + room_for(map(results.title_of, names)))
    for row, (name, one) in enumerate(results.comparisons.items()):
        gains = [seed.scores[OURS].oa - seed.scores[name].oa for seed in results.seeds]
        axes.plot(gains, [row] * len(gains), "o", color="0.4", alpha=0.4)
        if one.interval:
            axes.errorbar(one.oa_gain, row, xerr=np.ptp(one.interval) / 2, fmt="D", color="C0")
        reach = max(reach, *np.abs([*gains, *(one.interval or ())]))
    axes.axvline(0, color="black", lw=0.8)
    axes.set_yticks(range(len(names)), [results.title_of(name) for name in names])
    axes.set(xlim=(-1.1 * reach, 1.1 * reach), ylim=(len(names) - 0.5, -0.5))
    axes.set_xlabel("gain in OA, points; above 0, ours is better")


def class_shapes(
    panels: Panels,
    X: np.ndarray,
    codes: np.ndarray,
    classes: Sequence[str],
    wavelet: pywt.Wavelet,
    level: int,
) -> None:
    means, bars = panels.add(2, 3), panels.add(2, 3)
    for code, name in enumerate(classes):
        means.plot(X[codes == code].mean(axis=0), label=label(name))
    means.set(title="Each class's mean, in training", xlabel="sample")
    if len(classes) <= 20:
        means.legend(ncols=math.ceil(len(classes) / 6))
    shares = {}
    for name, band in split_bands(X.astype(np.float64), wavelet, level, False).items():
        within = sum(
            band[codes == c].var(axis=0).sum() * np.mean(codes == c) for c in range(len(classes))
        )
        total = band.var(axis=0).sum()
        shares[name] = 100 * (1 - within / total) if total else 0
    bars.bar(list(shares), list(shares.values()))
    bars.set(title="Each band's variance between classes", ylabel="%", xlabel="band")


def templates(panels: Panels, shapes: dict[str, dict[str, Sequence[float]]]) -> None:
    for place, (name, shape) in enumerate(list(shapes.items())[:_MAX_TEMPLATES]):
        axes = panels.add(3, 2)
        axes.plot(shape["beat"], color="0.3", label="mean")
        axes.plot(shape["psi"], label="ψ")
        axes.set_title(label(name))
        if not place:
            axes.legend()

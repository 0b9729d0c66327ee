"""The report's charts. Each function fills a figure, and `render` turns that into an image."""

import base64
import io
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pywt

from fastwave.reports.wording import title_of
from fastwave.search.angles import FAMILIES, standard_angles
from fastwave.wavelets.filters import wavelet_from_angles
from fastwave.wavelets.subbands import split_bands

_WIDTH = 10.0
_STYLE: Any = {
    "text.parse_math": False,  # users' names may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "fastwave",
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}


class Chart(NamedTuple):
    title: str
    caption: str
    image: str


def render(title: str, caption: str, draw: Callable[..., None], *arguments: Any) -> Chart:
    import matplotlib
    from matplotlib.figure import Figure

    content = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of glyphs that the browser will supply
        figure = Figure(layout="constrained")
        draw(figure, *arguments)
        figure.savefig(content, format="svg", metadata={"Date": None})
    return Chart(title, caption, base64.b64encode(content.getvalue()).decode())


def _panels(figure: Any, count: int, columns: int, height: float) -> list[Any]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure.set_size_inches(_WIDTH, rows * height)
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _text(name: str) -> str:
    """A user's name, short, and without what XML forbids or a legend would hide."""
    return " " + "".join(c if c.isprintable() else "?" for c in name[:30])


def wavelet_shapes(figure: Any, angles: Sequence[float]) -> None:
    order = len(angles)
    banks = {"ours": angles} | {
        f"{s}{order}": standard_angles(f, order) for f, s in FAMILIES.items()
    }
    psi_axes, phi_axes, response = _panels(figure, 3, 3, 2.6)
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


def convergence(figure: Any, history: dict[str, Sequence[float]]) -> None:
    (axes,) = _panels(figure, 1, 1, 3)
    for rank, (name, scores) in enumerate(history.items()):
        axes.plot(scores, ls=("-", "--", ":")[rank // 10 % 3], marker=".", label=_text(name))
    axes.set(xlabel="iteration", ylabel="best fitness")
    axes.xaxis.get_major_locator().set_params(integer=True)
    if len(history) <= 30:
        figure.legend(loc="outside right center", ncols=math.ceil(len(history) / 10), fontsize=8)


def _heat(
    axes: Any, shades: np.ndarray, texts: Sequence[Sequence[str]], rows: Any, columns: Any
) -> None:
    """A grid of `texts` on `shades` from 0 to 1."""
    axes.pcolormesh(shades, cmap="Blues", vmin=0, vmax=1)
    axes.invert_yaxis()
    axes.set_xticks(np.arange(len(columns)) + 0.5, [_text(str(name)) for name in columns])
    axes.set_yticks(np.arange(len(rows)) + 0.5, [_text(str(name)) for name in rows])
    for row, column in np.ndindex(shades.shape if shades.size <= 150 else (0, 0)):
        color = "white" if shades[row, column] > 0.6 else "black"
        place = {"ha": "center", "va": "center", "in_layout": False}
        axes.text(column + 0.5, row + 0.5, texts[row][column], color=color, size=8, **place)


def sweep_grid(figure: Any, grid: Sequence[dict[str, Any]]) -> None:
    orders, levels = (sorted({cell[key] for cell in grid}) for key in ("order", "level"))
    families = ["searched", *FAMILIES]
    scores = np.array([[100 * cell[family] for cell in grid] for family in families])
    shades = (scores - scores.min()) / (np.ptp(scores) or 1)
    for axes, family, own, shade in zip(
        _panels(figure, 3, 3, 2.4), families, scores, shades, strict=True
    ):
        texts = [[f"{value:.1f}" for value in row] for row in own.reshape(len(orders), -1)]
        _heat(axes, shade.reshape(len(orders), -1), texts, orders, levels)
        axes.set(title=family.capitalize(), xlabel="level", ylabel="order")


def confusions(figure: Any, results: dict[str, Any]) -> None:
    classes, names = results["data"]["classes"], list(results["summary"])
    for axes, name in zip(_panels(figure, len(names), 2, 2.9), names, strict=True):
        matrix = np.sum([seed["scores"][name]["confusion"] for seed in results["seeds"]], axis=0)
        shades = np.sqrt(matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1))
        _heat(axes, shades, [[f"{n:,}" for n in row] for row in matrix], classes, classes)
        axes.set(title=title_of(name, results), xlabel="predicted", ylabel="true")


def comparison(figure: Any, results: dict[str, Any]) -> None:
    names = list(results["summary"])
    for axes, key in zip(_panels(figure, 2, 2, 0.9 + 0.3 * len(names)), ("oa", "aa"), strict=True):
        for row, name in enumerate(names):
            values = [seed["scores"][name][key] for seed in results["seeds"]]
            color = "C0" if row == 0 else "0.4"
            axes.plot(values, [row] * len(values), "o", color=color, alpha=0.35)
            axes.plot(np.mean(values), row, "|", color=color, ms=16, mew=2.5)
        axes.set_yticks(range(len(names)), [title_of(name, results) for name in names])
        axes.set(xlabel=f"{key.upper()}, %", ylim=(len(names) - 0.5, -0.5))
        axes.locator_params(axis="x", nbins=5)  # close figures have long labels
        axes.ticklabel_format(axis="x", useOffset=False)


def class_shapes(
    figure: Any,
    X: np.ndarray,
    codes: np.ndarray,
    classes: Sequence[str],
    wavelet: pywt.Wavelet,
    level: int,
) -> None:
    means, bars = _panels(figure, 2, 2, 3)
    for code, name in enumerate(classes):
        means.plot(X[codes == code].mean(axis=0), label=_text(name))
    means.set(title="Mean training beat", xlabel="sample")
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


def templates(figure: Any, shapes: dict[str, dict[str, Sequence[float]]]) -> None:
    panels = _panels(figure, len(shapes), 3, 2)
    for axes, (name, shape) in zip(panels, shapes.items(), strict=True):
        axes.plot(shape["beat"], color="0.3", label="mean beat")
        axes.plot(shape["psi"], label="ψ")
        axes.set_title(_text(name))
    panels[0].legend()


def rr_series(
    figure: Any, times: np.ndarray, rr: np.ndarray, codes: np.ndarray, classes: Sequence[str]
) -> None:
    (axes,) = _panels(figure, 1, 1, 2.4)
    unit, seconds = next(
        u for u in (("h", 3600), ("min", 60), ("s", 1)) if times[-1] > 3 * u[1] or u[1] == 1
    )
    for code in np.argsort(-np.bincount(codes))[: len(np.unique(codes))]:  # the rarest on top
        own = (codes == code) & (rr > 0)
        style = {"color": f"C{code}", "ms": 3, "rasterized": True}
        axes.plot(times[own] / seconds, rr[own], ".", label=_text(classes[code]), **style)
    axes.set(xlabel=f"time, {unit}", ylabel="RR, s")
    figure.legend(loc="outside right center", markerscale=3)


def strips(figure: Any, excerpts: Sequence[dict[str, Any]], classes: Sequence[str]) -> None:
    for axes, strip in zip(_panels(figure, len(excerpts), 1, 1.5), excerpts, strict=True):
        times = strip["start"] + np.arange(len(strip["values"])) / strip["fs"]
        axes.plot(times, np.ma.masked_array(strip["values"], strip["missing"]), color="0.2", lw=0.7)
        place = {"transform": axes.get_xaxis_transform(), "ha": "center", "weight": "bold"}
        for time, code in zip(strip["times"], strip["codes"], strict=True):
            axes.text(time, 1.02, _text(classes[code]), color=f"C{code}", **place)
        axes.margins(x=0)
        axes.ticklabel_format(axis="x", useOffset=False)
    axes.set_xlabel("time, s")

"""The charts of a report on labelled recordings.

They are plain enough to be written as SVG. A plotting library would take longer than the labelling.
"""

import base64
import html
from collections.abc import Sequence

import numpy as np

from fastwave.ecg.episodes import KINDS
from fastwave.ecg.gaps import runs
from fastwave.ecg.labelling.labeller import FileLabels
from fastwave.ecg.labelling.strips import Strip
from fastwave.reports.drawing import Image, label

#: The picture's width, and where the plot begins and ends in it.
_WIDTH, _LEFT, _RIGHT = 960, 76, 890
#: The height of a row of episodes or of the legend, and of the room for the time axis.
_ROW, _AXIS = 16, 38
#: The height of a lead in a strip of one, two, three and more.
_LEAD_HEIGHTS = (108, 84, 72, 46)
_COLOURS = ("#1f77b4", "#e06c00", "#d62728", "#7b4fb0", "#6b7280", "#1e8a2e", "#8c564b", "#c2409b")
#: Longer intervals are drawn at this many seconds.
_LONGEST_S = 3.0


def _colour(code: int) -> str:
    return _COLOURS[code % len(_COLOURS)]


def _text(x: float, y: float, words: str, anchor: str = "middle", fill: str = "#1b1f24") -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{fill}"'
    return f"<text {place}>{html.escape(label(words))}</text>"


def _path(steps: str, colour: str, width: float, cap: str = "round") -> str:
    style = f'stroke="{colour}" stroke-width="{width}" stroke-linecap="{cap}"'
    return f'<path d="{steps}" fill="none" {style} stroke-linejoin="round"/>'


def _ticks(low: float, high: float, most: int) -> np.ndarray:
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10((high - low) / most))
    step = steps[np.argmax(steps * most >= high - low)]
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0


class _Plot:
    """Axes for a range of `times` and of `values`, between two heights of the picture."""

    def __init__(self, times: tuple, values: tuple, top: int, bottom: int) -> None:
        self.times, self.top, self.bottom = times, top, bottom
        margin = 0.05 * (values[1] - values[0]) or 0.1 * abs(values[0]) or 1
        self.values = values[0] - margin, values[1] + margin
        self.parts: list[str] = []

    def x(self, times: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(times, self.times, (_LEFT, _RIGHT)))

    def y(self, values: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(values, self.values, (self.bottom, self.top)))

    def value_axis(self) -> list[str]:
        labels, lines = [], f"M{_LEFT} {self.top}V{self.bottom}"
        for value in _ticks(*self.values, min((self.bottom - self.top) // 15, 5)):
            lines += f"M{_LEFT} {self.y(value):.0f}h-4"
            labels.append(_text(_LEFT - 7, float(self.y(value)) + 4, f"{value:.6g}", "end"))
        return [*labels, _path(lines, "#57606a", 1)]

    def image(self, time_name: str, value_name: str = "") -> Image:
        axes, lines = self.value_axis(), f"M{_LEFT} {self.bottom}H{_RIGHT}"
        for time in _ticks(self.times[0], self.times[1], 10):
            lines += f"M{self.x(time):.0f} {self.bottom}v4"
            axes.append(_text(float(self.x(time)), self.bottom + 17, f"{time:.8g}"))
        axes += [
            _path(lines, "#57606a", 1),
            _text((_LEFT + _RIGHT) / 2, self.bottom + 33, time_name),
            _text(0, (self.top + self.bottom) / 2, value_name, "start"),
        ]
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {self.bottom + _AXIS}" '
            f'font-family="sans-serif" font-size="12">{"".join(self.parts + axes)}</svg>'
        )
        return Image(base64.b64encode(svg.encode()).decode(), 1.0)


def timeline(one: FileLabels, classes: Sequence[str]) -> Image:
    """A row for each kind of episode that there is, above the RR intervals."""
    assert one.fs
    assert one.seconds
    unit, seconds = next(
        u for u in (("h", 3600), ("min", 60), ("s", 1)) if one.seconds > 3 * u[1] or u[1] == 1
    )
    kinds = [kind for kind in KINDS if any(each.kind == kind for each in one.episodes)]
    known, top = one.rr > 0, 8 + _ROW * len(kinds)
    rr = np.minimum(one.rr[known], _LONGEST_S)
    limits = (rr.min(), rr.max()) if len(rr) else (0, 2)
    plot = _Plot((0, one.seconds / seconds), limits, top, top + 170)
    for row, kind in enumerate(kinds):
        spans = np.array([(x.start_s, x.end_s) for x in one.episodes if x.kind == kind])
        spans, y = np.unique(np.rint(plot.x(spans / seconds)), axis=0), _ROW * (row + 0.5)
        bars = "".join(f"M{start:.0f} {y}h{max(end - start, 2):.0f}" for start, end in spans)
        plot.parts += [
            _path(f"M{_LEFT} {y}H{_RIGHT}", "#d8dee4", 1),
            _path(bars, "#1b1f24", _ROW - 6, "butt"),
            _text(_LEFT - 7, y + 4, kind, "end"),
        ]
    # Beats on one pixel are drawn once, so that a day's chart is not much larger than an hour's.
    pixels = np.rint(plot.x(one.samples[known] / one.fs / seconds)) * 1000 + np.rint(plot.y(rr))
    codes = one.codes[known]
    rarest_last = np.argsort(-np.bincount(codes), kind="stable")[: len(np.unique(codes))]
    for row, code in enumerate(rarest_last):
        own = np.unique(pixels[codes == code]).astype(np.int64).tolist()
        dots = "".join(f"M{pixel // 1000} {pixel % 1000}h0" for pixel in own)
        y = top + _ROW * (row + 1)
        plot.parts += [
            _path(dots, _colour(code), 3.5),
            _text(_RIGHT + 12, y, f"● {classes[code]}", "start", _colour(code)),
        ]
    return plot.image(f"time, {unit}", "RR, s")


def strip(excerpt: Strip, classes: Sequence[str]) -> Image:
    """The leads one below another, each to its own scale, below the beats' labels."""
    times = excerpt.start + np.arange(len(excerpt.values)) / excerpt.fs
    leads = excerpt.values.reshape(len(times), -1).T
    height, plots = _LEAD_HEIGHTS[min(len(leads), len(_LEAD_HEIGHTS)) - 1], []
    for row, values in enumerate(leads):
        present = excerpt.missing.reshape(len(times), -1)[:, row] == 0
        shown = values[present] if present.any() else np.zeros(1)
        top = 22 + row * (height + 6)
        plot = _Plot((times[0], times[-1]), (shown.min(), shown.max()), top, top + height)
        plot.parts.append(_path(_trace(plot.x(times), plot.y(values), present), "#333", 1))
        if len(leads) > 1:
            name = excerpt.leads[row] or f"lead {row}"
            plot.parts.append(_text(_RIGHT + 6, top + height / 2 + 4, name[:10], "start"))
        plots.append(plot)
    *upper, last = plots
    last.parts[:0] = [part for plot in upper for part in plot.parts + plot.value_axis()]
    for time, code in zip(excerpt.times, excerpt.codes, strict=True):
        last.parts.append(_text(float(last.x(time)), 14, classes[code], fill=_colour(code)))
    return last.image("time, s")


def _trace(x: np.ndarray, y: np.ndarray, present: np.ndarray) -> str:
    """The steps of a line that breaks at gaps, through the extremes of each column of pixels."""
    lines = []
    for first, end in runs(present):
        columns = np.floor(x[first:end])
        by_height = first + np.lexsort((y[first:end], columns))
        edges = np.flatnonzero(np.diff(columns, prepend=-1, append=_WIDTH + 1))
        kept = np.unique(by_height[np.r_[edges[:-1], edges[1:] - 1]])
        points = np.column_stack([x[kept], y[kept]]).round(1)
        lines.append("M" + " ".join(map(str, points.ravel().tolist())))
    return "".join(lines)

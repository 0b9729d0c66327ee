"""The charts of a report on labelled recordings.

They are plain enough to be written as SVG. A plotting library would take longer than the labelling.
"""

import base64
import html
from collections.abc import Sequence

import numpy as np

from fastwave.ecg.episodes import KINDS
from fastwave.ecg.gaps import runs
from fastwave.ecg.labelling.labeller import FileLabels, Strip
from fastwave.reports.drawing import Image, label

#: The picture's width, and where the plot begins and ends in it.
_WIDTH, _LEFT, _RIGHT = 960, 76, 890
#: The height of a row of episodes or of the legend, and of the room for the time axis.
_ROW, _AXIS = 16, 38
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

    def image(self, time_name: str, value_name: str = "") -> Image:
        axes, lines = [], f"M{_LEFT} {self.top}V{self.bottom}H{_RIGHT}"
        for time in _ticks(self.times[0], self.times[1], 10):
            lines += f"M{self.x(time):.0f} {self.bottom}v4"
            axes.append(_text(float(self.x(time)), self.bottom + 17, f"{time:.8g}"))
        for value in _ticks(*self.values, 5):
            lines += f"M{_LEFT} {self.y(value):.0f}h-4"
            axes.append(_text(_LEFT - 7, float(self.y(value)) + 4, f"{value:.6g}", "end"))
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
    times = excerpt.start + np.arange(len(excerpt.values)) / excerpt.fs
    present = excerpt.missing == 0
    shown = excerpt.values[present]
    plot = _Plot((times[0], times[-1]), (shown.min(), shown.max()), 22, 130)
    points = np.column_stack([plot.x(times), plot.y(excerpt.values)])
    lines = "".join(
        "M" + " ".join(map(str, points[first:end].round(1).ravel().tolist()))
        for first, end in runs(present)
    )
    plot.parts.append(_path(lines, "#333", 1))
    for time, code in zip(excerpt.times, excerpt.codes, strict=True):
        plot.parts.append(_text(float(plot.x(time)), 14, classes[code], fill=_colour(code)))
    return plot.image("time, s")

"""How a chart is drawn: as panels that are separate images, so that they wrap on a phone."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastwave._core.quiet import ignoring

#: Inches across the page.
PAGE = 10.0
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


class Image(NamedTuple):
    """An SVG in base 64, and the share of the page's width that it takes."""

    svg: str
    share: float


class Chart(NamedTuple):
    title: str
    caption: str
    images: Sequence[Image]


class Panels:
    """Makes the axes of a chart."""

    def __init__(self) -> None:
        self.figures: list[Any] = []

    def add(
        self,
        columns: float,
        height: float,
        left: float = 0.6,
        right: float = 0.1,
        bottom: float = 0.5,
    ) -> Any:
        """Axes of which `columns` fill a row. Sizes are in inches. Fitting margins is slow."""
        from matplotlib.figure import Figure

        width, top = PAGE / columns, 0.3
        self.figures.append(Figure((width, height)))
        inside = 1 - (left + right) / width, 1 - (bottom + top) / height
        return self.figures[-1].add_axes((left / width, bottom / height, *inside))


def _image(figure: Any) -> Image:
    content = io.BytesIO()
    figure.savefig(content, format="svg", metadata={"Date": None})
    return Image(base64.b64encode(content.getvalue()).decode(), figure.get_figwidth() / PAGE)


def render(title: str, caption: str, draw: Callable[..., None], *arguments: Any) -> Chart:
    """Call `draw` with new `Panels` and the arguments. The browser supplies missing glyphs."""
    import matplotlib

    panels = Panels()
    with matplotlib.rc_context(_STYLE), ignoring("Glyph|Matplotlib currently does not support"):
        draw(panels, *arguments)
        return Chart(title, caption, [_image(figure) for figure in panels.figures])


def label(name: str) -> str:
    """A user's name, short, and without what XML forbids or a legend would hide."""
    return " " + "".join(c if c.isprintable() else "?" for c in name[:30])


def room_for(names: Iterable[str]) -> float:
    """The inches that the longest of these labels takes."""
    return 0.075 * max(len(label(name)) for name in names)


def heat(
    axes: Any, shades: np.ndarray, texts: Sequence[Sequence[str]], rows: Any, columns: Any
) -> None:
    """A grid of `texts` on `shades` from 0 to 1."""
    axes.pcolormesh(shades, cmap="Blues", vmin=0, vmax=1, rasterized=shades.size > 400)
    axes.invert_yaxis()
    for axis, names in (axes.xaxis, columns), (axes.yaxis, rows):
        shown = range(0, len(names), len(names) // 16 + 1)
        if axis is axes.xaxis and room_for(map(str, names)) * len(shown) > 3.5:
            axis.set_tick_params(labelrotation=90)
        axis.set_ticks(np.add(shown, 0.5), [label(str(names[place])) for place in shown])
    for row, column in np.ndindex(shades.shape if shades.size <= 150 else (0, 0)):
        color = "white" if shades[row, column] > 0.6 else "black"
        place = {"ha": "center", "va": "center", "in_layout": False}
        axes.text(column + 0.5, row + 0.5, texts[row][column], color=color, size=8, **place)

"""The charts of a report on labelled recordings."""

from collections.abc import Sequence

import numpy as np

from fastwave.labelling.labeller import Strip
from fastwave.reports.drawing import Panels, label


def rr_series(
    panels: Panels, times: np.ndarray, rr: np.ndarray, codes: np.ndarray, classes: Sequence[str]
) -> None:
    axes = panels.add(1, 2.4)
    unit, seconds = next(
        u for u in (("h", 3600), ("min", 60), ("s", 1)) if times[-1] > 3 * u[1] or u[1] == 1
    )
    for code in np.argsort(-np.bincount(codes))[: len(np.unique(codes))]:  # the rarest on top
        own = (codes == code) & (rr > 0)
        style = {"color": f"C{code}", "ms": 3, "rasterized": True}
        axes.plot(times[own] / seconds, rr[own], ".", label=label(classes[code]), **style)
    axes.set(xlabel=f"time, {unit}", ylabel="RR, s")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), markerscale=3)


def strips(panels: Panels, excerpts: Sequence[Strip], classes: Sequence[str]) -> None:
    for strip in excerpts:
        axes = panels.add(1, 1.7)
        times = strip.start + np.arange(len(strip.values)) / strip.fs
        axes.plot(times, np.ma.masked_array(strip.values, strip.missing), color="0.2", lw=0.7)
        place = {"transform": axes.get_xaxis_transform(), "ha": "center", "weight": "bold"}
        for time, code in zip(strip.times, strip.codes, strict=True):
            axes.text(time, 1.02, label(classes[code]), color=f"C{code}", **place)
        axes.margins(x=0)
        axes.ticklabel_format(axis="x", useOffset=False)
        axes.set_xlabel("time, s")

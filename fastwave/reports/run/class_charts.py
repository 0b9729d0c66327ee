"""The charts of what the classes look like, and of the channels and bands that tell them apart."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fastwave.features.pooling import with_channels
from fastwave.methods.shared.base import Training
from fastwave.reports.drawing import Chart, Panels, label, render, room_for

_CLASSES, _SIGNALS = 12, 3
#: A longer signal is drawn as the least and the greatest value of so many stretches.
_POINTS = 300


def _trace(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sample numbers and values, without the padding."""
    signal = signal[~np.isnan(signal)]
    if len(signal) <= 2 * _POINTS:
        return np.arange(len(signal)), signal
    starts = np.arange(_POINTS) * len(signal) // _POINTS
    extremes = [np.minimum.reduceat(signal, starts), np.maximum.reduceat(signal, starts)]
    return np.repeat(starts, 2), np.ravel(extremes, order="F")


def examples(panels: Panels, training: Training, channel: int, fs: float | None) -> None:
    """One above the other, and at one scale for all classes."""
    X, traces = with_channels(training.X), {}
    for code, name in enumerate(training.classes[:_CLASSES]):
        rows = np.flatnonzero(training.codes == code)
        spread = np.unique(np.linspace(0, len(rows) - 1, _SIGNALS).astype(int))
        traces[name] = [_trace(X[row, channel].astype(np.float64)) for row in rows[spread]]
    height = max(np.ptp(values) for own in traces.values() for _, values in own) or 1.0
    for name, own in traces.items():
        axes = panels.add(3, 2.2, left=0.2)
        for place, (times, values) in enumerate(own):
            centred = (values - (values.max() + values.min()) / 2) / height
            axes.plot(times / (fs or 1), centred - place, lw=0.7)
        axes.set(title=label(name), xlabel="s" if fs else "sample", yticks=[])
        axes.set_ylim(0.45 - _SIGNALS, 0.55)
        axes.spines["left"].set_visible(False)


def bands(panels: Panels, spectra: dict[str, Any], names: Sequence[str], fs: float | None) -> None:
    shares, unit = 100 * np.array(spectra["separation"]), "Hz" if fs else "cycles per sample"
    edges = np.linspace(0, (fs or 1) / 2, shares.shape[1] + 1)
    title = "Variance between classes, %"
    if len(shares) == 1:
        axes = panels.add(2, 3)
        axes.stairs(shares[0], edges, fill=True)
        axes.set(title=title, xlabel=unit, ylim=(0, 100))
    else:
        axes, shown = panels.add(2, 3, 0.3 + room_for(names)), slice(0, None, len(names) // 16 + 1)
        rows = np.arange(len(shares) + 1) - 0.5
        cells = axes.pcolormesh(edges, rows, shares, cmap="Blues", vmin=0, rasterized=True)
        axes.figure.colorbar(cells, ax=axes)
        axes.set_yticks(range(len(names))[shown], [label(name) for name in names[shown]])
        axes.set(title=title, xlabel=unit, ylim=(rows[-1], rows[0]))
    means = dict(list(spectra["decibels"].items())[:_CLASSES])
    axes = panels.add(2, 3, right=0.6 + 0.8 * room_for(means))
    for rank, (name, decibels) in enumerate(means.items()):
        style = {"ls": "--" if rank >= 10 else "-", "label": label(name)}
        axes.plot((edges[1:] + edges[:-1]) / 2, decibels, **style)
    axes.set(title="Each class's mean power, dB", xlabel=unit)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize=7)


def class_charts(
    training: Training, spectra: dict[str, Any], channels: Sequence[str], fs: float | None
) -> Iterator[Chart]:
    """`channels` holds their names, if they have any, and `fs` is the sampling rate, if known."""
    count, best = len(spectra["separation"]), spectra["channel"]
    named = len(channels) == count and all(channels)
    names = list(channels) if named else [f"channel {number}" for number in range(count)]
    note = f" The curves are of {names[best]}, where the classes differ most." * (count > 1)
    note += f" Only the first {_CLASSES} classes are drawn." * (len(training.classes) > _CLASSES)
    caption = f"Seed {training.seed}. From the training data, all at one scale.{note}"
    yield render("A few signals of each class", caption, examples, training, best, fs)
    caption = (
        f"Seed {training.seed}. The log power of db4's packets in the training data. A band with "
        f"much of its variance between the classes tells them apart on its own.{note}"
    )
    yield render("Channels and bands", caption, bands, spectra, names, fs)

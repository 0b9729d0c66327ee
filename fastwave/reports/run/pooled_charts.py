"""The charts of pooled wavelets: which were found, what they pass, and where the classes differ."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fastwave.reports.drawing import Panels, label

SHOWN = 6
_FREQUENCIES = np.geomspace(2e-4, 0.5, 400)
StageDetails = Sequence[dict[str, Any]]


def _heaviest(stages: StageDetails) -> list[dict[str, Any]]:
    return sorted(stages, key=lambda one: (one["name"] != "searched", -one["weight"]))[:SHOWN]


def _name(rank: int, stage: dict[str, Any], stages: StageDetails) -> str:
    channel = f", channel {stage['channel']}" if any(one["channel"] for one in stages) else ""
    return f"{rank + 1}. {stage['name']}, level {stage['level']}{channel}"


def _high_pass(stage: dict[str, Any]) -> np.ndarray:
    return np.multiply(stage["taps"][::-1], (-1.0) ** np.arange(len(stage["taps"])))


def _gain(stage: dict[str, Any]) -> np.ndarray:
    """From the signal to the stage's detail: Haar's averages, and then its high-pass filter."""
    step, taps = 2 ** (stage["level"] - 1), _high_pass(stage)
    averages = np.sinc(_FREQUENCIES * step) / np.sinc(_FREQUENCIES)
    turns = np.outer(_FREQUENCIES * step, np.arange(len(taps)))
    return np.abs(averages * (np.exp(-2j * np.pi * turns) @ taps))


def wavelets(panels: Panels, stages: StageDetails) -> None:
    for rank, stage in enumerate(_heaviest(stages)):
        axes, taps = panels.add(3, 1.9), _high_pass(stage)
        axes.stairs(taps, np.arange(len(taps) + 1) * 2 ** (stage["level"] - 1), color=f"C{rank}")
        axes.set(title=_name(rank, stage, stages), xlabel="sample")


def responses(panels: Panels, stages: StageDetails) -> None:
    axes = panels.add(1.6, 3)
    for rank, stage in enumerate(_heaviest(stages)):
        axes.semilogx(_FREQUENCIES, _gain(stage), label=_name(rank, stage, stages))
    lowest = 0.05 / 2 ** max(one["level"] for one in _heaviest(stages))
    axes.set(xlabel="cycles per sample", ylabel="gain", xlim=(max(lowest, _FREQUENCIES[0]), 0.5))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    axes.legend(fontsize=7)


def bands(panels: Panels, stages: StageDetails) -> None:
    levels = sorted({one["level"] for one in stages})
    own = [[one for one in stages if one["level"] == level] for level in levels]
    figures = {
        "Variance between classes, %": [np.mean([s["separation"] for s in at]) for at in own],
        "Share of the weight, %": [sum(s["weight"] for s in at) for at in own],
    }
    for title, values in figures.items():
        axes = panels.add(2, 3, bottom=1)
        axes.bar([f"{2**level}–{2 ** (level + 1)}" for level in levels], 100 * np.array(values))
        axes.set(title=title, xlabel="band, as its periods in samples")
        axes.tick_params(axis="x", labelrotation=45)


def losses(panels: Panels, history: dict[str, Sequence[float]]) -> None:
    axes = panels.add(1.8, 2.6, left=0.85)
    for name, values in history.items():
        axes.plot(values, marker=".", label=label(name))
    axes.set(xlabel="round", ylabel="leave-one-out loss", ylim=(0, None))
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend()

"""Beats of any number of recordings or tables, as the methods take them."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fastwave._core.arrays import is_padded
from fastwave._core.errors import InputError
from fastwave.ecg.beats.cuts import cut_recording, locate_beats
from fastwave.ecg.labels import ClassSet
from fastwave.ecg.readers import BeatTable
from fastwave.ecg.recording import Recording

_PER_BEAT = ("X", "timing", "labels", "records", "samples")


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """Beats, a row each.

    Attributes
    ----------
    X : the beats' samples.
    timing : (beats, k) features that go beside the wavelet's.
    labels : each beat's class, or "" where it has none.
    records : the name of each beat's recording.
    samples : each beat's peak in its recording, or its row in a table that gives none.
    skipped : how many beats were left out, by reason.
    leads : the leads that the beats were cut from.
    simulated : whether the built-in simulator made them.
    same_patient : for a recording whose patient has an earlier one, the name of the first.
    """

    X: np.ndarray
    timing: np.ndarray
    labels: np.ndarray
    records: np.ndarray
    samples: np.ndarray
    skipped: dict[str, int] = field(default_factory=dict)
    leads: tuple[str, ...] = ()
    simulated: bool = False
    same_patient: dict[str, str] | None = None

    def __len__(self) -> int:
        return len(self.labels)

    @functools.cached_property
    def patients(self) -> np.ndarray:
        """For each beat, the name of its patient's first recording."""
        if not self.same_patient:
            return self.records
        names, owner = np.unique(self.records, return_inverse=True)
        return np.array([self.same_patient.get(name, name) for name in names.tolist()])[owner]


def _without(beats: Beats, unwanted: np.ndarray, reason: str) -> Beats:
    if not unwanted.any():
        return beats
    kept = {name: getattr(beats, name)[~unwanted] for name in _PER_BEAT}
    return replace(beats, **kept, skipped=beats.skipped | {reason: int(unwanted.sum())})


def _classified(beats: Beats, classes: ClassSet | None) -> Beats:
    if classes is None:
        return beats
    beats = _without(beats, ~np.isin(beats.labels, list(classes)), "of another class")
    return replace(beats, labels=np.array([classes[label] for label in beats.labels.tolist()], str))


def from_recording(recording: Recording, cut: str, classes: ClassSet | None) -> Beats:
    """The reference beats of these classes, or, in a recording without any, the detected ones.

    Every beat counts as a neighbour and as context, whatever its class.
    """
    made = cut_recording(recording, *locate_beats(recording, recording.peaks), cut)
    peaks = made.peaks
    labels = np.full(len(peaks), "") if recording.labels is None else recording.labels
    unusable = int((~made.kept).sum())
    beats = Beats(
        X=made.X,
        timing=made.timing,
        labels=labels[made.kept],
        records=np.full(len(made.X), recording.name),
        samples=peaks[made.kept],
        skipped={"in a gap or a flat stretch": unusable} if unusable else {},
        leads=(recording.lead,),
        simulated=recording.simulated,
    )
    alone = np.isnan(made.rr.before + made.rr.after)
    return _classified(_without(beats, alone, "without a neighbour on one side"), classes)


def from_table(table: BeatTable, classes: ClassSet | None) -> Beats:
    count = len(table.beats)
    beats = Beats(
        X=table.beats,
        timing=np.empty((count, 0)) if table.timing is None else table.timing,
        labels=np.full(count, "") if table.labels is None else table.labels,
        records=np.full(count, table.name) if table.records is None else table.records,
        samples=np.arange(count) if table.samples is None else table.samples,
    )
    return _classified(beats, classes)


def _one_layout(parts: Sequence[Beats]) -> Sequence[Beats]:
    """If the rows of any part differ in length, all are padded to the longest."""
    widest = max(part.X.shape[-1] for part in parts)
    if any(is_padded(part.X) for part in parts):
        pads = [[(0, 0)] * (p.X.ndim - 1) + [(0, widest - p.X.shape[-1])] for p in parts]
        padded = (
            np.pad(p.X, pad, constant_values=np.nan) for p, pad in zip(parts, pads, strict=True)
        )
        parts = [replace(part, X=X) for part, X in zip(parts, padded, strict=True)]
    layouts = {(part.X.shape[1:], part.timing.shape[1]): part for part in parts}
    if len(layouts) > 1:
        listing = "; ".join(
            f"{part.records[0]} has {' × '.join(map(str, shape))} samples"
            + f" and {timing} timing features" * bool(timing)
            for (shape, timing), part in layouts.items()
        )
        raise InputError(f"The tables' rows differ: {listing}. Give tables of one layout.")
    return parts


def join_beats(parts: Sequence[Beats]) -> Beats:
    if len(parts) == 1:
        return parts[0]
    skipped: Counter[str] = sum((Counter(part.skipped) for part in parts), Counter())
    parts = _one_layout([part for part in parts if len(part)] or parts[:1])
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in _PER_BEAT
    }
    return replace(
        parts[0],
        **arrays,
        skipped=dict(skipped),
        same_patient={k: v for part in parts for k, v in (part.same_patient or {}).items()},
        leads=tuple(lead for lead, _ in Counter(x for p in parts for x in p.leads).most_common()),
    )

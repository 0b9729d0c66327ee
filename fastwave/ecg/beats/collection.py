"""The beats of recordings: as a Dataset for the studies, and as `load_beats` gives them."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fastwave.data.dataset import Dataset, join, with_classes, without
from fastwave.data.labels import ClassSet, relabelled
from fastwave.ecg.beats.cuts import cut_recording, locate_beats
from fastwave.ecg.recording import Recording


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """Heartbeats, a row each, as `load_beats` returns them.

    Attributes
    ----------
    X : ndarray of shape (beats, samples)
        The beats' samples.
    timing : ndarray of shape (beats, k)
        The features that go beside the wavelet's.
    labels : ndarray of shape (beats,)
        Each beat's class, or "" where it has none.
    records : ndarray of shape (beats,)
        The name of each beat's recording.
    samples : ndarray of shape (beats,)
        Each beat's peak in its recording, or its row in a table that gives none.
    skipped : dict of str to int
        How many beats were left out, by reason.
    leads : tuple of str
        The leads that the beats were cut from.
    simulated : bool
        Whether the built-in simulator made them.
    same_patient : dict of str to str, or None
        For a recording whose patient has an earlier one, the name of the first.

    Examples
    --------
    >>> import fastwave as fw
    >>> beats = fw.load_beats(classes=["N", "V"])
    >>> beats.X.shape[1:], beats.simulated
    ((300,), True)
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
        return relabelled(self.records, self.same_patient or {})


def as_beats(data: Dataset) -> Beats:
    pairs = set(zip(data.records.tolist(), data.origins.tolist(), strict=True))
    return Beats(
        X=data.signals,
        timing=data.extra,
        labels=data.y,
        records=data.records,
        samples=data.starts,
        skipped=data.skipped,
        leads=data.channel_names,
        simulated=data.simulated,
        same_patient={record: first for record, first in sorted(pairs) if record != first},
    )


def from_recording(recording: Recording, cut: str, classes: ClassSet | None) -> Dataset:
    """The reference beats of these classes, or, in a recording without any, the detected ones.

    Every beat counts as a neighbour and as context, whatever its class.
    """
    made = cut_recording(recording, *locate_beats(recording, recording.peaks), cut)
    labels = np.full(len(made.peaks), "") if recording.labels is None else recording.labels
    unusable = int((~made.kept).sum())
    beats = Dataset(
        X=made.X if made.X.ndim == 3 else made.X[:, None],
        y=labels[made.kept],
        files=np.full(len(made.X), recording.name),
        starts=made.peaks[made.kept],
        extra=made.timing,
        channel_names=(recording.lead,),
        skipped={"in a gap or a flat stretch": unusable} if unusable else {},
        noun="beat",
        cut=cut,
        simulated=recording.simulated,
    )
    alone = np.isnan(made.rr.before + made.rr.after)
    return with_classes(without(beats, alone, "without a neighbour on one side"), classes)


def join_recordings(parts: Sequence[Dataset]) -> Dataset:
    """Its `channel_names` are the leads that were read, the commonest first."""
    leads = Counter(lead for part in parts if len(part) for lead in part.channel_names)
    return replace(join(parts), channel_names=tuple(lead for lead, _ in leads.most_common()))

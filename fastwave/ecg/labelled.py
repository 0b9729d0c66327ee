"""A recording's labelled beats."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastwave.ecg.episodes import PAUSE_S, RUN_BEATS, Episode, beat_spans, episodes_of
from fastwave.ecg.gaps import inside_spans, merge_spans, without_spans
from fastwave.ecg.labels import AAMI
from fastwave.ecg.rhythm import rr_intervals
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import Survey

#: A peak this close to a gap or an end has lost part of its complex, and would be mislabelled.
_QRS_S = 0.06


class Labelled(NamedTuple):
    """The whole beats of a recording, and the `spans` of samples that hold no ECG.

    `codes` index `classes`. `confidence` and `quality` run from 0 to 1. `rr` is the seconds since
    the beat before, or NaN. `stretches` are the episodes that the signal shows, whatever the
    labels. `paced` counts the beats that look so, `odd_rate` those at an unusual heart rate, and
    `clipped` those whose tip is cut off in some lead.
    """

    peaks: np.ndarray
    codes: np.ndarray
    classes: tuple[str, ...]
    confidence: np.ndarray
    quality: np.ndarray
    rr: np.ndarray
    fs: float
    spans: np.ndarray
    stretches: tuple[Episode, ...]
    amplitude: float
    left_out: int
    paced: int
    odd_rate: int
    clipped: int = 0

    @property
    def labels(self) -> np.ndarray:
        return np.array(self.classes)[self.codes]

    def _spans_of(self, *kinds: str) -> np.ndarray:
        found = [(one.start_s, one.end_s) for one in self.stretches if one.kind in kinds]
        return merge_spans(np.reshape(found, (-1, 2)))

    @property
    def episodes(self) -> tuple[Episode, ...]:
        """The `stretches`, the runs of readable V beats and the pauses, in order."""
        times = self.peaks / self.fs
        is_v = np.array([AAMI.get(name, name) == "V" for name in self.classes])[self.codes]
        in_runs = beat_spans(is_v & (self.quality >= READABLE), times, self.rr, RUN_BEATS)
        in_runs = without_spans(merge_spans(in_runs), self._spans_of("noise"))
        late = np.flatnonzero(self.rr[1:] >= PAUSE_S)
        pauses = times[np.column_stack([late, late + 1])]
        unquiet = inside_spans(pauses.mean(axis=1), self._spans_of("noise", "ventricular"))
        episodes = [
            *(one for one in self.stretches if one.kind != "ventricular"),
            *episodes_of("ventricular", merge_spans(np.r_[in_runs, self._spans_of("ventricular")])),
            *episodes_of("pause", pauses[~unquiet]),
        ]
        return tuple(sorted(episodes, key=lambda one: one.start_s))

    def edited(
        self, peaks: np.ndarray, labels: Sequence[str] | np.ndarray, confidence: np.ndarray
    ) -> "Labelled":
        """With other beats or labels. An added beat has the quality of those around it."""
        names, codes = np.unique(np.asarray(labels, str), return_inverse=True)
        quality = np.ones(len(peaks))
        if len(self.peaks):
            quality = np.interp(peaks, self.peaks, self.quality)
        return self._replace(
            peaks=peaks,
            codes=codes,
            classes=tuple(names.tolist()) or self.classes,
            confidence=confidence,
            quality=quality,
            rr=rr_intervals(peaks / self.fs, self.spans[:, 0] / self.fs).before,
        )


def whole_beats(
    survey: Survey,
    codes: np.ndarray,
    confidence: np.ndarray,
    classes: tuple[str, ...],
    offered: int,
) -> Labelled:
    """Those of the surveyed beats that no gap or end cuts short, out of so many `offered`."""
    peaks, edges = survey.peaks, np.r_[-1, survey.spans.ravel(), survey.samples]
    after = np.searchsorted(edges, peaks, side="right")
    uncut = np.minimum(peaks - edges[after - 1], edges[after] - peaks) > _QRS_S * survey.fs
    return Labelled(
        peaks=peaks[uncut],
        codes=codes[uncut],
        classes=classes,
        confidence=confidence[uncut],
        quality=survey.quality[uncut],
        rr=survey.rr[uncut],
        fs=survey.fs,
        spans=survey.spans,
        stretches=survey.episodes,
        amplitude=survey.height,
        left_out=offered - int(uncut.sum()),
        paced=int(survey.paced[uncut].sum()),
        odd_rate=int(survey.odd_rate[uncut].sum()),
        clipped=int(survey.clipped[uncut].sum()),
    )

"""What the page draws, as JSON. No answer grows with the length of the recording."""

from functools import cached_property
from typing import Any

import numpy as np

from fastwave.ecg.episodes import KINDS
from fastwave.ecg.leads import standard_order
from fastwave.ecg.review.groups import OTHERS
from fastwave.ecg.review.learner import CLASSES
from fastwave.ecg.review.state import State
from fastwave.ecg.review.waves import WINDOW_S

#: The most points of a trace, marks of beats and bins of the overview.
_POINTS, _MARKS, _BINS = 12_000, 3000, 600
#: More leads than this get half the points each. A close-up shows this many.
_FEW_LEADS, _CLOSE_UP_LEADS = 3, 2
#: Samples in each step of a long trace's outline.
_OUTLINE = 64
#: The beats whose median is the usual one, and those overlaid for a group.
_USUAL, _OVERLAID = 100, 24


def _numbers(values: np.ndarray, height: float = 1.0) -> list:
    """Rounded to a thousandth of `height`, with None for what is missing."""
    rounded = np.round(np.asarray(values, float), 3 - int(np.floor(np.log10(height))))
    return np.where(np.isfinite(rounded), rounded, np.array(None)).tolist()


def _extremes(low: np.ndarray, high: np.ndarray, step: int) -> tuple[np.ndarray, np.ndarray]:
    starts = np.arange(0, len(low), step)
    return np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)


def _spread(rows: np.ndarray, count: int) -> np.ndarray:
    """At most `count` of them, evenly from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(count, len(rows))).round().astype(int)]


class LeadView:
    """One lead as the page draws it."""

    def __init__(self, state: State, lead: int) -> None:
        self._signal = state.recording.signals[:, lead]
        self._outline = _extremes(self._signal, self._signal, _OUTLINE)
        shapes = state.waves.shapes(_spread(state.peaks, 2000), lead)
        #: The range about the baseline that holds nearly every beat.
        self.low, high = -1.0, 1.0
        if shapes.any():
            self.low = float(np.percentile(shapes.min(axis=1), 1))
            high = float(np.percentile(shapes.max(axis=1), 99))
        self.height, self.is_flat = (high - self.low) or 1.0, not shapes.any()

    def trace(self, start: int, end: int, points: int) -> tuple[int, float, list]:
        """The first sample, the step and the values. A long stretch gives slivers' extremes."""
        values, step = self._signal[start:end], 1.0
        if len(values) > points:
            unit = _OUTLINE if len(values) > points * _OUTLINE else 1
            low, high = self._outline if unit > 1 else (self._signal,) * 2
            size = 2 * len(values) // (points * unit) + 1
            start -= start % (size * unit)  # so that scrolling does not make the outline flicker
            part = slice(start // unit, -(-end // unit))
            pairs = np.column_stack(_extremes(low[part], high[part], size))
            falling = np.gradient(pairs.sum(axis=1)) < 0
            values = np.where(falling[:, None], pairs[:, ::-1], pairs).ravel()
            step = size * unit / 2
        return start, step, _numbers(values, self.height)


class Signal:
    """The views that no answer changes."""

    def __init__(self, state: State) -> None:
        self._recording, names = state.recording, state.recording.leads
        self.leads = [LeadView(state, lead) for lead in range(len(names))]
        #: The leads of close-ups and groups. V1 best tells where a wide beat comes from.
        self.close_up = sorted(
            range(len(names)), key=lambda i: (self.leads[i].is_flat, i > 0, names[i] != "V1")
        )[:_CLOSE_UP_LEADS]

    def describe(self) -> dict[str, Any]:
        recording = self._recording
        return {name: getattr(recording, name) for name in ("name", "unit", "fs")} | {
            "samples": len(recording.signal),
            "leads": [
                {"name": name, "low": one.low, "high": one.low + one.height}
                for name, one in zip(recording.leads, self.leads, strict=True)
            ],
            "order": standard_order(recording.leads),
            "closeUp": self.close_up,
            "window": [WINDOW_S[0], WINDOW_S[-1]],
        }

    def trace(self, start: int, end: int) -> dict[str, Any]:
        """Each lead's values, which are `step` samples apart."""
        points = _POINTS if len(self.leads) <= _FEW_LEADS else _POINTS // 2
        traces = [one.trace(start, end, points) for one in self.leads]
        return {"first": traces[0][0], "step": traces[0][1], "values": [x[2] for x in traces]}


class Labels:
    """The views of one moment of a review."""

    def __init__(self, state: State, signal: Signal) -> None:
        self._state, self._signal = state, signal
        self._size, self._fs = len(state.recording.signal), state.recording.fs
        labelled = state.labelled()
        self._rr = labelled.rr
        episodes = labelled.episodes
        self._kinds = np.array([KINDS.index(one.kind) for one in episodes], int)
        spans = np.array([(one.start_s, one.end_s) for one in episodes]).reshape(-1, 2)
        self._spans = np.rint(spans * self._fs).astype(np.int64)

    @cached_property
    def progress(self) -> dict[str, Any]:
        state, asked = self._state, self._state.ask()
        counts = np.bincount(state.codes, minlength=len(CLASSES)).tolist()
        return {
            "question": None if asked is None else int(state.peaks[asked]),
            "counts": dict(zip(CLASSES, counts, strict=True)),
            "answers": len(state.answers),
            "changes": [[edit.verdict, edit.changed] for edit in state.answers[-12:]],
            "canUndo": bool(state.edits),
            "settled": state.settled,
            "overview": self._overview(),
        }

    def _overview(self) -> dict[str, Any]:
        """The mean heart rate over equal stretches, and which of `bins` hold each class."""
        peaks, codes, known = self._state.peaks, self._state.codes, np.isfinite(self._rr)
        count = int(np.clip(self._size / self._fs / 3, 1, _BINS))
        parts = peaks[known] * count // self._size
        with np.errstate(invalid="ignore"):
            beats, seconds = (np.bincount(parts, w, count) for w in (None, self._rr[known]))
            rate = 60 * beats / seconds
        classes = {
            name: np.flatnonzero(np.bincount(peaks[codes == code] * _BINS // self._size)).tolist()
            for code, name in enumerate(CLASSES)
            if code
        }
        overview = {"rate": _numbers(rate, 100), "bins": _BINS, "classes": classes}
        return overview | self._episodes(0, self._size)

    def _episodes(self, start: int, end: int) -> dict[str, Any]:
        rows = np.flatnonzero((self._spans[:, 1] >= start) & (self._spans[:, 0] < end))
        cells = (self._spans[rows] - start) * _BINS // max(end - start, 1)
        rows = rows[np.unique(np.c_[cells, self._kinds[rows]], axis=0, return_index=True)[1]]
        return {"episodes": [[*self._spans[row].tolist(), KINDS[self._kinds[row]]] for row in rows]}

    def marks(self, start: int, end: int) -> dict[str, Any]:
        """The beats of a stretch. Of too many, only one of each class but N in each sliver."""
        state = self._state
        rows = np.arange(*np.searchsorted(state.peaks, [start, end]))
        if len(rows) > _MARKS:
            rows = rows[state.codes[rows] > 0]
            slivers = (state.peaks[rows] - start) * _MARKS // (end - start)
            cells = slivers * len(CLASSES) + state.codes[rows]
            rows = np.sort(rows[np.unique(cells, return_index=True)[1]])
        return {
            "peaks": state.peaks[rows].tolist(),
            "labels": [CLASSES[code] for code in state.codes[rows]],
            "answered": state.answered[rows].tolist(),
            "rr": _numbers(self._rr[rows]),
            **self._episodes(start, end),
        }

    def beat(self, row: int) -> dict[str, Any]:
        """A beat, and the usual one: the median of the nearest N beats, or of any if none is N."""
        state = self._state
        usual = np.flatnonzero(state.codes == 0)
        usual = usual if len(usual) else np.arange(len(state.codes))
        first = max(min(int(np.searchsorted(usual, row)) - _USUAL // 2, len(usual) - _USUAL), 0)
        usual = usual[first : first + _USUAL]
        intervals = self._rr[usual][np.isfinite(self._rr[usual])]
        return {
            "sample": int(state.peaks[row]),
            "label": CLASSES[state.codes[row]],
            "answered": bool(state.answered[row]),
            "rr": _numbers(self._rr[row]),
            "shape": self._shapes(np.array([row]), median=True),
            "usual": self._shapes(usual, median=True),
            "usualRr": _numbers(np.median(intervals)) if len(intervals) else None,
        }

    def _shapes(self, rows: np.ndarray, *, median: bool = False) -> list:
        """For each lead of a close-up, the windows of these beats, or their median."""
        found = []
        for lead in self._signal.close_up:
            shapes = self._state.waves.shapes(self._state.peaks[rows], lead)
            shapes = np.median(shapes, axis=0) if median else shapes
            found.append(_numbers(shapes, self._signal.leads[lead].height))
        return found

    def find(self, kind: str, sample: int, forward: bool) -> int | None:
        """The place of the next or the last "beat", "episode" or beat of a class."""
        places = self._state.peaks
        if kind == "episode":
            places = self._episode_places()
        elif kind != "beat":
            places = places[self._state.codes == CLASSES.index(kind)]
        found = places[places > sample] if forward else places[places < sample][::-1]
        return int(found[0]) if len(found) else None

    def _episode_places(self) -> np.ndarray:
        """Each episode's first beat, if that is near: beside it, a key would add a false one."""
        starts = np.minimum(self._spans[:, 0], self._size - 1)
        peaks = np.r_[self._state.peaks, np.inf]
        first = peaks[np.searchsorted(peaks, starts - 1)]  # times are rounded to milliseconds
        return np.sort(np.where(first - starts <= self._fs, first, starts))

    def members(self, shape: int, label: str) -> np.ndarray:
        """A group: the beats of one shape that have one label."""
        state = self._state
        own = (state.layout.shapes.groups == shape) & (state.codes == CLASSES.index(label))
        return np.flatnonzero(own)

    def groups(self) -> list[dict[str, Any]]:
        """Each shows beats from its centre out to its very edge."""
        state, found = self._state, []
        groups, distances = state.layout.shapes
        for shape in sorted(np.unique(groups).tolist(), key=lambda one: (one == OTHERS, one)):
            for code in np.unique(state.codes[groups == shape]):
                rows = self.members(shape, CLASSES[code])
                shown = _spread(rows[np.argsort(distances[rows], kind="stable")], _OVERLAID)
                found.append(
                    {
                        "shape": shape,
                        "label": CLASSES[code],
                        "count": len(rows),
                        "answered": int(state.answered[rows].sum()),
                        "example": int(state.peaks[shown[0]]),
                        "beats": self._shapes(shown),
                        "median": self._shapes(shown, median=True),
                    }
                )
        return found

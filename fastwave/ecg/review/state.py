"""A recording's beats and labels, which follow from a list of edits and from nothing else."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave.ecg.gaps import inside_spans
from fastwave.ecg.labelled import Labelled
from fastwave.ecg.labels import AAMI
from fastwave.ecg.recording import Recording
from fastwave.ecg.review.features import describe
from fastwave.ecg.review.groups import Shapes, group_shapes
from fastwave.ecg.review.learner import CLASSES, Learner
from fastwave.ecg.review.process import Beats
from fastwave.ecg.review.snapping import SAME_BEAT_S, SAME_MARK_S, find_moves, mapped
from fastwave.ecg.review.waves import Waves

#: What may be said of a beat: its class, that it is no beat, or nothing.
REMOVE, SKIP = "remove", "skip"
VERDICTS = (*CLASSES, REMOVE, SKIP)
_N, _S, _Q, _REMOVED = (VERDICTS.index(name) for name in ("N", "S", "Q", REMOVE))
#: A model's other classes count as Q.
_AS_CLASS = AAMI | {"B": "N", "n": "S", "r": "V"}
#: A new beat goes to the largest deflection this close, in seconds.
_REACH_S = 0.08
#: The learner takes this many beats of a group, and this many in all: the latest.
_EXAMPLES_OF_GROUP, _MAX_EXAMPLES = 6, 160
#: The learner is anchored until this many answers, and half of all, were to its own questions.
_FIRST_QUESTIONS = 3
#: Labels have settled when at most this share of them changed over this many questions.
_SETTLING_QUESTIONS, _SETTLED_SHARE = 8, 0.001


class Edit(NamedTuple):
    """One of the `VERDICTS` on the beats at `samples`, and how many labels it `changed`.

    `asked` is whether it replied to the question. A class given where there is no beat adds one.
    """

    samples: np.ndarray
    verdict: str
    asked: bool
    changed: int = 0


class Layout:
    """Which beats there are, and what follows from that alone."""

    def __init__(self, peaks: np.ndarray, beats: Beats) -> None:
        self.peaks, self.beats = peaks, beats

    @cached_property
    def shapes(self) -> Shapes:
        return group_shapes(self.beats.features)


class State:
    """The beats of `recording`, from the model's `start` through the `edits`.

    `codes` index `CLASSES`. `answered` marks the beats that the user labelled, and `singly`
    those of them that were not labelled as part of a group.
    """

    def __init__(self, recording: Recording, start: Labelled, edits: Sequence[Edit] = ()) -> None:
        self.recording, self._start = recording, start
        self.waves = Waves(recording.signals, recording.fs, start.spans)
        numbers = [CLASSES.index(_AS_CLASS.get(name, "Q")) for name in start.classes]
        beats = Beats(describe(self.waves, start.peaks), np.array(numbers, np.int8)[start.codes])
        self._first = self.layout = Layout(start.peaks, beats)
        kept, removed = ([x.samples for x in edits if (x.verdict == REMOVE) == no] for no in (0, 1))
        moves = find_moves(start.peaks, recording.fs, kept, removed)
        self.edits = [edit._replace(samples=mapped(edit.samples, moves)) for edit in edits]
        self._stored_samples = {peak: sample for sample, peak in moves.items()}
        self._follow()

    @property
    def peaks(self) -> np.ndarray:
        return self.layout.peaks

    @property
    def labels(self) -> np.ndarray:
        return np.array(CLASSES)[self.codes]

    @property
    def answers(self) -> list[Edit]:
        return [edit for edit in self.edits if edit.verdict != SKIP]

    @property
    def settled(self) -> bool:
        """Confirming beats that were never in doubt changes nothing, and shows nothing either."""
        if not self._open.any():
            return True
        answers = self.answers
        replies = [number for number, edit in enumerate(answers) if edit.asked]
        if len(replies) < _SETTLING_QUESTIONS:
            return False
        changed = sum(edit.changed for edit in answers[replies[-_SETTLING_QUESTIONS] :])
        return changed <= _SETTLED_SHARE * len(self.peaks)

    def ask(self) -> int | None:
        return self._learner.choose(self._open)

    def apply(self, samples: np.ndarray, verdict: str) -> Edit:
        peaks, codes = self.peaks, self.codes
        asked = (beat := self.ask()) is not None and samples.tolist() == [int(peaks[beat])]
        self.edits.append(Edit(samples, verdict, asked))
        try:
            self._follow()
        except BaseException:  # such as Ctrl-C in a notebook
            self.undo()
            raise
        _, old, new = np.intersect1d(peaks, self.peaks, assume_unique=True, return_indices=True)
        changed = len(peaks) + len(self.peaks) - len(old) - (codes[old] == self.codes[new]).sum()
        self.edits[-1] = self.edits[-1]._replace(changed=int(changed))
        return self.edits[-1]

    def undo(self) -> Edit:
        if not self.edits:
            raise InputError("There is no answer to undo.")
        edit = self.edits.pop()
        self._follow()
        return edit

    def place(self, sample: int) -> int:
        """Where a beat that was missed near `sample` goes."""
        size, fs = len(self.recording.signal), self.recording.fs
        found = min(max(self.waves.summit(sample, _REACH_S), 0), size - 1)
        if not 0 <= sample < size or inside_spans(np.array([found]), self._start.spans)[0]:
            raise InputError("There is no ECG at that place. Choose a place on the trace.")
        if (np.abs(self.peaks - found) <= SAME_BEAT_S * fs).any():
            raise InputError("There is a beat at that place already. Relabel it, or remove it.")
        # A removed beat comes back at its own mark, so that its answers stay together.
        close = self._first.peaks[np.abs(self._first.peaks - found) <= SAME_MARK_S * fs]
        return int(close[0]) if len(close) else found

    def as_stored(self, edit: Edit) -> Edit:
        """With each beat at the sample that earlier answers gave it, wherever it is now."""
        return edit._replace(samples=mapped(edit.samples, self._stored_samples))

    def labelled(self) -> Labelled:
        """A label keeps the model's confidence for as long as it is the model's."""
        confidence = self._learner.probabilities.copy()
        _, old, new = np.intersect1d(
            self._first.peaks, self.peaks, assume_unique=True, return_indices=True
        )
        kept = self._first.beats.model_codes[old] == self.codes[new]
        confidence[new[kept]] = self._start.confidence[old[kept]]
        confidence[self.answered] = 1
        edited = self._start.edited(self.peaks, self.labels, confidence)
        return edited._replace(rr=self._start.rr) if self.layout is self._first else edited

    def _follow(self) -> None:
        answers = self.answers
        marks = self._first.peaks
        if answers:
            given = np.concatenate([edit.samples for edit in answers])
            marks = np.sort(np.r_[marks, np.unique(given[~np.isin(given, marks)])])
        said, source = np.full((2, len(marks)), -1)
        for number, edit in enumerate(answers):
            rows = np.searchsorted(marks, edit.samples)
            said[rows], source[rows] = VERDICTS.index(edit.verdict), number
        present = said != _REMOVED
        if not np.array_equal(marks[present], self.peaks):
            self.layout = self._lay_out(marks[present])
        examples = _examples(marks, source, answers)
        self._learner = self._learn(marks[examples], said[examples])
        self.answered = said[present] >= 0
        self.singly = np.array([*(len(one.samples) == 1 for one in answers), False])[
            source[present]
        ]
        self.codes = np.where(self.answered, said[present], self._learner.codes)
        skipped = [edit.samples[0] for edit in self.edits if edit.verdict == SKIP]
        self._open = ~self.answered & ~np.isin(self.peaks, skipped)

    def _lay_out(self, peaks: np.ndarray) -> Layout:
        first = self._first
        if np.array_equal(peaks, first.peaks):
            return first
        _, old, new = np.intersect1d(first.peaks, peaks, assume_unique=True, return_indices=True)
        model_codes = np.full(len(peaks), _N, np.int8)
        model_codes[new] = first.beats.model_codes[old]
        # The model called these beats early against a neighbour that is no longer theirs.
        moved = np.r_[-1, first.peaks][old] != np.r_[-1, peaks][new]
        model_codes[new[moved & (model_codes[new] == _S)]] = _N
        return Layout(peaks, Beats(describe(self.waves, peaks), model_codes))

    def _learn(self, samples: np.ndarray, said: np.ndarray) -> Learner:
        """A false beat teaches that its likes are Q, with the features that it had."""
        kept = said != _REMOVED
        false = np.flatnonzero(np.isin(self._first.peaks, samples[~kept]))
        beats = self.layout.beats
        answered = beats.at(np.searchsorted(self.peaks, samples[kept]))
        answered = answered.joined(self._first.beats.at(false))
        codes = np.r_[said[kept], np.full(len(false), _Q)]
        asked = sum(edit.asked for edit in self.answers)
        anchored = asked < max(_FIRST_QUESTIONS, len(self.answers) - asked)
        return Learner(beats, answered, codes, anchored=anchored)


def _examples(marks: np.ndarray, source: np.ndarray, answers: list[Edit]) -> np.ndarray:
    """The `marks` to learn from. `source` is the number of the answer that stands for each."""
    examples: list[int] = []
    for number in reversed(range(len(answers))):
        rows = np.searchsorted(marks, answers[number].samples)
        rows = rows[source[rows] == number]
        examples += rows[:: len(rows) // _EXAMPLES_OF_GROUP + 1].tolist()
        if len(examples) >= _MAX_EXAMPLES:
            break
    return np.array(sorted(examples), np.int64)

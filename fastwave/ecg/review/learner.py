"""All of a recording's labels from the model's and a few answers, and what to ask next.

A beat is Q, or else F, or else V, or else S, or else N. Each "or else" is a question with its own
idea of which beats are alike: shape for the first three, and mostly timing for S. The constants
were chosen on DS1 and on every second record of svdb.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from fastwave.ecg.review.process import Beats, Posterior, Question

CLASSES = ("N", "S", "V", "F", "Q")

# fmt: off
_S = Question(
    code=1,
    bias=(-6.0, -4.9, -5.3, -5.3, -5.3),
    signs={
        "rr": -4.4, "early": -4.4, "step": -4.0, "surprise": -3.6, "pause": 2.2,
        "irregularity": 1.3, "p_distance": 2.2, "p_match": -1.3, "mismatch_before": -2.7,
    },
    scales={
        "rr": 2.8, "early": 2.3, "rr_before": 1.6, "step": 1.4, "after": 1.4, "rate": 0.53,
        "irregularity": 0.32, "p": 0.21, "p_distance": 0.42, "p_match": 0.7, "p_match_nearby": 0.21,
        "qrs": 0.08, "form": 0.25, "mismatch_before": 0.21, "time": 0.16,
    },
    spread=7.4,
    shared=0.84,
    worth=1.2,
)
_V = Question(
    code=2,
    bias=(-5.7, -4.6, -2.0, -3.5, -3.5),
    signs={
        "width": 3.6, "qrs_distance": 1.8, "t_distance": 1.8, "mismatch": 1.8, "size": 0.9,
        "step": -1.2, "p_match": -0.9,
    },
    scales={
        "form": 0.95, "width": 0.95, "qrs": 0.68, "mismatch": 0.68, "t": 0.41, "p": 0.12,
        "p_match": 0.35, "rr": 0.44, "step": 0.44, "after": 0.44, "irregularity": 0.44,
        "time": 0.59,
    },
    spread=8.4,
    shared=1.3,
    worth=1.0,
)
# fmt: on
_F = replace(_V, code=3, bias=(-8, -8, -8, 0.3, -8), signs={}, spread=3.0, shared=2.0)
_Q = replace(_F, code=4, bias=(-8, -8, -8, -8, 3), spread=4.0, shared=1.0, worth=0.3)
#: The next question is chosen among this many beats, drawn in proportion to their doubt.
_POOL = 200
_GOLDEN = 0.6180339887
#: The ordinary beats, as quantiles of the prior mean among those that the model says no for.
_ANCHORS = np.array([0.25, 0.5, 0.75])


class Learner:
    """The class numbers `codes` of `beats`, given that the `taught` ones are of classes `told`.

    Questions find both sides of a boundary, but corrections made unasked show only the side where
    the model erred, and would carry the ordinary beats along. With `anchored`, a few of those
    count as confirmed. That is for the labels alone: the questions stay free to doubt them.
    """

    def __init__(self, beats: Beats, taught: Beats, told: np.ndarray, *, anchored: bool) -> None:
        self.codes = np.zeros(len(beats.opinions), np.int8)
        #: The chance of each beat's class.
        self.chances = np.zeros(len(self.codes))
        self._turn = len(told)
        #: Each question's posterior, and the chance that it is reached for each beat.
        self._steps: list[tuple[Posterior, np.ndarray]] = []
        reached = left = np.ones(len(self.codes))
        for question in _Q, _F, _V, _S:
            code = question.code
            if question in (_Q, _F) and code not in told and code not in beats.opinions:
                continue
            lessons, yes = taught.at(told <= code), told[told <= code] == code
            posterior = Posterior(question, beats, lessons, yes)
            self._steps.append((posterior, reached))
            reached = reached * ndtr(-posterior.z)
            rest = np.flatnonzero((beats.opinions < code) & (self.codes == 0))
            if anchored and yes.any() and len(rest):
                rest = rest[np.argsort(posterior.lean[rest], kind="stable")]
                anchors = beats.at(rest[(_ANCHORS * len(rest)).astype(int)])
                yes = np.r_[yes, np.zeros(len(_ANCHORS), bool)]
                posterior = Posterior(question, beats, lessons.joined(anchors), yes)
            chosen, chance = (self.codes == 0) & (posterior.z > 0), ndtr(posterior.z)
            self.codes[chosen], self.chances[chosen] = code, (left * chance)[chosen]
            left = left * (1 - chance)
        self.chances[self.codes == 0] = left[self.codes == 0]

    def choose(self, is_open: np.ndarray) -> int | None:
        """The open beat whose answer should settle the most others."""
        beats = np.flatnonzero(is_open)
        if not len(beats):
            return None
        doubts = np.sum([one.doubts() * reached for one, reached in self._steps], axis=0) + 1e-12
        total = np.cumsum(doubts[beats])
        # Even steps from a start that moves with each answer: no generator, so undo is exact.
        marks = (np.arange(_POOL) + (0.5 + self._turn * _GOLDEN) % 1) / _POOL * total[-1]
        drawn, times = np.unique(np.searchsorted(total[:-1], marks), return_counts=True)
        rows = beats[drawn]
        gains = [
            reached[rows] * one.gains(rows, reached[rows] * times / doubts[rows])
            for one, reached in self._steps
        ]
        return int(rows[np.sum(gains, axis=0).argmax()])

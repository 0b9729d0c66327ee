"""All of a recording's labels from the model's and a few answers, and what to ask next.

A beat is Q, or else F, or else V, or else S, or else N. Each "or else" is a question with its own
idea of which beats are alike: shape for the first three, and mostly timing for S. The constants
were chosen on DS1 and on every second record of svdb.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from fastwave.labelling.review.process import Beats, Posterior, Question

CLASSES = ("N", "S", "V", "F", "Q")

_S = Question(
    code=1,
    bias=(-7.5, -5.0, -6.0, -6.0, -6.0),
    signs={
        "rr": -5.0,
        "step": -4.5,
        "pause": 2.5,
        "early": -5.0,
        "surprise": -4.0,
        "irregularity": 1.5,
        "p_distance": 2.5,
        "p_match": -1.5,
        "mismatch_before": -3.0,
    },
    floor=0.4,
    scales={
        "qrs": 0.1,
        "form": 0.3,
        "p": 0.15,
        "rr": 1.2,
        "step": 0.6,
        "after": 0.6,
        "rr_before": 0.7,
        "early": 1.0,
        "rate": 1.0,
        "irregularity": 0.6,
        "p_distance": 0.3,
        "p_match": 0.5,
        "time": 0.3,
        "p_match_nearby": 0.4,
        "mismatch_before": 0.4,
    },
    spread=4.0,
    slopes={
        "qrs": 0.45,
        "form": 0.77,
        "p": 0.55,
        "rr": 1.9,
        "step": 1.3,
        "after": 1.3,
        "rr_before": 1.4,
        "early": 1.7,
        "rate": 1.7,
        "irregularity": 1.3,
        "p_distance": 0.95,
        "p_match": 1.2,
        "time": 0.95,
        "p_match_nearby": 1.1,
        "mismatch_before": 1.1,
    },
    shared=1.0,
    doubt=0.2,
    worth=1.0,
)
_V = Question(
    code=2,
    bias=(-7.5, -6.0, -2.5, -4.5, -4.5),
    signs={
        "step": -2.0,
        "qrs_distance": 3.0,
        "t_distance": 3.0,
        "mismatch": 3.0,
        "p_match": -1.5,
        "size": 1.5,
        "width": 6.0,
    },
    floor=0.4,
    scales={
        "qrs": 0.5,
        "form": 0.7,
        "t": 0.3,
        "p": 0.1,
        "rr": 0.5,
        "step": 0.5,
        "after": 0.5,
        "irregularity": 0.3,
        "mismatch": 0.5,
        "p_match": 0.3,
        "width": 0.7,
        "time": 0.4,
    },
    spread=4.0,
    slopes={
        "qrs": 1.0,
        "form": 1.2,
        "t": 0.77,
        "p": 0.45,
        "rr": 0.87,
        "step": 0.87,
        "after": 0.87,
        "irregularity": 0.67,
        "mismatch": 0.87,
        "p_match": 0.67,
        "width": 1.0,
        "time": 0.77,
    },
    shared=1.0,
    doubt=0.2,
    worth=1.0,
)
_F = replace(_V, code=3, bias=(-9, -9, -7, 1, -7), signs={}, spread=3.5, doubt=0, worth=0.2)
_Q = replace(_F, code=4, bias=(-9, -9, -7, -7, 3))
#: The next question is chosen among this many beats, drawn in proportion to their doubt.
_POOL = 200
_GOLDEN = 0.6180339887


class Learner:
    """The class numbers `codes` of `beats`, given that the `taught` ones are of classes `told`."""

    def __init__(self, beats: Beats, taught: Beats, told: np.ndarray) -> None:
        self.codes = np.zeros(len(beats.opinions), np.int8)
        #: The chance of each beat's class.
        self.chances = np.zeros(len(self.codes))
        self._turn = len(told)
        #: Each question's posterior, and the chance that it is reached for each beat.
        self._steps: list[tuple[Posterior, np.ndarray]] = []
        reached = np.ones(len(self.codes))
        for question in _Q, _F, _V, _S:
            code = question.code
            if question in (_Q, _F) and code not in told and code not in beats.opinions:
                continue
            posterior = Posterior(
                question, beats, taught.at(told <= code), told[told <= code] == code
            )
            self._steps.append((posterior, reached))
            chosen, chance = (self.codes == 0) & (posterior.z > 0), ndtr(posterior.z)
            self.codes[chosen], self.chances[chosen] = code, (reached * chance)[chosen]
            reached = reached * (1 - chance)
        self.chances[self.codes == 0] = reached[self.codes == 0]

    def choose(self, is_open: np.ndarray) -> int | None:
        """The open beat whose answer should settle the most others."""
        beats = np.flatnonzero(is_open)
        if not len(beats):
            return None
        stakes = [(one, one.question.worth * reached) for one, reached in self._steps]
        doubts = np.sum([stake * one.doubts() for one, stake in stakes], axis=0)[beats] + 1e-12
        total = np.cumsum(doubts)
        marks = (np.arange(_POOL) + (0.5 + self._turn * _GOLDEN) % 1) / _POOL * total[-1]
        drawn, times = np.unique(np.searchsorted(total[:-1], marks), return_counts=True)
        rows, weights = beats[drawn], times / doubts[drawn]
        gains = [
            reached[rows] * one.gains(rows, weights * stake[rows])
            for (one, stake), (_, reached) in zip(stakes, self._steps, strict=True)
        ]
        return int(rows[np.sum(gains, axis=0).argmax()])

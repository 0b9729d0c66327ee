"""All of a recording's labels from the model's and a few answers, and what to ask next.

Four binary classifiers decide in turn whether a beat is Q, F, V or S; what is left is N. Each has
its own measure of which beats are alike: shape for the first three, and mostly timing for S.
The constants were chosen on DS1 and on every second record of svdb.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from fastwave.ecg.review.process import Beats, Decision, Posterior

CLASSES = ("N", "S", "V", "F", "Q")

# fmt: off
_S = Decision(
    code=1,
    bias=(-6.0, -4.9, -5.3, -5.3, -5.3),
    coefficients={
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
    importance=1.2,
)
_V = Decision(
    code=2,
    bias=(-5.7, -4.6, -2.0, -3.5, -3.5),
    coefficients={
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
    importance=1.0,
)
# fmt: on
_F = replace(_V, code=3, bias=(-8, -8, -8, 0.3, -8), coefficients={}, spread=3.0, shared=2.0)
_Q = replace(_F, code=4, bias=(-8, -8, -8, -8, 3), spread=4.0, shared=1.0, importance=0.3)
#: The next question is chosen among this many beats, drawn in proportion to their uncertainty.
_POOL = 200
_GOLDEN_RATIO = 0.6180339887
#: Where the anchors lie, as quantiles of the prior mean among the beats of lower classes.
_ANCHORS = np.array([0.25, 0.5, 0.75])
#: To overturn the model, the answers must carry a beat this many standard deviations past the
#: boundary, divided by their number. One or two answers show one side of a boundary but not where
#: it lies, and without this margin they spoil more labels than they mend.
_CAUTION = 4.0


def _side(beats: Beats, code: int) -> np.ndarray:
    """1 where the model gave this class, -1 where it gave a lower one, and 0 for a higher one."""
    return (beats.model_codes == code).astype(int) - (beats.model_codes < code)


def _unless_never_wrong(
    z: np.ndarray, sides: np.ndarray, answered_sides: np.ndarray, yes: np.ndarray
) -> np.ndarray:
    """Keep beats on the model's side of a decision until an answer shows it wrong on that side."""
    for side in 1, -1:
        if not ((answered_sides == side) & (yes != (side > 0))).any():
            z = np.where(sides == side, side * np.maximum(side * z, 0.01), z)
    return z


class Learner:
    """The class numbers `codes` of `beats`, given the classes `answers` of the `answered` ones.

    Questions find both sides of a boundary, but corrections made unasked show only the side where
    the model erred, and would carry the ordinary beats along. With `anchored`, a few of those
    count as confirmed. Nor does confirming ordinary beats then count against the rare ones. That
    is for the labels alone: the questions stay free to doubt them.
    """

    def __init__(
        self, beats: Beats, answered: Beats, answers: np.ndarray, *, anchored: bool
    ) -> None:
        self.codes = np.zeros(len(beats.model_codes), np.int8)
        #: The probability of each beat's class.
        self.probabilities = np.zeros(len(self.codes))
        self._turn = len(answers)
        #: Each decision's posterior, and for each beat the probability that no earlier one took it.
        self._steps: list[tuple[Posterior, np.ndarray]] = []
        reached = left = np.ones(len(self.codes))
        for decision in _Q, _F, _V, _S:
            code = decision.code
            if decision in (_Q, _F) and code not in answers and code not in beats.model_codes:
                continue
            examples, yes = answered.at(answers <= code), answers[answers <= code] == code
            posterior = Posterior(decision, beats, examples, yes)
            self._steps.append((posterior, reached))
            reached = reached * ndtr(-posterior.z)
            rest = np.flatnonzero((beats.model_codes < code) & (self.codes == 0))
            if anchored and yes.any() and len(rest):
                rest = rest[np.argsort(posterior.prior_mean[rest], kind="stable")]
                anchors = beats.at(rest[(_ANCHORS * len(rest)).astype(int)])
                yes = np.r_[yes, np.zeros(len(_ANCHORS), bool)]
                posterior = Posterior(decision, beats, examples.joined(anchors), yes)
            z = posterior.z + _side(beats, code) * _CAUTION / max(len(answers), 1)
            if anchored:
                z = _unless_never_wrong(
                    z, _side(beats, code), _side(answered, code), answers == code
                )
            chosen, probability = (self.codes == 0) & (z > 0), ndtr(z)
            self.codes[chosen], self.probabilities[chosen] = code, (left * probability)[chosen]
            left = left * (1 - probability)
        self.probabilities[self.codes == 0] = left[self.codes == 0]

    def choose(self, is_open: np.ndarray) -> int | None:
        """The open beat whose answer should settle the most others."""
        beats = np.flatnonzero(is_open)
        if not len(beats):
            return None
        each = [one.uncertainty() * reached for one, reached in self._steps]
        uncertainty = np.sum(each, axis=0) + 1e-12
        total = np.cumsum(uncertainty[beats])
        # Systematic sampling. Its offset follows from the number of answers, and not from a random
        # generator, so that undo brings back the same question.
        marks = (np.arange(_POOL) + (0.5 + self._turn * _GOLDEN_RATIO) % 1) / _POOL * total[-1]
        drawn, times = np.unique(np.searchsorted(total[:-1], marks), return_counts=True)
        rows = beats[drawn]
        gains = [
            reached[rows] * one.gains(rows, reached[rows] * times / uncertainty[rows])
            for one, reached in self._steps
        ]
        return int(rows[np.sum(gains, axis=0).argmax()])

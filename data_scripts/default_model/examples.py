"""What the default model learns from: each record as it is, and as it might have been."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from data_scripts.default_model import distortions
from data_scripts.default_model.hearts import Bank, make_heart
from data_scripts.default_model.tape import Tape, log_uniform
from fastwave.ecg.default.network import CLASSES
from fastwave.ecg.detection.detect import find_beats_in_leads
from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.features.matrix import describe
from fastwave.ecg.gaps import inside_spans, unusable_spans
from fastwave.ecg.survey.leads import survey_leads

#: Each record gives so many distorted excerpts of so many seconds.
_EXCERPTS, _EXCERPT_S = 7, 400
#: It lends its beats to so many made-up patients, who have so many beats.
_HEARTS, _HEART_BEATS = 16, (100, 600)
#: The lengths of strips, and how many each excerpt and made-up patient gives.
_STRIPS_S, _STRIPS = (10, 10, 30), 2
#: Beats are learnt from down to this quality, a little below where they are labelled.
_LEAST_QUALITY = 0.03
#: A patient's beats of an ectopic class count for less and less beyond so many.
_ENOUGH = 300
#: A long, fast run is one event, which some annotators call S and others N. Its beats count for
#: little from so many beats in, and the made-up patients settle it.
_LONG_RUN, _IN_LONG_RUN = 20, 0.1
#: Where an example comes from.
REAL, DISTORTED, MADE_UP = range(3)


class Examples(NamedTuple):
    """Consecutive beats of many recordings. `opens` marks the first of each.

    The first three are `Features`, with the beats first and always two leads: a single lead is
    given twice. `codes` index `CLASSES`, and a beat of weight 0 only serves as context.
    """

    leads: np.ndarray
    shared: np.ndarray
    shares: np.ndarray
    codes: np.ndarray
    weights: np.ndarray
    source: np.ndarray
    opens: np.ndarray


def joined(parts: Sequence[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _examples(tape: Tape, source: int) -> Iterator[Examples]:
    """At the detector's peaks, where a false beat is Q."""
    gaps = [unusable_spans(lead, tape.fs) for lead in tape.signals.T]
    peaks = find_beats_in_leads(tape.signals, tape.fs, gaps)
    real, found = match_beats(tape.peaks, peaks, TOLERANCE_S * tape.fs)
    codes, known = np.full(len(peaks), CLASSES.index("Q")), ~inside_spans(peaks, tape.flutter)
    codes[found] = [CLASSES.index(name) for name in tape.classes[real].tolist()]
    known[found] &= tape.classes[real] != "Q"
    seen, parts = survey_leads(tape.signals, tape.fs, peaks, gaps, describe)
    weights, first = (known & (seen.quality >= _LEAST_QUALITY)).astype(np.float32), 0
    for (leads, shared, shares), named, _ in parts:
        own, first = slice(first, first + len(shared)), first + len(shared)
        if source != MADE_UP:
            deep = np.minimum(named["fall_age"], named["rise_age"]) > np.log(_LONG_RUN)
            weights[own][deep] *= _IN_LONG_RUN
        yield Examples(
            leads[[0, -1]].swapaxes(0, 1).astype(np.float16),
            shared.astype(np.float16),
            shares[[0, -1]].T,
            codes[own].astype(np.int8),
            weights[own],
            np.full(len(shared), source, np.int8),
            np.arange(len(shared)) == 0,
        )


def _distorted(tape: Tape, source: int, rng: np.random.Generator) -> Iterator[Examples]:
    if len(tape.peaks) < 10:
        return
    leads = 1 + (rng.random() < 0.55)
    tape = distortions.with_other_leads(tape, leads, rng)
    for change, chance in (
        (distortions.with_swaying_rate, 0.3 * (source == DISTORTED)),
        (distortions.with_shifting_st, 0.15),
        (distortions.with_other_device, 0.8),
        (distortions.with_noise, 0.4),
        (distortions.with_lead_off, 0.1 * (leads > 1)),
    ):
        if rng.random() < chance:
            tape = change(tape, rng)
    yield from _examples(tape, source)
    for _ in range(_STRIPS):
        yield from _examples(tape.random_excerpt(rng.choice(_STRIPS_S), rng), source)


def tape_examples(tape: Tape, bank: Bank, donors: Sequence[Bank], seed: int) -> Examples:
    """The made-up patients have the usual beat of this `bank`, and V beats of the `donors` too."""
    rng = np.random.default_rng(seed)
    parts = [*_examples(tape, REAL), *_examples(tape._replace(signals=tape.signals[:, :1]), REAL)]
    tape = tape._replace(signals=np.nan_to_num(tape.signals))
    for _ in range(_EXCERPTS):
        parts += _distorted(tape.random_excerpt(_EXCERPT_S, rng), DISTORTED, rng)
    for _ in range(_HEARTS):
        heart = make_heart(bank, donors, int(log_uniform(rng, *_HEART_BEATS)), rng)
        parts += _distorted(heart, MADE_UP, rng)
    examples = joined(parts)
    for name in "SVF":
        own = (examples.codes == CLASSES.index(name)) & (examples.source != MADE_UP)
        examples.weights[own] *= min(1, _ENOUGH / max(np.sum(tape.classes == name), 1)) ** 0.5
    return examples

"""The table of scores per class, and what its terms and the class letters mean."""

from collections.abc import Mapping

from fastwave._core.text import Table, figure
from fastwave.data.labels import ClassSet
from fastwave.ecg.labels import AAMI
from fastwave.studies.metrics import ClassScores, Spread
from fastwave.studies.results import ClassSummary

_MEASURES = {
    "OA": "Overall accuracy: the share of all {noun}s that got the right class.",
    "AA": "Average accuracy: the mean of the classes' Se, so that a rare class counts as much as "
    "a common one.",
    "Se": "Sensitivity: the share of a class's {noun}s that were found.",
    "Sp": "Specificity: the share of the other classes' {noun}s that were not given this class.",
    "+P": "Positive predictivity: the share of the {noun}s given a class that belong to it.",
    "F1": "The harmonic mean of Se and +P, from 0 to 1.",
}
_AAMI = {
    "N": "A normal beat, or one with a bundle branch block.",
    "S": "A supraventricular ectopic beat: an early one that starts above the ventricles.",
    "V": "A ventricular ectopic beat.",
    "F": "A fusion of a ventricular and a normal beat.",
    "Q": "A beat that is paced, or could not be read or classified.",
}
_SYMBOLS = {
    "N": "A normal beat.",
    "A": "An atrial premature beat.",
    "V": "A ventricular premature beat.",
    "R": "A beat with right bundle branch block.",
    "L": "A beat with left bundle branch block.",
    "/": "A paced beat.",
    "a": "An aberrated atrial premature beat.",
    "J": "A junctional premature beat.",
    "S": "A supraventricular premature beat.",
    "F": _AAMI["F"],
    "e": "An atrial escape beat.",
    "j": "A junctional escape beat.",
    "n": "A supraventricular escape beat.",
    "E": "A ventricular escape beat.",
    "f": "A fusion of a paced and a normal beat.",
    "B": "A beat with a bundle branch block.",
    "r": "A ventricular premature beat on the T wave of the one before.",
    "Q": "A beat that could not be classified.",
}


def measure_terms(noun: str) -> dict[str, str]:
    return {term: meaning.format(noun=noun) for term, meaning in _MEASURES.items()}


def letter_terms(classes: list[str], class_set: ClassSet) -> dict[str, str]:
    """For classes of heartbeats."""
    meanings = _AAMI if class_set == AAMI else _SYMBOLS
    return {name: meanings[name] for name in classes if name in meanings}


def class_table(
    title: str, classes: Mapping[str, ClassScores | ClassSummary], noun: str = "beat"
) -> Table:
    rows = [
        [
            name,
            f"{one.beats.mean if isinstance(one.beats, Spread) else one.beats:,.0f}",
            *map(figure, (one.se, one.sp, one.ppv)),
            figure(one.f1, 3),
        ]
        for name, one in classes.items()
    ]
    return Table(title, ["Class", f"{noun.capitalize()}s", "Se %", "Sp %", "+P %", "F1"], rows)

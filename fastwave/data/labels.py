"""Labels, which are text: their spellings, and the choice of classes among them."""

import unicodedata
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.reading import warn
from fastwave.formats.tables import as_number

#: A class set maps each label that counts to the class that it counts as.
ClassSet = dict[str, str]
MAX_CLASSES = 100
REGRESSION = (
    "The command only classifies. To predict a number, use fastwave.WaveletTransformer or "
    "fastwave.PooledWaveletTransformer with scikit-learn's RidgeCV, as docs/datasets.md shows."
)


def relabelled(labels: np.ndarray, new: Mapping[str, str]) -> np.ndarray:
    if not new:
        return labels
    names, inverse = np.unique(labels, return_inverse=True)
    return np.array([new.get(name, name) for name in names.tolist()], str)[inverse]


def spelled_as(labels: np.ndarray, known: Collection[str]) -> np.ndarray:
    """Give a number the spelling that another file, or a model, has for it: "2.0" for "2"."""
    own = set(np.unique(labels).tolist())
    others = {as_number(label): label for label in set(known) - own}
    new = {label: others.get(as_number(label), label) for label in own - set(known)}
    return relabelled(labels, {label: new[label] for label in new if label != new[label]})


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold().removesuffix(".") or name


def with_one_spelling(
    names: np.ndarray,
    source: str | Path,
    kind: str = "class",
    *,
    counts: np.ndarray | None = None,
    slips: bool = False,
) -> np.ndarray:
    """Join the names of a `kind` that differ only in letter case, width or a final full stop.

    The commonest spelling stays; each name may stand for `counts` signals. Single letters, such as
    A and a, are often meant to differ. They stay apart, unless one stands only once and may be one
    of the `slips` of a hand. Either way there is a warning.
    """
    spelled, inverse = np.unique(names, return_inverse=True)
    uses = dict(zip(spelled.tolist(), np.bincount(inverse, counts).tolist(), strict=True))
    usual: dict[str, str] = {}
    ranked = sorted(uses, key=lambda name: (-uses[name], name))
    spellings = {name: usual.setdefault(_plain(name), name) for name in ranked}
    if not (odd := {name: to for name, to in spellings.items() if name != to}):
        return names
    letters = all(len(name) == 1 for name in uses)
    apart = letters and not (slips and all(uses[name] == 1 for name in odd))
    outcome = (
        f"stay apart. If they are one {kind}, spell it one way"
        if apart
        else f"are taken as one {kind}. If they are two, rename one"
    )
    pairs = ", ".join(f"{odd[name]!r} and {name!r}" for name in list(odd)[:5])
    warn(f"{source}: {pairs} are spelled almost alike, and {outcome}.")
    return names if apart else relabelled(names, odd)


def listed_classes(labels: Sequence[str], known: Collection[str]) -> ClassSet:
    """The class set of `labels`, which must be two or more of those `known`."""
    if unknown := [label for label in labels if label not in known]:
        raise InputError(
            f"--classes: {unknown[0]!r} is not a label here. Give a comma-separated list from: "
            f"{' '.join(sorted(known)[:MAX_CLASSES])}"
        )
    if len(set(labels)) < 2:
        raise InputError(
            f"--classes {','.join(labels)!r} names fewer than two classes. Give two or more."
        )
    return {label: label for label in labels}


def check_classes(labels: np.ndarray) -> None:
    """Refuse a numeric target, and more classes than a study can show."""
    names = np.unique(labels).tolist()
    try:
        numbers = np.array([name.replace(",", ".") for name in names], np.float64)
    except ValueError:
        numbers = None
    if numbers is not None:
        few_of_each = len(names) > max(10, len(labels) / (4 if (numbers % 1).any() else 2))
        if few_of_each or len(names) > MAX_CLASSES:
            raise InputError(
                f"The labels are {len(names):,} different numbers, from {numbers.min():g} to "
                f"{numbers.max():g}, and so no classes. {REGRESSION}"
            )
    if len(names) > MAX_CLASSES:
        raise InputError(
            f"The data has {len(names):,} classes, past the limit of {MAX_CLASSES}. "
            "Check --label-column, or choose some with --classes."
        )

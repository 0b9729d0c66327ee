"""Signals with their labels and groups, as every reader gives them and every study takes them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fastwave._core.arrays import is_padded
from fastwave._core.errors import InputError
from fastwave.formats.checks import MAX_SAMPLES

_PER_SIGNAL = ("X", "y", "groups", "files", "starts", "extra")


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """Signals with their labels and groups, as `load_dataset` returns them.

    Attributes
    ----------
    X : ndarray of shape (n, channels, length)
        The signals, as floats. NaN pads the end of a shorter one.
    y : ndarray of shape (n,)
        Each signal's label as text, or "" where it has none.
    groups : ndarray of shape (n,) or None
        The person, machine or recording that each signal is from, where that is known.
    files : ndarray of shape (n,)
        The name of each signal's file.
    starts : ndarray of shape (n,)
        The sample at which each signal starts in its file, or its row in a table.
    extra : ndarray of shape (n, k)
        Features that a table holds beside the samples; usually none.
    channel_names : tuple of str
        The channels' names, or an empty tuple where the files give none.
    fs : float or None
        The sampling rate in Hz, where the files state it.
    n_train : int or None
        If the data comes with its own split, the first `n_train` signals are its training half.
    skipped : dict of str to int
        How many signals were left out, by reason.

    Examples
    --------
    >>> import numpy as np, fastwave as fw
    >>> np.savez("tones.npz", X=np.ones((6, 50)), y=list("aabbcc"), groups=[1, 2] * 3)
    >>> data = fw.load_dataset("tones.npz")
    >>> data.X.shape, data.y[:3].tolist(), data.groups[:3].tolist()
    ((6, 1, 50), ['a', 'a', 'b'], ['1', '2', '1'])
    """

    X: np.ndarray
    y: np.ndarray
    groups: np.ndarray | None = None
    files: np.ndarray
    starts: np.ndarray
    extra: np.ndarray
    channel_names: tuple[str, ...] = ()
    fs: float | None = None
    n_train: int | None = None
    skipped: dict[str, int] = field(default_factory=dict)
    #: What the output calls a signal: "row", "clip" or "window", unless a `cut` made it.
    noun: str = "row"
    #: The way of cutting recordings that a method asked for. `files` then name the recordings.
    cut: str | None = None
    simulated: bool = False
    #: Each recording's own rate, in which its `starts` count, where it states one.
    rates: dict[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.y)

    @property
    def signals(self) -> np.ndarray:
        """`X`, without the axis of a lone channel."""
        return self.X[:, 0] if self.X.shape[1] == 1 else self.X

    @property
    def records(self) -> np.ndarray:
        """What the column ``record`` of the output holds."""
        return self.files if self.groups is None or self.cut else self.groups

    @property
    def origins(self) -> np.ndarray:
        """What a split can hold out: the groups, or without them the files."""
        return self.files if self.groups is None else self.groups


def without(data: Dataset, unwanted: np.ndarray, reason: str) -> Dataset:
    """Leave the `unwanted` signals out, and count them as skipped for that reason."""
    if not unwanted.any():
        return data
    arrays = {name: getattr(data, name) for name in _PER_SIGNAL}
    kept: dict[str, Any] = {name: x[~unwanted] for name, x in arrays.items() if x is not None}
    n_train = None if data.n_train is None else int((~unwanted[: data.n_train]).sum())
    skipped = Counter(data.skipped) + Counter({reason: int(unwanted.sum())})
    return replace(data, **kept, n_train=n_train, skipped=dict(skipped))


def with_classes(data: Dataset, class_set: Mapping[str, str] | None) -> Dataset:
    """Keep the signals whose labels the class set has, under their classes' names."""
    if class_set is None:
        return data
    data = without(data, ~np.isin(data.y, list(class_set)), "of another class")
    return replace(data, y=np.array([class_set[label] for label in data.y.tolist()], str))


def _check_layouts(parts: Sequence[Dataset], any_length: bool) -> None:
    def layout(part: Dataset) -> str:
        channels, length = part.X.shape[1:]
        samples = f"{length} samples" if channels == 1 else f"{channels} × {length} samples"
        extra = f" and {part.extra.shape[1]} timing features" * bool(part.extra.shape[1])
        return f"{part.files[0]} has {samples}{extra}"

    keys = [(p.X.shape[1], p.extra.shape[1], 0 if any_length else p.X.shape[2]) for p in parts]
    if len(layouts := dict(zip(keys, parts, strict=True))) > 1:
        listing = "; ".join(map(layout, list(layouts.values())[:5]))
        raise InputError(f"The signals differ: {listing}. Give files of one layout.")


def _stacked(parts: Sequence[Dataset]) -> np.ndarray:
    """All the parts' signals, padded to the longest."""
    longest = max(parts, key=lambda part: part.X.shape[2])
    shape = (sum(map(len, parts)), *longest.X.shape[1:])
    if np.prod(shape) > max(MAX_SAMPLES, 2 * sum(part.X.size for part in parts)):
        raise InputError(
            f"{longest.files[0]} has {shape[2]:,} samples, and padding {shape[0]:,} signals to "
            f"that length passes the limit of {MAX_SAMPLES:,}. Cut them with --window."
        )
    X, first = np.empty(shape, np.result_type(*{part.X.dtype for part in parts})), 0
    for part in parts:
        own, length = X[first : first + len(part)], part.X.shape[2]
        own[..., :length], own[..., length:] = part.X, np.nan
        first += len(part)
    return X


def join(parts: Sequence[Dataset], *, split: bool = False) -> Dataset:
    """One part after another. With `split`, the first is the training half."""
    if len(parts) == 1:
        return parts[0]
    skipped = dict(sum((Counter(part.skipped) for part in parts), Counter[str]()))
    n_train = len(parts[0]) if split else None
    parts = [part for part in parts if len(part)] or parts[:1]
    _check_layouts(parts, any(part.noun == "clip" or is_padded(part.X) for part in parts))
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts])
        for name in ("y", "files", "starts", "extra")
    }
    if any(part.groups is not None for part in parts):
        arrays["groups"] = np.concatenate([part.origins for part in parts])
    arrays["rates"] = {name: rate for part in parts for name, rate in part.rates.items()}
    return replace(parts[0], X=_stacked(parts), **arrays, n_train=n_train, skipped=skipped)

"""From a Track to signals: the whole of it as a clip, or its windows."""

from collections import Counter
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fastwave._core.errors import InputError
from fastwave.data.dataset import Dataset
from fastwave.data.entries import Entry
from fastwave.data.reading import Reading
from fastwave.data.track import Runs, Track
from fastwave.formats.checks import MAX_SAMPLES

#: Rates that differ by less than this share are one rate, as two clocks measure it.
SAME_RATE = 0.02
_NO_LABEL = ("", "nan")


def _ratio(track: Track, how: Reading) -> Fraction:
    """The samples that are wanted for each of the file's."""
    if how.fs is None or track.fs is None or abs(how.fs / track.fs - 1) < SAME_RATE:
        return Fraction(1)
    if not 1e-3 <= how.fs / track.fs <= 100:
        raise InputError(f"has {track.fs:g} Hz, too far from {how.fs:g} Hz. Check --fs.")
    return Fraction(how.fs / track.fs).limit_denominator(1000)


def _resampled(values: np.ndarray, ratio: Fraction) -> np.ndarray:
    if ratio == 1 or values.shape[1] < 2:
        return values
    from scipy.signal import resample_poly

    out = resample_poly(values, ratio.numerator, ratio.denominator, axis=1, padtype="edge")
    return out.astype(values.dtype)


def _texts(runs: Runs | None, samples: np.ndarray, otherwise: str) -> np.ndarray:
    return np.full(len(samples), otherwise) if runs is None else runs.at(samples)


def _dataset(
    X: np.ndarray, starts: np.ndarray, track: Track, entry: Entry, how: Reading, **more: object
) -> Dataset:
    """A list or a folder names a whole file's group. Without any, a file's windows are one."""
    labels = _texts(track.labels, starts, entry.label)
    named = entry.group or (entry.name if how.window and how.group_column != "none" else "")
    groups = _texts(None if entry.group else track.groups, starts, named)
    if track.groups is not None and (missing := np.isin(groups, _NO_LABEL)).any():
        raise InputError(f"sample {starts[missing.argmax()] + 1:,} has no group. Give it one.")
    return Dataset(
        X=X,
        y=np.where(np.isin(labels, _NO_LABEL), "", labels) if track.labels else labels,
        groups=groups if named or track.groups else None,
        files=np.full(len(X), entry.name),
        starts=starts,
        extra=np.empty((len(X), 0)),
        channel_names=track.names if any(track.names) else (),
        fs=how.fs or track.fs,
        rates={entry.name: rate} if (rate := track.fs or how.fs) else {},
        **more,  # type: ignore[arg-type]
    )


def as_clip(track: Track, entry: Entry, how: Reading) -> Dataset:
    if any(runs and len(runs.starts) > 1 for runs in (track.labels, track.groups)):
        raise InputError(
            "has a sample in each row, and its label or group changes on the way. Give --window "
            "with the number of samples to classify at a time."
        )
    known = np.isfinite(track.values).all(axis=0)
    length = len(known) - int(np.argmax(~np.isnan(track.values[:, ::-1]).all(axis=0)))
    if not known[:length].all() or length < 2:
        raise InputError(
            f"has NaN, infinity or an empty cell at sample {known.argmin() + 1:,}. Fill the gap, "
            "or give --window, which leaves out the windows that have one."
        )
    values = _resampled(track.values[:, :length], _ratio(track, how))
    return _dataset(values[None], np.zeros(1, np.int64), track, entry, how, noun="clip")


def _stretches(track: Track, least: float) -> tuple[list[tuple[int, int]], int]:
    """Those of one label and group, without a jump in time, that are long enough; and the rest."""
    changes = [runs.starts for runs in (track.labels, track.groups) if runs]
    edges = np.unique(np.concatenate([[0, track.values.shape[1]], track.jumps, *changes]))
    long = np.flatnonzero(np.diff(edges) >= least)
    return [(edges[i], edges[i + 1]) for i in long], len(edges) - 1 - len(long)


def as_windows(track: Track, entry: Entry, how: Reading) -> Dataset:
    """No window crosses a change of label or group, or a jump in time. Partial ones are dropped."""
    assert how.window is not None
    window, step, ratio = how.window, how.step or how.window, _ratio(track, how)
    stretches, short = _stretches(track, float(window / ratio))
    skipped = Counter({"too short for a window": short})
    pieces = []
    for first, end in stretches:
        if how.needs_labels and track.labels and track.labels.at(np.array([first]))[0] in _NO_LABEL:
            skipped["without a label"] += int((end - first) * ratio - window) // step + 1
            continue
        values = _resampled(track.values[:, first:end], ratio)
        starts = np.arange(0, values.shape[1] - window + 1, step)
        gaps = np.flatnonzero(~np.isfinite(values).all(axis=0))
        complete = np.searchsorted(gaps, starts) == np.searchsorted(gaps, starts + window)
        skipped["with a missing sample"] += int((~complete).sum())
        pieces.append((first, values, starts[complete]))
    edges = np.cumsum([0, *(len(starts) for *_, starts in pieces)])
    shape = (int(edges[-1]), len(track.values), window)
    if np.prod(shape, dtype=float) > max(MAX_SAMPLES, track.values.size):
        raise InputError(
            f"gives {shape[0]:,} windows, which pass the limit of {MAX_SAMPLES:,} samples. "
            "Give a larger --step."
        )
    X, places = np.empty(shape, track.values.dtype), np.empty(shape[0], np.int64)
    for (first, values, starts), (low, high) in zip(pieces, pairwise(edges), strict=True):
        views = sliding_window_view(values, window, axis=1).swapaxes(0, 1)
        every = len(starts) == len(views[::step])
        X[low:high] = views[::step] if every else views[starts]
        places[low:high] = first + starts * ratio.denominator // ratio.numerator
    return _dataset(X, places, track, entry, how, noun="window", skipped=dict(+skipped))

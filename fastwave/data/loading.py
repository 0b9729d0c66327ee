"""Reading a data set from a program."""

import os
from collections.abc import Sequence

from fastwave._core.errors import InputError
from fastwave._core.progress import when_slow
from fastwave.data.dataset import Dataset
from fastwave.data.reading import Reading
from fastwave.data.sources import find_source, read_source


def load_dataset(
    path: str | os.PathLike | Sequence[str | os.PathLike],
    *,
    window: int | None = None,
    step: int | None = None,
    label_column: str | int | None = None,
    group_column: str | int | None = None,
    channels: str | int | Sequence[str | int] | None = None,
    channels_last: bool | None = None,
    fs: float | None = None,
) -> Dataset:
    r"""Read signals with their labels and groups, as ``fastwave run`` does.

    Errors and warnings spell these arguments as its flags: ``--window`` means `window`.

    Parameters
    ----------
    path : path-like or list of path-like
        Tables with a signal in each row, a folder with a folder for each class, a list of files
        with their labels, or logs with a sample in each row.
    window : int, default=None
        Cut recordings into windows of so many samples. Without it, each file is one signal.
    step : int, default=None
        The samples from one window's start to the next; by default `window`.
    label_column : str or int, default=None
        The labels' column or array, by name or position, or "first", "last" or "none". By
        default the header says which it is, or else the values do.
    group_column : str or int, default=None
        The groups' column or array, or "none". By default one that is named like record, group,
        subject, patient or user; else the file, where files are cut into windows.
    channels : str, int or list of them, default=None
        The channels to read, by name, position or pattern such as ``"*_DE_time"``; by default all.
    channels_last : bool, default=None
        Whether an array's last axis holds the channels. By default that of a 3-D array does if it
        has at most 16 entries and the middle one four times as many.
    fs : float, default=None
        Resample recordings to this rate in Hz. Without it, recordings of different rates are
        refused.

    Returns
    -------
    Dataset
        ``X`` of shape (n, channels, length), the labels ``y`` as text, and ``groups``.

    Raises
    ------
    InputError
        If a file is missing, damaged or ambiguous. The message names the remedy.

    Examples
    --------
    >>> import pathlib, fastwave as fw
    >>> rows = [f"{i / 50},{i % 7},{i % 3},{'walk' if i < 120 else 'run'}" for i in range(200)]
    >>> _ = pathlib.Path("log.csv").write_text("\n".join(["time,x,y,activity", *rows]))
    >>> data = fw.load_dataset("log.csv", window=50)
    >>> data.X.shape, data.y.tolist(), data.starts.tolist()
    ((3, 2, 50), ['walk', 'walk', 'run'], [0, 50, 120])
    """
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if (
        not isinstance(paths, Sequence)
        or not paths
        or not all(isinstance(x, str | os.PathLike) for x in paths)
    ):
        raise InputError(f"path is {path!r:.80}. Give a file or folder, or a list of them.")
    if step is not None and window is None:
        raise InputError("step needs a window. Give both, or neither.")
    picked = [] if channels is None else [channels] if isinstance(channels, str | int) else channels
    how = Reading(
        window=window,
        step=step,
        label_column=None if label_column is None else str(label_column),
        group_column=None if group_column is None else str(group_column),
        channels=tuple(map(str, picked)),
        channels_last=channels_last,
        fs=fs,
    )
    return read_source(find_source(paths, how), how, when_slow())

"""The model that labels recordings when none is given: trained on first use, and then cached."""

import contextlib
import functools
import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from fastwave._core.errors import InputError, InputWarning
from fastwave._core.progress import Progress, silent
from fastwave.ecg.default.model import General
from fastwave.ecg.default.schema import GENERAL
from fastwave.ecg.models.storage import read_model
from fastwave.models.storage import write_model

DATABASES = ("mitdb", "svdb")
#: A change to the features or the training takes the next number.
_FILE = "default-model-1.npz"


def _headers(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*.hea") if not path.name.startswith("."))


def _cached(path: Path) -> General | None:
    """The model there, unless it is damaged or FASTWAVE_DATA has records that are new to it."""
    try:
        model = read_model(path)
    except InputError:
        return None
    if not isinstance(model, General):
        return None
    if root := os.environ.get("FASTWAVE_DATA"):
        for name in DATABASES:
            offered = {*model.records.get(name, ()), *model.passed_over}
            if any(one.stem not in offered for one in _headers(Path(root, name).expanduser())):
                return None
    return model


@contextlib.contextmanager
def _alone(path: Path, progress: Progress) -> Iterator[None]:
    """Wait for any other call that is training. Without locks both train, which does no harm."""
    from filelock import FileLock, Timeout

    lock = FileLock(path.with_suffix(".lock"))
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(NotImplementedError, OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(lock.acquire(timeout=0))
            except Timeout:
                progress("Waiting for another fastwave to train the default model", 0, 1)
                stack.enter_context(lock.acquire())
        yield


def _train(progress: Progress) -> General:
    from fastwave.ecg.databases.download import locate
    from fastwave.ecg.default.training import fit_general, read_examples

    try:
        paths = []
        for name in DATABASES:
            report = functools.partial(progress, f"Downloading {name}")
            paths += _headers(locate(name, progress=report))
        examples = read_examples(paths, progress)
        model = fit_general(examples, progress)
    except InputError as error:
        raise InputError(
            f"The default model could not be trained on {' and '.join(DATABASES)}: {error} "
            "Or give a model that `fastwave run` wrote."
        ) from error
    return replace(model, passed_over=tuple(path.stem for path in paths if path not in examples))


def default_model(progress: Progress = silent) -> General:
    import pooch

    path = Path(pooch.os_cache("fastwave"), _FILE)
    if model := _cached(path):
        return model
    with _alone(path, progress):
        if model := _cached(path):
            return model
        model = _train(progress)
        try:
            write_model(path, model, GENERAL)
        except InputError:
            message = f"Cannot write {path}, so the default model will be trained again next time."
            warnings.warn(message, InputWarning, stacklevel=2)
    return model

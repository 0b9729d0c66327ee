"""Labelling tables, clips and long recordings with a model of signals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.files import write_csv
from fastwave._core.quiet import quietly
from fastwave.data.dataset import Dataset
from fastwave.data.files import FINDER
from fastwave.data.reading import Reading, warn
from fastwave.data.sets import Screening
from fastwave.data.sources import Recordings, Source, Tables, find_source
from fastwave.formats.archive import Part, content_digest
from fastwave.formats.checks import reading
from fastwave.formats.folders import by_name
from fastwave.models.classifier import probabilities
from fastwave.models.schema import MODEL
from fastwave.models.signal_model import SignalModel, usual_amplitude
from fastwave.prediction.batch import Labelling
from fastwave.prediction.classes import Classes
from fastwave.prediction.summary import (
    BatchSummary,
    InputSummary,
    ModelSummary,
    scores_of,
    summarise_inputs,
    unit_caution,
)
from fastwave.studies.metrics import Excused

#: A clip so many times as long as any in training is likely a whole recording.
_LONG_CLIP = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class SignalLabels:
    """One input's class numbers, and their `probability` if the model gives any.

    Each signal is `length` samples from `starts` in ``files[owners]``, whose rate is in `rates`,
    or 0 if it is unknown. `failed` holds the errors of a folder's bad files.
    """

    noun: str
    files: Sequence[str]
    rates: np.ndarray
    owners: np.ndarray
    starts: np.ndarray
    length: int
    codes: np.ndarray
    probability: np.ndarray | None
    confusion: np.ndarray
    amplitude: float
    unscored: dict[str, int]
    skipped: dict[str, int]
    failed: dict[str, str]


_CHECKPOINT = Part(
    "signal_labels",
    SignalLabels,
    {
        **dict.fromkeys(("rates", "owners", "starts", "codes", "confusion"), np.ndarray),
        "unscored": {str: int},
        "skipped": {str: int},
        "noun": str,
        "files": [str],
        "length": int,
        "probability": (np.ndarray, None),
        "amplitude": float,
        "failed": {str: str},
    },
    since=3,
)


@dataclass(frozen=True, kw_only=True)
class SignalSummary(InputSummary):
    noun: str
    skipped: dict[str, int]
    failed: dict[str, str]
    #: The releases wrote these for every input, and a program may look them up.
    lead: None = None
    fs: None = None
    seconds: None = None
    beats_left_out: None = None
    heart_rate: None = None
    gaps: None = None
    skipped_s: None = None
    unreadable_beats: None = None
    paced_beats: None = None
    odd_rate_beats: None = None
    episodes: tuple[()] = ()


def as_for(model: SignalModel, asked: Reading) -> Reading:
    """How to read signals for a model. What the user `asked` for comes first."""
    return replace(
        asked,
        step=asked.step or (None if asked.window else model.step),
        shape=(model.channels, model.length),
        channel_names=model.channel_names,
        guess_labels=False,
    )


def read_for(
    model: SignalModel, source: Source, how: Reading, failed: dict[str, str] | None = None
) -> Dataset:
    """Recordings get the model's window, channels and rate."""
    if isinstance(source, Tables):
        return source.read(how)

    def check(data: Dataset) -> None:
        if data.noun == "clip" and not model.ragged and data.X.shape[-1] > model.length:
            raise InputError(
                f"has {data.X.shape[-1]:,} samples, and the model was trained on a table or on "
                f"clips of {model.length:,}. Give --window {model.length} to cut it."
            )
        model.check(data.X, data.extra, data.noun)

    own = replace(
        how,
        window=how.window or (model.length if model.noun == "window" else None),
        channels=how.channels or model.picked,
        fs=model.fs or how.fs,
        unstated_fs=how.fs,
    )
    return source.read(own, screening=None if failed is None else Screening(check, failed))


def find_for(model: SignalModel, paths: Sequence[str | Path], how: Reading) -> Source:
    """A model of windows takes a recording for one, even if it has the shape of a table."""
    source = find_source(paths, how)
    if isinstance(source, Tables) and model.noun != "row":
        try:
            with quietly():
                first = Tables(by_name(source.paths[:1])).read(how)
            model.check(first.X, first.extra)
        except InputError:
            return find_source(paths, replace(how, window=model.length))
    return source


@dataclass(frozen=True)
class SignalLabeller:
    """A model, how to read what it labels, and the errors that its scores excuse."""

    model: SignalModel
    how: Reading
    excused: Excused = field(default_factory=dict)

    @property
    def classes(self) -> Classes:
        return Classes(self.model.classes, self.model.class_set)

    def inputs(self, paths: Sequence[str]) -> dict[str, Path]:
        """Each table is an input, and so is each recording, list or folder of recordings given."""
        found = []
        for path in map(Path, paths):
            files = FINDER.find([path])
            tables = any(isinstance(find_for(self.model, [x], self.how), Tables) for x in files[:3])
            found += files if tables else [path]
        return by_name(found)

    def label(self, path: Path) -> SignalLabels | InputError:
        try:
            return self._label(path)
        except InputError as error:
            return error

    def _label(self, path: Path) -> SignalLabels:
        model, classes, failed = self.model, self.classes, dict[str, str]()
        source = find_for(model, [path], self.how)
        data = read_for(model, source, self.how, failed)
        if data.noun == "clip" and data.X.shape[-1] > _LONG_CLIP * model.length:
            warn(
                f"{path}: a clip of {data.X.shape[-1]:,} samples gets one label, though the model "
                f"was trained on {model.length:,} at most. Give --window {model.length} to cut it."
            )
        with reading(path):
            X = model.check(data.X, data.extra, data.noun)
            chances = probabilities(model.classifier, X, data.extra)
            codes = model.label(X, data.extra) if chances is None else chances.argmax(axis=1)
        codes, truth = classes.numbers(codes, model.classes), classes.truth(data.y)
        # Folders that are named after no class are only folders.
        in_folders = isinstance(source, Recordings) and not source.listed and path.is_dir()
        first = np.flatnonzero(np.r_[True, data.files[1:] != data.files[:-1]])
        return SignalLabels(
            noun=data.noun,
            files=data.files[first].tolist(),
            rates=np.array([data.rates.get(name, 0.0) for name in data.files[first].tolist()]),
            owners=np.searchsorted(first, np.arange(len(data)), "right") - 1,
            starts=data.starts,
            length=data.X.shape[-1],
            codes=codes,
            probability=None if chances is None else chances.max(axis=1),
            confusion=classes.confusion(truth, codes),
            amplitude=usual_amplitude(data.X),
            unscored={} if in_folders and truth.max() < 0 else classes.unscored(data.y),
            skipped=data.skipped,
            failed=failed,
        )

    def write(self, folder: Path, name: str, one: SignalLabels) -> SignalSummary:
        names, empty = self.classes.names, [""] * len(one.codes)
        labels, starts = [names[code] for code in one.codes.tolist()], one.starts.tolist()
        columns: dict[str, Sequence]
        if one.noun == "row":  # the columns that the releases wrote
            columns = {"sample": starts, "time_s": empty, "label": labels}
            columns |= dict.fromkeys(("rr_s", "confidence", "quality"), empty)
        else:
            pairs = zip(starts, one.rates[one.owners].tolist(), strict=True)
            times = [f"{start / rate:.10g}" if rate else "" for start, rate in pairs]
            files = [one.files[owner] for owner in one.owners.tolist()]
            columns = {"file": files, "start": starts, "time_s": times, "label": labels}
        chances = (
            empty if one.probability is None else [f"{x:.3f}" for x in one.probability.tolist()]
        )
        columns["probability"] = chances
        write_csv(folder / f"{name}.csv", list(columns), zip(*columns.values(), strict=True))
        counts = np.bincount(one.codes, minlength=len(names)).tolist()
        return SignalSummary(
            counts=dict(zip(names, counts, strict=True)),
            amplitude=one.amplitude,
            unscored=one.unscored,
            scores=scores_of(one.confusion, names, self.excused),
            noun=one.noun,
            skipped=one.skipped,
            failed=one.failed,
        )

    def conclude(self, done: Mapping[str, SignalSummary], failed: dict[str, str]) -> BatchSummary:
        model, cautions = self.model, []
        for name, one in done.items():
            cautions += unit_caution(name, one.amplitude, model.amplitude, one.noun)
            failed = failed | {f"{name}/{file}": error for file, error in one.failed.items()}
        nouns = {one.noun for one in done.values()}
        about = ModelSummary(model.method, self.classes.names, model.simulated, {})
        noun = nouns.pop() if len(nouns) == 1 else "signal"
        return summarise_inputs(about, done, failed, cautions, noun, self.excused)

    def labelling(self) -> Labelling:
        how = self.how
        options = [None, how.fs, how.label_column, False]  # as the releases named their folders
        later = [how.window, how.step, how.group_column, how.channels, how.channels_last]
        identity = (
            content_digest(self.model, MODEL),
            options + later * any(x not in (None, ()) for x in later),
        )
        return Labelling(
            self, SignalLabeller.label, _CHECKPOINT, self.write, (".csv",), self.conclude, identity
        )

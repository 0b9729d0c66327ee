"""The features of `WaveletClassifier`: pooled bands of named wavelets, and some short views."""

import functools
from dataclasses import dataclass

import numpy as np

from fastwave._jit.threads import for_chunks
from fastwave.features.extra import extra_scaling, with_extra
from fastwave.features.pooling import (
    Pooling,
    Stages,
    Units,
    draw_stages,
    fit_scaling,
    level_count,
    pool,
    usual_length,
)
from fastwave.features.pooling_kernels import FEATURES, standardise
from fastwave.features.views import VIEWS, by_length
from fastwave.wavelets.filters import as_wavelet

#: Short filters cost least and do best. One that stands twice gets other thresholds.
WAVELETS = ("haar", "db2", "sym4", "haar", "db2", "coif1")
_MAX_STAGES = 128
#: The views that select from the pooled features: those of the finer and of the coarser levels.
POOLED = ("fine", "coarse")
#: The columns that these keep, and that any other view keeps at most.
_POOLED_COLUMNS, _MAX_COLUMNS = 512, 2048
#: Views whose columns share a unit, so that one gain serves them all.
_ONE_GAIN = ("relations", "outline")
#: In standard deviations, so that one odd row cannot outvote the other features.
_CLIP, _POOLED_CLIP = 5.0, 2.5
#: The rows that set the units and the thresholds.
_SETTING_ROWS = 64
#: Rows and samples that one thread measures at a time.
_BLOCK_ROWS, _BLOCK_SAMPLES = 128, 1 << 16


def block_rows(X: np.ndarray, count: int) -> int:
    """Of `count` signals like these. A few dozen already make a block for each of two threads."""
    return min(_BLOCK_ROWS, _BLOCK_SAMPLES // X[0].size + 1, max(count // 2 + 1, 16))


@dataclass(frozen=True, eq=False)
class ScaledView:
    """Some columns of the view of that name, with their (2, columns) means and gains.

    `extra` holds those of the extra features, which follow.
    """

    name: str
    columns: np.ndarray
    affine: np.ndarray
    extra: np.ndarray

    def __post_init__(self) -> None:
        if (
            self.name not in (*POOLED, *VIEWS)
            or (self.columns.ndim, self.columns.dtype) != (1, np.int64)
            or self.affine.shape != (2, len(self.columns))
            or self.extra.shape != (2, self.extra.shape[-1])
        ):
            raise ValueError("a view's arrays do not fit together")

    @classmethod
    def fit(
        cls, name: str, columns: np.ndarray, raw: np.ndarray, extra: np.ndarray
    ) -> "ScaledView":
        mean, gain = fit_scaling(raw)
        if name in _ONE_GAIN and gain.any():
            # Clipping first keeps one wild sample from flattening all the other columns.
            mean = np.median(raw[:: len(raw) // _SETTING_ROWS + 1], axis=0)
            gain[:] = 1 / (np.sqrt(np.median(np.mean((raw - mean) ** 2, axis=1))) or 1 / gain.max())
        return cls(name, columns, np.array([mean, gain]), extra_scaling(extra, len(columns)))

    @property
    def width(self) -> int:
        return len(self.columns) + self.extra.shape[1]

    def __call__(self, raw: np.ndarray, extra: np.ndarray) -> np.ndarray:
        scores = np.clip((raw - self.affine[0]) * self.affine[1], -_CLIP, _CLIP)
        return with_extra(scores.astype(np.float32, copy=False), extra, self.extra)


def _standardise(pooled: np.ndarray, pooling: Pooling) -> None:
    standardise(pooled, pooling.mean, pooling.gain)
    np.clip(pooled, -_POOLED_CLIP, _POOLED_CLIP, out=pooled)


def _view(name: str, signals: np.ndarray, usual: int) -> np.ndarray:
    """Of (channels, rows, length) signals that `Units` has scaled."""
    return by_length(VIEWS[name], signals.transpose(1, 0, 2), usual)


@dataclass(frozen=True, eq=False)
class FixedFeatures:
    """`usual` is the training signals' length. `extra` scales the extra features for the pooled."""

    pooling: Pooling
    extra: np.ndarray
    usual: int
    views: tuple[ScaledView, ...]

    def __post_init__(self) -> None:
        if not 0 < self.usual < 1 << 31 or self.extra.shape != (2, self.extra.shape[-1]):
            raise ValueError("the length or the extra features' scaling is out of range")
        signal = np.zeros((len(self.pooling.units.centre), 1, 2), np.float32)
        for view in self.views:
            values = (
                self.pooling.mean if view.name in POOLED else _view(view.name, signal, self.usual)
            )
            inside = (view.columns >= 0) & (view.columns < values.size)
            if not inside.all() or view.extra.shape != self.extra.shape:
                raise ValueError("a view does not fit the signals")

    @property
    def width(self) -> int:
        return len(self.pooling.mean) + self.extra.shape[1]

    def __call__(self, X: np.ndarray, extra: np.ndarray) -> list[np.ndarray]:
        """The pooled features of a block of (rows, channels, length) signals, then each view."""
        signals = self.pooling.units(X)
        pooled, views = pool(signals, self.pooling.stages), []
        for view in self.views:
            raw = pooled if view.name in POOLED else _view(view.name, signals, self.usual)
            views.append(view(raw.take(view.columns, axis=1), extra))
        _standardise(pooled, self.pooling)
        return [with_extra(pooled, extra, self.extra), *views]


@functools.cache
def _bank(name: str) -> np.ndarray:
    return np.array(as_wavelet(name).filter_bank[2:])


def _stages(signals: np.ndarray, levels: int, rng: np.random.Generator) -> Stages:
    """Each wavelet in turn at every level of every channel, until there are enough."""
    cells = len(signals) * levels
    turns, places = np.divmod(np.arange(min(len(WAVELETS) * cells, _MAX_STAGES)), cells)
    # Going round the channels first reaches as many of them as the stages allow.
    rounds, channels = np.divmod(places, len(signals))
    depths, channels = (rounds + channels) % levels, rng.permutation(len(signals))[channels]
    order = np.lexsort([depths, channels])
    banks = [_bank(WAVELETS[turn]) for turn in turns[order]]
    return draw_stages(signals, banks, channels[order], depths[order], rng)


def fit_features(
    X: np.ndarray, extra: np.ndarray, rows: np.ndarray, rng: np.random.Generator
) -> tuple[FixedFeatures, list[np.ndarray]]:
    """Scale the features by those of these rows, which it also gives."""
    some, extra = X[rng.permutation(rows)[:_SETTING_ROWS]], extra[rows]
    some = some[..., : (~np.isnan(some)).sum(axis=2).max()]  # spare padding must change nothing
    units, usual = Units.of(some), int(usual_length(some))
    # The coarsest level holds too few independent values to be worth its weight.
    stages = _stages(units(some), max(level_count(some) - 1, 1), rng)
    names = [name for name in VIEWS if name != "relations" or X.shape[1] > 1]
    height = np.repeat(2 * stages.levels - stages.levels.max(), FEATURES)
    columns = {
        name: np.sort(rng.permutation(np.flatnonzero(own))[:_POOLED_COLUMNS])
        for name, own in zip(POOLED, (height <= 0, height >= 0), strict=True)
    }
    for name in names:
        width = _view(name, units(some[:1]), usual).size
        columns[name] = np.sort(rng.permutation(width)[:_MAX_COLUMNS])
    pooled = np.empty((len(rows), len(stages) * FEATURES), np.float32)
    raw = {name: np.empty((len(rows), len(own)), np.float32) for name, own in columns.items()}

    def work(start: int, stop: int) -> None:
        signals = units(X[rows[start:stop]])
        pooled[start:stop] = pool(signals, stages)
        for name, own in columns.items():
            values = pooled[start:stop] if name in POOLED else _view(name, signals, usual)
            raw[name][start:stop] = values.take(own, axis=1)

    for_chunks(work, len(rows), block_rows(X, len(rows)))
    pooling = Pooling(units, stages, *fit_scaling(pooled))
    _standardise(pooled, pooling)
    views = tuple(ScaledView.fit(name, own, raw[name], extra) for name, own in columns.items())
    features = FixedFeatures(pooling, extra_scaling(extra, pooled.shape[1]), usual, views)
    values = [view(raw[view.name], extra) for view in views]
    return features, [with_extra(pooled, extra, features.extra), *values]

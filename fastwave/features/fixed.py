"""The features of `WaveletClassifier`: pooled wavelet bands, shapelets, and some short views."""

import functools
from dataclasses import dataclass

import numpy as np

from fastwave._jit.compiler import borrowing_kernel
from fastwave._jit.simd import LANES, fma, load, sqrt, store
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
from fastwave.features.pooling_kernels import FEATURES
from fastwave.features.shapelets import Shapelets, shapelet_levels
from fastwave.features.views import VIEWS, by_length
from fastwave.wavelets.filters import as_wavelet

#: Short filters cost least and do best.
WAVELETS = ("haar", "db2", "sym4")
_MAX_STAGES, _MAX_SHAPELET_SETS = 128, 16
#: The shapelets' share of the variance of the linear regression's features.
_SHAPELET_SHARE = 0.35
#: The views that select from the pooled features: those of the finer and of the coarser levels.
POOLED = ("fine", "coarse")
#: The columns that these keep, and that any other view keeps at most.
_POOLED_COLUMNS, _MAX_COLUMNS = 512, 2048
#: Views whose columns share a unit, so that one gain serves them all.
_ONE_GAIN = ("relations", "outline")
#: In standard deviations, so that one odd row cannot outvote the other features.
_CLIP = 5.0
#: The linear regression's features level off smoothly instead: x / sqrt(x² + this). That leaves
#: them about this variance.
_KNEE, _SQUASHED = 3.0, 0.18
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


@borrowing_kernel
def _squash(
    raw: np.ndarray, mean: np.ndarray, gain: np.ndarray, size: float, out: np.ndarray, start: int
) -> None:
    """Standardise whole vectors of columns, level them off at ±`size`, and write from `start`."""
    for row in range(len(raw)):
        for at in range(0, len(mean), LANES):
            score = (load(raw, (row, at)) - load(mean, at)) * load(gain, at)
            store(out, (row, start + at), score * size / sqrt(fma(score, score, _KNEE)))


def _view(name: str, signals: np.ndarray, usual: int) -> np.ndarray:
    """Of (channels, rows, length) signals that `Units` has scaled."""
    return by_length(VIEWS[name], signals.transpose(1, 0, 2), usual)


@dataclass(frozen=True, eq=False)
class FixedFeatures:
    """`usual` is the training signals' length.

    `affine` holds the means and gains of the shapelets' features, and `extra` those of the extra
    features that follow them.
    """

    pooling: Pooling
    shapelets: Shapelets
    affine: np.ndarray
    extra: np.ndarray
    usual: int
    views: tuple[ScaledView, ...]

    def __post_init__(self) -> None:
        if not 0 < self.usual < 1 << 31 or self.extra.shape != (2, self.extra.shape[-1]):
            raise ValueError("the length or the extra features' scaling is out of range")
        self.shapelets.check(len(self.pooling.units.centre))
        if (self.affine.shape, self.affine.dtype) != ((2, self.shapelets.width), np.float32):
            raise ValueError("the scaling does not fit the shapelets")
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
        return len(self.pooling.mean) + self.shapelets.width + self.extra.shape[1]

    def joined(self, pooled: np.ndarray, matches: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """The linear regression's features, from the raw pooled ones and those of the shapelets."""
        start, width = pooled.shape[1], pooled.shape[1] + matches.shape[1]
        shares = np.array([(1 - _SHAPELET_SHARE) / start, _SHAPELET_SHARE / matches.shape[1]])
        sizes, out = np.sqrt(shares * width / _SQUASHED), np.empty((len(pooled), width), np.float32)
        _squash(pooled, self.pooling.mean, self.pooling.gain, sizes[0], out, 0)
        _squash(matches, *self.affine, sizes[1], out, start)
        return with_extra(out, extra, self.extra)

    def __call__(self, X: np.ndarray, extra: np.ndarray) -> list[np.ndarray]:
        """The joined features of a block of (rows, channels, length) signals, then each view."""
        signals = self.pooling.units(X)
        pooled, views = pool(signals, self.pooling.stages), []
        for view in self.views:
            raw = pooled if view.name in POOLED else _view(view.name, signals, self.usual)
            views.append(view(raw.take(view.columns, axis=1), extra))
        return [self.joined(pooled, self.shapelets(signals), extra), *views]


@functools.cache
def _bank(name: str) -> np.ndarray:
    return np.array(as_wavelet(name).filter_bank[2:])


def _spread(
    turns: int, channels: int, levels: int, most: int, rng: np.random.Generator
) -> list[np.ndarray]:
    """Each turn at every level of every channel, until there are `most`: (turn, channel, level)."""
    turn, places = np.divmod(np.arange(min(turns * channels * levels, most)), channels * levels)
    # Going round the channels first reaches as many of them as possible.
    rounds, channel = np.divmod(places, channels)
    level, channel = (rounds + channel) % levels, rng.permutation(channels)[channel]
    order = np.lexsort([level, channel])
    return [turn[order], channel[order], level[order]]


def _stages(signals: np.ndarray, levels: int, rng: np.random.Generator) -> Stages:
    turns, channels, depths = _spread(len(WAVELETS), len(signals), levels, _MAX_STAGES, rng)
    return draw_stages(signals, [_bank(WAVELETS[turn]) for turn in turns], channels, depths, rng)


def _shapelets(signals: np.ndarray, levels: int, rng: np.random.Generator) -> Shapelets:
    _, channels, depths = _spread(1, len(signals), levels, _MAX_SHAPELET_SETS, rng)
    return Shapelets.draw(signals, channels, depths, rng)


def fit_features(
    X: np.ndarray, extra: np.ndarray, rows: np.ndarray, rng: np.random.Generator
) -> tuple[FixedFeatures, list[np.ndarray]]:
    """Scale the features by those of these rows, which it also gives."""
    some, extra = X[rng.permutation(rows)[:_SETTING_ROWS]], extra[rows]
    some = some[..., : (~np.isnan(some)).sum(axis=2).max()]  # spare padding must change nothing
    units, usual = Units.of(some), int(usual_length(some))
    # The coarsest level holds too few independent values to be worth its weight.
    stages = _stages(units(some), max(level_count(some) - 1, 1), rng)
    shapelets = _shapelets(units(some), shapelet_levels(usual), rng)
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
    matches = np.empty((len(rows), shapelets.width), np.float32)
    raw = {name: np.empty((len(rows), len(own)), np.float32) for name, own in columns.items()}

    def work(start: int, stop: int) -> None:
        signals = units(X[rows[start:stop]])
        pooled[start:stop], matches[start:stop] = pool(signals, stages), shapelets(signals)
        for name, own in columns.items():
            values = pooled[start:stop] if name in POOLED else _view(name, signals, usual)
            raw[name][start:stop] = values.take(own, axis=1)

    for_chunks(work, len(rows), block_rows(X, len(rows)))
    pooling, affine = Pooling(units, stages, *fit_scaling(pooled)), np.array(fit_scaling(matches))
    views = tuple(ScaledView.fit(name, own, raw[name], extra) for name, own in columns.items())
    beside = extra_scaling(extra, pooled.shape[1] + shapelets.width)
    features = FixedFeatures(pooling, shapelets, affine, beside, usual, views)
    values = [view(raw[view.name], extra) for view in views]
    return features, [features.joined(pooled, matches, extra), *values]

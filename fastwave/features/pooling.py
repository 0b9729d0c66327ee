"""Features that pool a stationary transform over time, so that a pattern may occur anywhere."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fastwave._core.errors import InputError
from fastwave._jit.bits import SPARE_WORDS
from fastwave._jit.panels import aligned_zeros
from fastwave._jit.simd import LANES
from fastwave._jit.threads import for_chunks, thread_count
from fastwave.features import pooling_kernels as kernels
from fastwave.features.pooling_kernels import FEATURES, PAIRS, PROBES, RELATIVE, WINDOWS
from fastwave.features.scaling import fit_columns

MAX_LEVELS, MAX_TAPS = 14, 128
#: Thresholds are quantiles of so many places in so many rows.
_PLACES, _ROWS = 16, 16
#: Pairs of probes, by their greatest lag in steps of the stage. The rest pair with a window.
_LAGS = np.repeat([0, 4, 16], [13, 13, 12])
#: Samples times stages that are worth a thread's while.
_CHUNK = 1 << 18
#: In the training signals' usual heights. Sums of more could overflow.
_LARGEST = 1e9


def with_channels(X: np.ndarray) -> np.ndarray:
    return X if X.ndim == 3 else X[:, None]


def usual_length(X: np.ndarray) -> float:
    """The median length of (rows, channels, length) signals, without their padding."""
    return float(np.median((~np.isnan(X[:: len(X) // 200 + 1])).sum(axis=-1)))


def level_count(X: np.ndarray) -> int:
    """How many levels suit these (rows, channels, length) signals."""
    return int(np.clip(np.log2(usual_length(X)) - 1, 1, MAX_LEVELS))


@dataclass(frozen=True, eq=False)
class Units:
    """Each channel's centre and spread in training, so that float32 holds any unit."""

    centre: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, X: np.ndarray) -> "Units":
        """Medians, since one wild sample would otherwise flatten all the others."""
        some = X[:: len(X) // 200 + 1].astype(np.float64)
        low, high = np.nanmin(some, axis=2), np.nanmax(some, axis=2)
        centre = np.median(low + high, axis=0) / 2
        spread = np.median(np.maximum(high - centre, centre - low), axis=0)
        spread = np.where(spread > 0, spread, (high - low).max(axis=0))
        return cls(centre, np.where(spread > 0, spread, 1.0))

    def __call__(self, X: np.ndarray) -> np.ndarray:
        """(channels, rows, length) in float32."""
        scaled = (X.transpose(1, 0, 2) - self.centre[:, None, None]) / self.spread[:, None, None]
        return np.clip(scaled, -_LARGEST, _LARGEST, out=scaled).astype(np.float32, order="C")


@dataclass(frozen=True, eq=False)
class Stages:
    """Filter banks, each at one level of one channel, with its probes. See `pooling_kernels`.

    `filters` is (stages, 2, taps): the low-pass and high-pass filters, of which the first `sizes`
    taps count. `levels` start at 0. `pairs` holds two rows of bits and a lag.
    """

    filters: np.ndarray
    sizes: np.ndarray
    channels: np.ndarray
    levels: np.ndarray
    limits: np.ndarray
    signs: np.ndarray
    pairs: np.ndarray

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, rows: np.ndarray | slice) -> "Stages":
        return Stages(*(getattr(self, one.name)[rows] for one in fields(self)))

    @classmethod
    def join(cls, parts: Sequence["Stages"]) -> "Stages":
        taps = max(part.filters.shape[-1] for part in parts)
        parts = [replace(part, filters=_widened(part.filters, taps)) for part in parts]
        return cls(*(np.concatenate([getattr(p, one.name) for p in parts]) for one in fields(cls)))

    def check(self, channels: int) -> None:
        """Refuse what a damaged file may hold, before a kernel reads out of bounds."""
        count, probes = len(self), len(PROBES)
        shapes = [(count, 2, self.filters.shape[-1]), *[(count,)] * 3, *[(count, probes)] * 2]
        types = [np.float64, *[np.int64] * 3, np.float32, np.float32, np.int64]
        arrays = [getattr(self, one.name) for one in fields(self)]
        if [(a.shape, a.dtype) for a in arrays] != list(
            zip([*shapes, (count, PAIRS, 3)], types, strict=True)
        ):
            raise ValueError("the stages' arrays do not fit together")
        ranges = (
            (self.sizes - 1, min(self.filters.shape[-1], MAX_TAPS)),
            (self.channels, channels),
            (self.levels, MAX_LEVELS),
            (self.pairs[..., :2], probes + len(WINDOWS)),
            (self.pairs[..., 2], 1 << 31),
        )
        if not all(values.min() >= 0 and values.max() < end for values, end in ranges):
            raise ValueError("a stage is out of range")

    def by_channel(self) -> list[tuple[int, np.ndarray, "Stages"]]:
        """Each channel with the numbers of its stages, and those, in the order of their levels."""
        if (self.channels == self.channels[0]).all() and (
            self.levels[1:] >= self.levels[:-1]
        ).all():
            return [(int(self.channels[0]), np.arange(len(self)), self)]
        order = np.argsort(self.levels, kind="stable")
        own = ((c, order[self.channels[order] == c]) for c in np.unique(self.channels).tolist())
        return [(channel, rows, self[rows]) for channel, rows in own]

    @functools.cached_property
    def banks(self) -> tuple[np.ndarray, ...]:
        """As the kernels take them. Each filter is centred on its energy, at both of its steps, so
        that no band is shifted out of the row."""
        energy, taps = self.filters**2, np.arange(self.filters.shape[-1])
        energy = energy * (taps < self.sizes[:, None, None])
        centres = np.nan_to_num(energy @ taps / (energy.sum(axis=-1) + 1e-300))
        steps = 1 << self.levels[:, None] + np.arange(2)
        leads = (steps[..., None] * centres[:, None] + 0.49).astype(np.int64)
        return self.filters.astype(np.float32), self.sizes, self.levels, leads

    def work_space(self, length: int) -> tuple[np.ndarray, int]:
        """Room for the bands, and where the samples start in it."""
        pad = -(-int(np.max(self.sizes << self.levels + 1)) // LANES) * LANES + 2 * LANES
        # An odd number of vectors keeps the bands off the same cache sets.
        width = (2 * pad + length) // LANES + 2 | 1
        return aligned_zeros(len(kernels.BANDS), width * LANES), pad


def _widened(filters: np.ndarray, taps: int) -> np.ndarray:
    wide = np.zeros((*filters.shape[:-1], taps))
    wide[..., : filters.shape[-1]] = filters
    return wide


def draw_stages(
    signals: np.ndarray,
    banks: Sequence[np.ndarray],
    channels: np.ndarray,
    levels: np.ndarray,
    rng: np.random.Generator,
) -> Stages:
    """Give (2, taps) banks random probes, at quantiles of their bands in scaled signals."""
    count, probes, sizes = len(banks), len(PROBES), np.array([bank.shape[1] for bank in banks])
    if sizes.max() > MAX_TAPS:
        raise InputError(f"A wavelet has {sizes.max()} taps. Give one of {MAX_TAPS} at most.")
    # A band's probes spread evenly over its quantiles, from a random start.
    kinds = np.add(PROBES, (np.arange(probes) >= probes - RELATIVE) * probes)
    same = kinds[:, None] == kinds
    start = rng.random((count, 2 * probes))[:, kinds]
    quantiles = (np.tril(same, -1).sum(axis=1) + start) / same.sum(axis=1)
    pairs = rng.integers(probes, size=(count, PAIRS, 3))
    lags = (rng.random((count, len(_LAGS))) * _LAGS * 2.0 ** levels[:, None]).astype(np.int64)
    pairs[:, : len(_LAGS), 2], pairs[:, len(_LAGS) :, 2] = (
        np.minimum(lags, signals.shape[2] // 2),
        0,
    )
    pairs[:, len(_LAGS) :, 1] = probes + rng.integers(
        len(WINDOWS), size=(count, PAIRS - len(_LAGS))
    )
    stages = Stages(
        np.stack([_widened(bank, sizes.max()) for bank in banks]),
        sizes.astype(np.int64),
        channels.astype(np.int64),
        levels.astype(np.int64),
        np.empty((count, probes), np.float32),
        np.where(quantiles > 0.5, 1, -1).astype(np.float32),
        pairs,
    )
    rows = rng.permutation(signals.shape[1])[:_ROWS]
    places = rng.random((len(rows), _PLACES))
    for channel, own, part in stages.by_channel():
        values = np.empty((len(own), probes, *places.shape), np.float32)
        banked, space = part.banks, part.work_space(signals.shape[2])
        kernels.sample_bands(signals[channel, rows], banked, places, *space, values)
        ranked = np.sort(values.reshape(len(own), probes, -1), axis=-1)
        ranks = (quantiles[own] * places.size).astype(np.int64)
        stages.limits[own] = np.take_along_axis(ranked, ranks[..., None], -1)[..., 0]
    return stages


def pool(signals: np.ndarray, stages: Stages, n_jobs: int | None = -1) -> np.ndarray:
    """(rows, stages × FEATURES) of signals that `Units` has scaled."""
    _, count, length = signals.shape
    out = np.empty((count, len(stages), FEATURES), np.float32)
    groups = stages.by_channel()
    in_order = groups[0][2] is stages

    def work(start: int, stop: int) -> None:
        words = np.zeros((len(PROBES) + len(WINDOWS), length // 64 + 1 + SPARE_WORDS), np.uint64)
        for channel, own, part in groups:
            banked, probes = (
                part.banks,
                (part.limits, part.signs, part.pairs),
            )
            block = (
                out[start:stop]
                if in_order
                else np.empty((stop - start, len(own), FEATURES), np.float32)
            )
            space = part.work_space(length)
            kernels.pool_rows(signals[channel, start:stop], banked, probes, *space, words, block)
            if not in_order:
                out[start:stop, own] = block

    chunk = _CHUNK // (len(stages) * (length + 200)) + 1
    for_chunks(work, count, chunk if thread_count(n_jobs) > 1 else count, n_jobs)
    return out.reshape(count, -1)


def fit_scaling(features: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each column's mean, and the gain that gives it unit variance; 0 for a constant one."""
    scaling = fit_columns(features)
    return scaling.offset, scaling.gain.astype(np.float32)


@dataclass(frozen=True, eq=False)
class Pooling:
    """Takes (rows, channels, length) signals to standardised features."""

    units: Units
    stages: Stages
    mean: np.ndarray
    gain: np.ndarray

    def __post_init__(self) -> None:
        self.stages.check(len(self.units.centre))
        expected = (len(self.stages) * FEATURES,), np.float32
        if any((part.shape, part.dtype) != expected for part in (self.mean, self.gain)):
            raise ValueError("the scaling does not fit the stages")

    def __call__(self, X: np.ndarray, n_jobs: int | None = -1) -> np.ndarray:
        features = pool(self.units(X), self.stages, n_jobs)
        kernels.standardise(features, self.mean, self.gain)
        return features


def fit_pooling(stages: Stages, X: np.ndarray, rows: np.ndarray) -> tuple[Pooling, np.ndarray]:
    """Scale the stages' features by those of these rows, which it also gives."""
    X = with_channels(X)
    units, stages = Units.of(X), stages[np.lexsort([stages.levels, stages.channels])]
    features = pool(units(X[rows]), stages)
    pooling = Pooling(units, stages, *fit_scaling(features))
    kernels.standardise(features, pooling.mean, pooling.gain)
    return pooling, features

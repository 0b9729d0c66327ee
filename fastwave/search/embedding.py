"""From signals to the features that a classifier sees, under any wavelet."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastwave._core.errors import InputError, check_choice, check_count
from fastwave._jit.compiler import kernel
from fastwave._jit.panels import aligned_zeros, from_panels, to_panels
from fastwave._jit.simd import LANES
from fastwave._jit.threads import for_chunks
from fastwave.features.scaling import fit_columns, scaled
from fastwave.features.subbands import Bands, select_bands
from fastwave.search.scaling import (
    SCALINGS,
    apply_scaling,
    fit_scaling,
    signed_root,
)
from fastwave.wavelets.discrete.fused import decompose_panels
from fastwave.wavelets.discrete.transform import band_slices
from fastwave.wavelets.filters import lowpass

MAX_LEVEL = 20
#: Values embedded at a time by each thread.
_BLOCK = 1 << 17


@dataclass(frozen=True)
class Representation:
    """What is made of the coefficients. Level 0 stands for no wavelet.

    Signals are (signals, samples) or (signals, channels, samples). Under "pooled" scaling, `shares`
    holds each channel's part of the total variance, and last that of the extra features.
    """

    level: int
    bands: Bands = "all"
    scaling: str = "minmax"
    root: bool = False
    shares: tuple[float, ...] = (1.0, 1.0)

    def __post_init__(self) -> None:
        check_count(self.level, "level", 0, MAX_LEVEL)
        check_choice(self.scaling, "scaling", SCALINGS)
        if not any(self.shares[:-1]) or min(self.shares) < 0:
            raise InputError(f"The shares are {self.shares}. Give a channel a positive one.")

    @property
    def channels(self) -> list[int]:
        """Those that have a share."""
        return [channel for channel, share in enumerate(self.shares[:-1]) if share]

    def widths(self, n: int) -> dict[str, int]:
        """The columns of each band that is kept of a signal of `n` samples."""
        slices = band_slices(n, self.level)
        kept = select_bands(slices, self.bands if self.level else "all")
        return {name: slices[name].stop - slices[name].start for name in kept}

    def starts(self, n: int) -> np.ndarray:
        """(channels, bands): the column where each band starts, or -1 if it is left out."""
        widths = self.widths(n)
        sizes = np.tile(
            [widths.get(name, 0) for name in band_slices(n, self.level)], len(self.channels)
        )
        return np.where(sizes, np.cumsum(sizes) - sizes, -1).reshape(len(self.channels), -1)

    def flatten(self, X: np.ndarray) -> np.ndarray:
        """The channels in use, one after another."""
        uses_all = X.ndim == 2 or self.channels == list(range(X.shape[1]))
        return (X if uses_all else X[:, self.channels]).reshape(len(X), -1)

    def keeps_distances(self, n: int) -> bool:
        """Whether all orthonormal wavelets give the same distances between signals."""
        keeps_every_band = len(self.widths(n)) == self.level + 1
        return keeps_every_band and not self.root and self.scaling in ("none", "pooled")


@dataclass(frozen=True, eq=False)
class Embedding:
    """A representation with its wavelet, and with its scaling fitted to training signals."""

    representation: Representation
    angles: np.ndarray
    centre: np.ndarray
    gain: float
    affine: np.ndarray
    extra_affine: np.ndarray

    def __post_init__(self) -> None:
        channels = len(self.representation.channels)
        width = channels * sum(self.representation.widths(self.length).values())
        if (
            self.angles.ndim != 1
            or self.centre.shape != (channels * self.length,)
            or (self.affine.shape, self.affine.dtype) != ((2, width), np.float32)
        ):
            raise ValueError("the embedding's arrays do not fit each other")

    @property
    def length(self) -> int:
        return len(self.centre) // len(self.representation.channels)

    def __call__(self, X: np.ndarray, extra: np.ndarray) -> np.ndarray:
        """(signals, features) float32: the scaled coefficients, then the scaled `extra`."""
        shape, width = self.representation, self.affine.shape[1]
        rec_lo, starts = lowpass(self.angles), shape.starts(self.length)
        affine = np.array(self.affine, order="C")
        out = np.empty((len(X), width + extra.shape[1]), np.float32)
        out[:, width:] = _scaled(extra, self.extra_affine)

        def work(start: int, stop: int) -> None:
            panels = to_panels(shape.flatten(X[start:stop]), None, self.centre, self.gain)
            features = aligned_zeros(len(panels), width, LANES)
            decompose_panels(panels, self.length, rec_lo, starts, features)
            if shape.root:
                signed_root(features, width)
            apply_scaling(features, affine)
            out[start:stop, :width] = from_panels(features, stop - start)

        for_chunks(work, len(X), (_BLOCK // len(self.centre) // LANES + 1) * LANES)
        return out


def _scaled(values: np.ndarray, affine: np.ndarray) -> np.ndarray:
    return np.clip(scaled(values, affine), -1e15, 1e15)


def _extra_affine(extra: np.ndarray, scaling: str, share: float) -> np.ndarray:
    """As `fit_scaling`, in float64, because such columns may differ in unit by any factor."""
    extra = extra.astype(np.float64)
    own = fit_columns(extra, minmax=scaling == "minmax")
    if scaling in ("minmax", "standard"):
        return own.affine
    spread = np.sqrt(extra.var(axis=0).sum() / share) if share else np.inf
    return own._replace(
        spread=np.full(extra.shape[1], spread if scaling == "pooled" and spread else 1)
    ).affine


class Signals(NamedTuple):
    """An `Embedder` as the kernels take it."""

    panels: np.ndarray
    rows: int
    length: int
    starts: np.ndarray
    root: bool
    scaling: int
    shares: np.ndarray


@kernel
def fill_unscaled(
    signals: Signals, rec_lo: np.ndarray, features: np.ndarray, affine: np.ndarray
) -> None:
    """Fill `Embedder.buffers` for one filter: transform, and fit the scaling."""
    decompose_panels(signals.panels, signals.length, rec_lo, signals.starts, features)
    if signals.root:
        signed_root(features, affine.shape[1])
    fit_scaling(features, signals.rows, signals.scaling, signals.shares, affine)


def fill_features(
    signals: Signals, rec_lo: np.ndarray, features: np.ndarray, affine: np.ndarray
) -> None:
    """As `fill_unscaled`, with the scaling applied."""
    fill_unscaled(signals, rec_lo, features, affine)
    apply_scaling(features, affine)


class Embedder:
    """Training signals, held so that one wavelet after another is embedded quickly."""

    def __init__(
        self, X: np.ndarray, extra: np.ndarray, representation: Representation, order: np.ndarray
    ) -> None:
        """The features will have the rows `order`."""
        shape, flat = representation, representation.flatten(X)
        self.representation, self.rows, self.length = shape, len(order), X.shape[-1]
        self.starts = shape.starts(self.length)
        self.width = len(self.starts) * sum(shape.widths(self.length).values())
        # Scaling undoes both steps, which leave float32's digits to what differs between signals.
        centre = np.zeros(flat.shape[1]) if shape.root else flat.mean(axis=0, dtype=np.float64)
        size = max((flat.max(axis=0) - centre).max(), (centre - flat.min(axis=0)).max())
        self.centre, self.gain = centre, 1 / float(size) if size > 1e-300 else 1.0
        self.panels = to_panels(flat, order, centre, self.gain)
        self.scaling = SCALINGS.index(shape.scaling)
        shares = np.array(shape.shares, np.float64)
        shares[-1] *= extra.shape[1] > 0
        shares /= shares.sum()
        self.extra_affine = _extra_affine(extra, shape.scaling, shares[-1])
        self.extra = to_panels(_scaled(extra, self.extra_affine), order)
        self.shares = shares[shape.channels]
        if shape.scaling == "none":  # the factor that restores the signals' own unit
            self.shares[:] = min(self.gain ** (-0.5 if shape.root else -1), 1e15)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Arrays may come as read-only memory maps, for which every kernel would compile again."""
        self.__dict__.update(state)
        self.starts, self.shares = np.array(self.starts), np.array(self.shares)
        self.panels = aligned_zeros(*self.panels.shape)
        self.panels[:] = state["panels"]

    def buffers(self) -> tuple[np.ndarray, np.ndarray]:
        """Room for the features, with the extra ones in place, and for their scaling."""
        features = aligned_zeros(len(self.panels), self.width + self.extra.shape[1], LANES)
        features[:, self.width :] = self.extra
        return features, np.empty((2, self.width), np.float32)

    @property
    def signals(self) -> Signals:
        root = bool(self.representation.root)
        return Signals(
            self.panels, self.rows, self.length, self.starts, root, self.scaling, self.shares
        )


def fit_embedding(
    X: np.ndarray, extra: np.ndarray, representation: Representation, angles: np.ndarray
) -> tuple[Embedding, np.ndarray]:
    """The embedding that these training signals give, and their features under it."""
    embedder = Embedder(X, extra, representation, np.arange(len(X)))
    features, affine = embedder.buffers()
    fill_features(embedder.signals, lowpass(angles), features, affine)
    embedding = Embedding(
        representation, angles, embedder.centre, embedder.gain, affine, embedder.extra_affine
    )
    return embedding, from_panels(features, len(X))

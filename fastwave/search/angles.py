"""The angles of a filter bank as a space to search."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, check_count
from fastwave.search.optimizers import Optimum, Space, Swarm, maximize
from fastwave.wavelets.filters import (
    TRUE_WAVELET_SUM,
    angles_from_wavelet,
    is_true_wavelet,
    lowpass,
)

#: The longest Symlet that PyWavelets has.
MAX_ORDER = 20
#: The standard families, and the start of their wavelets' names.
FAMILIES = {"daubechies": "db", "symlet": "sym"}


@functools.cache
def standard_angles(family: str, order: int) -> tuple[float, ...]:
    """The angles of dbN or symN. Order 1 is Haar in both families."""
    return tuple(
        angles_from_wavelet(f"{FAMILIES[family]}{order}" if order > 1 else "haar").tolist()
    )


def describe_wavelet(angles: Sequence[float]) -> dict[str, Any]:
    taps = lowpass(angles).tolist()
    return {"angles": list(angles), "taps": taps, "true_wavelet": is_true_wavelet(angles)}


def check_order(order: int, true_wavelet: bool) -> None:
    check_count(order, "An order", 1, MAX_ORDER)
    if order == 1 and true_wavelet:
        raise InputError(
            "The only true wavelet of order 1 is Haar, so there is nothing to search. "
            "Give an order of 2 or more."
        )


def search_angles(
    score: Callable[..., np.ndarray],
    order: int,
    swarm: Swarm,
    rng: np.random.Generator,
    *,
    true_wavelet: bool,
    seeded: bool,
    takes_floors: bool = False,
) -> Optimum:
    """Maximise `score` over (particles, order) angles.

    For a `true_wavelet` the last angle follows from the others. A `seeded` swarm starts with
    the standard wavelets among its particles. `takes_floors` is as for `maximize`.
    """
    free = order - true_wavelet

    def completed(x: np.ndarray) -> np.ndarray:
        last = TRUE_WAVELET_SUM - x.sum(axis=-1, keepdims=True)
        return np.concatenate([x, last], axis=-1) if true_wavelet else x

    space = Space(np.zeros(free), np.full(free, 2 * np.pi), periodic=True)
    seeds = np.array([standard_angles(name, order)[:free] for name in FAMILIES]) if seeded else None
    best = maximize(
        lambda x, *own: score(completed(x), *own),
        space,
        swarm,
        rng,
        seeds,
        takes_floors=takes_floors,
    )
    return best._replace(position=completed(best.position))

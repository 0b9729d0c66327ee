"""How well a wavelet serves a classifier: the score that the search maximises."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.arrays import check_matrix, encode_labels
from fastwave._core.errors import InputError, check_choice
from fastwave._jit.compiler import kernel
from fastwave._jit.threads import PerThread, check_jobs, for_chunks
from fastwave.data.folds import make_splits
from fastwave.features.subbands import Bands
from fastwave.search.embedding import Embedder, Representation
from fastwave.search.scaling import apply_scaling, fit_scaling
from fastwave.svm.validation import CrossValidation, score_narrow
from fastwave.wavelets.discrete.lanes import decompose_panels
from fastwave.wavelets.filters import lowpass

PUBLIC_SCALINGS = ("minmax", "standard", "none")
#: Particles times beats that a thread takes at a time.
_CHUNK_BEATS = 640


class Validation(Protocol):
    """Scores features, given as panels with their rows in `order`, under a grid of settings."""

    order: np.ndarray

    @property
    def shape(self) -> tuple[int, int]: ...

    def threads(self, n_jobs: int | None) -> int: ...

    def score(
        self, panels: np.ndarray, out: np.ndarray, n_jobs: int | None, floor: float
    ) -> None: ...

    def best(self, scores: np.ndarray) -> dict[str, float]: ...


def refuse_flat(representation: Representation, n: int, by_distance: bool = True) -> None:
    """Refuse settings under which every wavelet has the same fitness."""
    if representation.level == 0 or n < 2:
        raise InputError(
            f"At level {representation.level}, on signals of {n} feature(s), no wavelet is "
            "applied, so there is nothing to search. Give a level above 0, and 2 samples or more."
        )
    if by_distance and representation.keeps_distances(n):
        raise InputError(
            "With all bands and no scaling, an orthonormal transform keeps every distance between "
            "rows, so the wavelet cannot affect the fitness. Keep fewer bands, or use minmax or "
            "standard scaling."
        )


@kernel
def _score_swarm(
    filters: np.ndarray, beats: tuple, buffers: tuple, narrow: tuple, out: np.ndarray
) -> int:
    """`Embedder.fill` and `score_narrow` for each filter. Returns how many were scored.

    On a hundred beats, threads that came back to Python between the steps would wait for the GIL.
    """
    (panels, length, starts, rows, scaling, shares), (features, affine) = beats, buffers
    gamma, K, Cs, plan, solver, rounded, lazy = narrow
    for particle in range(len(filters)):
        decompose_panels(panels, length, filters[particle], starts, features)
        fit_scaling(features, rows, scaling, shares, affine)
        apply_scaling(features, affine)
        if not score_narrow(features, gamma, K, Cs, plan, solver, rounded, lazy, out[particle, 0]):
            return particle
    return len(filters)


class Objective(PerThread):
    """Beats, a representation and a validation, ready to score many wavelets."""

    def __init__(
        self,
        X: np.ndarray,
        extra: np.ndarray,
        representation: Representation,
        validation: Validation,
        n_jobs: int | None = -1,
    ) -> None:
        self.embedder = Embedder(X, extra, representation, validation.order)
        self.validation, self.n_jobs = validation, n_jobs

    def new_buffers(self) -> tuple[np.ndarray, np.ndarray]:
        return self.embedder.buffers()

    def grid(self, angles: ArrayLike, floors: np.ndarray | None = None) -> np.ndarray:
        """For (..., N) angles, the scores of the validation's whole grid.

        With `floors`, work stops on any score that can be neither above its floor nor the best.
        """
        taps = lowpass(angles)
        filters = taps.reshape(-1, taps.shape[-1])
        out = np.empty((len(filters), *self.validation.shape))

        plain = not self.embedder.representation.root
        compiled = (
            self.validation if plain and isinstance(self.validation, CrossValidation) else None
        )

        def work(start: int, stop: int) -> None:
            features, affine = self.buffers
            if narrow := compiled and compiled.narrow_arguments(features.shape[1]):
                own, part = self.embedder, slice(start, stop)
                beats = own.panels, own.length, own.starts, own.rows, own.scaling, own.shares
                start += _score_swarm(filters[part], beats, (features, affine), narrow, out[part])
            for particle in range(start, stop):
                self.embedder.fill(filters[particle], features, affine)
                floor = -np.inf if floors is None else floors[particle]
                self.validation.score(features, out[particle], self.n_jobs, floor)

        threads = self.validation.threads(self.n_jobs)
        chunk = min(_CHUNK_BEATS // self.embedder.rows, len(filters) // (4 * threads))
        for_chunks(work, len(filters), max(chunk, 1) if threads > 1 else len(filters), threads)
        # Rounded, so that equal counts of right beats are equal scores whatever their order.
        return out.round(12).reshape(*taps.shape[:-1], *self.validation.shape)

    def __call__(self, angles: ArrayLike, floors: np.ndarray | None = None) -> np.ndarray:
        return self.grid(angles, floors).max(axis=(-2, -1))


class Fitness:
    """The cross-validated accuracy of an RBF SVM on transformed beats, for any wavelet.

    With the default bands and scaling, ``Fitness(X, y, extra)(angles)`` equals::

        bands = pywt.wavedec(X, wavelet_from_angles(angles), "periodization", level, axis=1)
        Z = MinMaxScaler().fit_transform(np.hstack([*bands, extra]))
        cross_val_score(sklearn.svm.SVC(C=C, gamma=gamma), Z, y, cv=cv).mean()

    Parameters
    ----------
    X : (beats, samples).
    y : a label for each beat.
    extra : (beats, k) features that join the coefficients after the transform.
    level : how many times to split the approximation.
    bands : "all", "approximation", "details", or names such as ``["a3", "d3"]``.
    scaling : "minmax", "standard" or "none", for each feature over all the beats.
    C, gamma : numbers, or sequences: the fitness is then the best over their grid.
    cv : a number of stratified folds, a splitter, or pairs of training and held-out rows.
    backend : "numba", "sklearn" or "thundersvm".
    n_jobs : threads; -1 means every core that this process may use.

    Raises
    ------
    InputError
        If the input is unusable, or if no wavelet could change the result.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(40, 64)) + np.repeat([[0], [2]], 20, axis=0)
    >>> fitness = Fitness(X, np.repeat(["N", "V"], 20), bands="approximation")
    >>> fitness([[-np.pi / 12, np.pi / 3], [0.5, 0.3]]).tolist()
    [1.0, 1.0]
    """

    def __init__(
        self,
        X: ArrayLike,
        y: ArrayLike,
        extra: ArrayLike | None = None,
        *,
        level: int = 3,
        bands: Bands = "all",
        scaling: str = "minmax",
        C: float | Sequence[float] = 25.0,
        gamma: float | Sequence[float] = 0.1,
        cv: Any = 5,
        backend: str = "numba",
        n_jobs: int | None = -1,
    ) -> None:
        signals = check_matrix(X, "X")
        more = np.empty((len(signals), 0)) if extra is None else check_matrix(extra, "extra")
        if len(more) != len(signals):
            raise InputError(
                f"extra has {len(more)} rows. Give one for each of X's {len(signals)}."
            )
        classes, codes = encode_labels(y, len(signals))
        check_jobs(n_jobs)
        check_choice(scaling, "scaling", PUBLIC_SCALINGS)
        representation = Representation(level, bands, scaling)
        refuse_flat(representation, signals.shape[1])
        splits = make_splits(cv, classes[codes])
        validation = CrossValidation(codes, splits, C, gamma, backend=backend)
        self._objective = Objective(signals, more, representation, validation, n_jobs)

    def __call__(self, angles: ArrayLike) -> np.ndarray:
        """The accuracy for each row of (particles, N) angles."""
        return self._objective(angles)

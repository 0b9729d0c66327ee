"""How well a wavelet serves a classifier: the score that the search maximises."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from fastwave._core.arrays import check_matrix, encode_labels
from fastwave._core.errors import InputError, check_choice
from fastwave._jit.compiler import kernel
from fastwave._jit.threads import PerThread, check_jobs, for_chunks
from fastwave._jit.tickets import take_ticket
from fastwave.data.folds import make_splits
from fastwave.features.subbands import Bands
from fastwave.search.embedding import (
    Embedder,
    Representation,
    Signals,
    fill_features,
    fill_unscaled,
)
from fastwave.svm.validation import CrossValidation, QuantizedScorer, score_quantized
from fastwave.wavelets.filters import lowpass

PUBLIC_SCALINGS = ("minmax", "standard", "none")
#: Particles times rows that a thread scores between two looks for Ctrl-C.
_ROWS_IN_A_CALL = 1 << 13
#: The low-pass filter that only deals the samples out to the bands.
_LAZY_WAVELET = (1.0, 0.0)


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
    filters: np.ndarray,
    tickets: np.ndarray,
    signals: Signals,
    features: np.ndarray,
    affine: np.ndarray,
    scorer: QuantizedScorer,
    out: np.ndarray,
) -> int:
    """Score the filters whose `tickets` this thread gets. Return one that `scorer` declines.

    If there is none, return how many filters there are. On a hundred signals, coming back to
    Python after each one would cost a tenth of its time, and a wait for the GIL.
    """
    for _ in range(_ROWS_IN_A_CALL // signals.rows + 1):
        particle = take_ticket(tickets)
        if particle >= len(filters):
            break
        fill_unscaled(signals, filters[particle], features, affine)
        if not score_quantized(features, affine[1], scorer, out[particle, 0]):
            return particle
    return len(filters)


class Objective(PerThread):
    """Signals, a representation and a validation, ready to score many wavelets."""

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

    def new_buffers(self) -> tuple[np.ndarray, np.ndarray, QuantizedScorer | None]:
        """The scorer starts every wavelet from the SVMs of the signals as they are.

        That spares up to half of the steps, but few for a true wavelet, whose details differ more
        from the signals. Starting from the last wavelet's would let a score depend on the order
        and on the threads.
        """
        (features, affine), scorer = self.embedder.buffers(), None
        if isinstance(self.validation, CrossValidation):
            scorer = self.validation.quantized_scorer(features.shape[1])
        filters, out = np.array([_LAZY_WAVELET]), np.empty((1, *self.validation.shape))
        tickets, signals = np.zeros(1, np.int64), self.embedder.signals
        if scorer and _score_swarm(filters, tickets, signals, features, affine, scorer, out):
            scorer = scorer.from_last_solutions()
        return features, affine, scorer

    def grid(self, angles: ArrayLike, floors: np.ndarray | None = None) -> np.ndarray:
        """For (..., N) angles, the scores of the validation's whole grid.

        With `floors`, work stops on any score that can be neither above its floor nor the best.
        """
        taps = lowpass(angles)
        filters = taps.reshape(-1, taps.shape[-1])
        out = np.empty((len(filters), *self.validation.shape))
        signals, validation, tickets = self.embedder.signals, self.validation, np.zeros(1, np.int64)

        def work(*_: int) -> None:
            try:
                features, affine, scorer = self.buffers
                while tickets[0] < len(filters):
                    particle = (
                        _score_swarm(filters, tickets, signals, features, affine, scorer, out)
                        if scorer
                        else take_ticket(tickets)
                    )
                    if particle < len(filters):
                        fill_features(signals, filters[particle], features, affine)
                        floor = -np.inf if floors is None else floors[particle]
                        validation.score(features, out[particle], self.n_jobs, floor)
            finally:
                tickets[0] = len(filters)  # after an error, leave nothing for the other threads

        threads = min(validation.threads(self.n_jobs), len(filters))
        for_chunks(work, threads, 1, threads)
        # Rounded, so that equal counts of hits are equal scores whatever their order.
        return out.round(12).reshape(*taps.shape[:-1], *self.validation.shape)

    def __call__(self, angles: ArrayLike, floors: np.ndarray | None = None) -> np.ndarray:
        return self.grid(angles, floors).max(axis=(-2, -1))


class Fitness:
    """The cross-validated accuracy of an RBF SVM on transformed signals, for any wavelet.

    With the default bands and scaling, ``Fitness(X, y, extra)(angles)`` equals::

        bands = pywt.wavedec(X, wavelet_from_angles(angles), "periodization", level, axis=1)
        Z = MinMaxScaler().fit_transform(np.hstack([*bands, extra]))
        cross_val_score(sklearn.svm.SVC(C=C, gamma=gamma), Z, y, cv=cv).mean()

    Parameters
    ----------
    X : array-like of shape (n_signals, length)
        Signals of one length.
    y : array-like of shape (n_signals,)
        Labels, as whole numbers or text.
    extra : array-like of shape (n_signals, n_extra), default=None
        Features that join the coefficients after the transform.
    level : int, default=3
        How many times to split the approximation.
    bands : {"all", "approximation", "details"} or list of str, default="all"
        The bands whose coefficients are kept. A list names them, as in ``["a3", "d3"]``.
    scaling : {"minmax", "standard", "none"}, default="minmax"
        How each feature is scaled, over all the signals.
    C : float or sequence of float, default=25.0
        The SVM's cost. With several, the best over the grid of `C` and `gamma` counts.
    gamma : float or sequence of float, default=0.1
        The RBF kernel's coefficient.
    cv : int, splitter or iterable, default=5
        A number of stratified folds, a scikit-learn splitter, or pairs of training and held-out
        rows.
    backend : {"numba", "sklearn", "thundersvm"}, default="numba"
        The solver that trains the SVM.
    n_jobs : int or None, default=-1
        Threads. -1 means every core that this process may use. No result depends on it.

    Raises
    ------
    InputError
        If the input is unusable, or if no wavelet could change the result.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(40, 64)) + np.repeat([[0], [2]], 20, axis=0)
    >>> fitness = Fitness(X, np.repeat(["a", "b"], 20), bands="approximation")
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
        """Score wavelets, which share the threads.

        Parameters
        ----------
        angles : array-like of shape (..., order)
            Each wavelet's angles in radians, as `lowpass` takes them.

        Returns
        -------
        ndarray of shape (...)
            Each wavelet's mean accuracy over the folds, from 0 to 1.
        """
        return self._objective(angles)

"""The solvers that can train an SVM, behind one interface.

A backend takes validated samples, their class numbers, each sample's C, the kernel's name, gamma
and a thread count. It returns a `Solution` with an output for each one-against-one pair.
"""

import itertools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from fastwave._core.errors import InputError, check_choice
from fastwave._jit.panels import typical_row
from fastwave._jit.threads import thread_count
from fastwave.svm import training
from fastwave.svm.blocks import rbf_sums
from fastwave.svm.kernels import CACHE_BYTES
from fastwave.svm.training import Solution

Backend = Callable[[np.ndarray, np.ndarray, np.ndarray, str, float, int | None], Solution]

#: libsvm's own limit on the steps for a pair of classes, which scikit-learn lifts by default.
LIBSVM_STEPS = 10_000_000
#: An alpha this near to 0 or C, as a share of C, is at that bound.
_AT_BOUND = 1e-5
#: ThunderSVM's CPU build multiplies dense data as sparse. Small batches of that are the fastest.
THUNDER_MEGABYTES = 4
_THUNDER_LOCK = threading.Lock()  # the library keeps its settings in global variables


def _from_libsvm(support: np.ndarray, codes: np.ndarray, dual: np.ndarray, bias: Any) -> Solution:
    """Spread libsvm's (classes - 1, support) coefficients over the pairs."""
    owner = codes[support]
    pairs = itertools.combinations(range(len(dual) + 1), 2)
    coef = np.array([(owner == a) * dual[b - 1] + (owner == b) * dual[a] for a, b in pairs])
    return Solution(support, coef.astype(np.float64), np.asarray(bias, np.float64))


def _fit_sklearn(
    X: np.ndarray,
    codes: np.ndarray,
    costs: np.ndarray,
    kernel: str,
    gamma: float,
    n_jobs: int | None,
) -> Solution:
    from sklearn.svm import SVC

    steps = max(LIBSVM_STEPS, 100 * len(X))
    svc = SVC(kernel=kernel, gamma=gamma, cache_size=CACHE_BYTES >> 20, max_iter=steps)
    try:
        svc.fit(X, codes, costs)
    except ValueError as error:  # its solution overflowed
        raise InputError(f"libsvm failed: {error} Lower C, or scale the features.") from error
    sign = -1 if codes.max() == 1 else 1  # scikit-learn turns a two-class machine round
    found = _from_libsvm(svc.support_, codes, sign * svc.dual_coef_, sign * svc.intercept_)
    return found._replace(gave_up=bool(svc.fit_status_))


def _thundersvm() -> Any:
    try:
        import thundersvm
    except (ImportError, OSError) as error:
        raise InputError(
            f"The thundersvm backend cannot load ({error}). On x86-64 Linux, run "
            "`pip uninstall thundersvm` and `pip install thundersvm-cpu`; elsewhere build "
            "ThunderSVM from source, or use the numba backend."
        ) from error
    return thundersvm


def _fit_thundersvm(
    X: np.ndarray,
    codes: np.ndarray,
    costs: np.ndarray,
    kernel: str,
    gamma: float,
    n_jobs: int | None,
) -> Solution:
    class_costs = costs[np.unique(codes, return_index=True)[1]]
    if kernel != "rbf" or not np.array_equal(class_costs[codes], costs):
        raise InputError(
            "The thundersvm backend takes only the rbf kernel, without sample_weight. "
            "Use one of: numba, sklearn."
        )
    # It orders classes by first appearance, and takes distances from float32 dot products.
    order = np.argsort(codes, kind="stable")
    centred = (X[order] - typical_row(X)) * np.sqrt(gamma)
    if np.abs(centred).max() > 1e15:
        raise InputError("The features are too large for ThunderSVM. Scale them, or lower gamma.")
    # It also drops zeros, and aborts if a whole column is gone: add one that is constant.
    centred = np.column_stack([centred, np.full(len(X), 1e-3)])
    weights = {code: float(cost) for code, cost in enumerate(class_costs)}
    with _THUNDER_LOCK:
        svc = _thundersvm().SVC(
            gamma=1.0,
            tol=1e-4,
            class_weight=weights,
            n_jobs=thread_count(n_jobs),
            max_mem_size=THUNDER_MEGABYTES,
        )
        svc.fit(centred, codes[order])
    # A failed fit raises nothing: it prints a line and leaves no model, or one that is not finite.
    if not len(getattr(svc, "support_", ())) or not all(
        np.isfinite(part).all() for part in (svc.dual_coef_, svc.intercept_)
    ):
        raise InputError(
            "ThunderSVM failed to train, as it does without enough memory or with an extreme C. "
            "Use the numba backend."
        )
    found = _from_libsvm(order[svc.support_], codes, svc.dual_coef_, -svc.intercept_)
    support, coef, bias, _ = found
    for output, (a, b) in enumerate(itertools.combinations(range(len(class_costs)), 2)):
        # With every alpha at a bound any bias in a range is optimal: take its middle, as libsvm.
        alpha = np.zeros(len(X))
        alpha[support] = np.abs(coef[output]) / costs[support]
        if not ((alpha > _AT_BOUND) & (alpha < 1 - _AT_BOUND)).any():
            rows = np.flatnonzero((codes == a) | (codes == b))
            sign = np.where(codes[rows] == a, 1, -1)
            residual = sign - rbf_sums(X[support], coef[[output]], gamma, X[rows], n_jobs)[:, 0]
            can_rise = (alpha[rows] < 0.5) == (sign > 0)
            bias[output] = (residual[can_rise].max() + residual[~can_rise].min()) / 2
    return found


BACKENDS: dict[str, Backend] = {
    "numba": training.fit,
    "sklearn": _fit_sklearn,
    "thundersvm": _fit_thundersvm,
}


def check_backend(name: str) -> Backend:
    """The backend of that name, if it can run here."""
    check_choice(name, "backend", BACKENDS)
    if BACKENDS[name] is _fit_thundersvm:
        _thundersvm()
    return BACKENDS[name]

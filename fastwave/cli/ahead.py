"""Compiling a run's later kernels in a second process, while the first compiles the early ones.

Numba compiles one function at a time in each process. The two meet in the disk cache.
"""

import atexit
import contextlib
import gc
import subprocess
import sys


def start() -> None:
    with contextlib.suppress(OSError):  # the run then compiles them itself
        silent = subprocess.DEVNULL
        command = [sys.executable, "-P", "-m", __name__]
        atexit.register(subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent).kill)


def compile_later_kernels() -> None:
    """Use them on a few numbers, with the types that a run gives them."""
    import numpy as np

    from fastwave._jit.panels import aligned_zeros
    from fastwave.svm.machine import train
    from fastwave.svm.validation import CrossValidation
    from fastwave.wavelets.discrete.transform import dwt_features

    rows, X = np.arange(32), np.eye(32, dtype=np.float32)
    validation = CrossValidation(rows % 2, [(rows[:16], rows[16:])], 1, 1)
    validation.score(aligned_zeros(2, 1, 16), np.empty(validation.shape))
    train(X, rows % 2, np.ones(2), 1.0)[0].decide(X)
    dwt_features(X.astype(np.float64), "haar", 1)


if __name__ == "__main__":
    gc.disable()  # the compiler makes many objects, and this process is short
    compile_later_kernels()

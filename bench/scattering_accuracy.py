"""The worst error of any scattering path beside Kymatio: ``python -m bench.scattering_accuracy``.

Clips, lengths, J, Q and T are drawn at random from the test halves of real sets.
"""

import os
import warnings
from pathlib import Path

import numpy as np

import fastwave as fw
from bench.twins import kymatio_scattering, path_errors

SETS, SETTINGS, CLIPS = ("spoken_digits", "cwru_load", "eeg_bonn", "milk_spectra"), 20, 8


def main() -> None:
    warnings.filterwarnings("ignore", "Signal support is too small")
    rng = np.random.default_rng(0)
    for name in SETS:
        clips = np.load(Path(os.environ["FASTWAVE_DATA"], "signals", f"{name}.npz"))["X_test"][:, 0]
        errors = []
        for _ in range(SETTINGS):
            length = int(rng.integers(256, min(clips.shape[1], 4096)))
            J, Q = int(rng.integers(3, 9)), int(rng.choice([1, 2, 4, 8, 12, 16]))
            T = min(256, 2 ** (J + int(rng.choice([-2, 0, 0, 2]))))
            X = clips[rng.choice(len(clips), CLIPS, replace=False), :length].astype(float)
            found = fw.scattering(X, J, Q, T=T)
            errors += path_errors(found, kymatio_scattering(X, J, Q, T)).ravel().tolist()
        median, worst = np.median(errors), max(errors)
        print(f"{name}: {len(errors):,} paths, median {median:.4%}, worst {worst:.2%}")


if __name__ == "__main__":
    main()

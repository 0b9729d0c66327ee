"""Wavelet scattering as the first step of a scikit-learn pipeline, for bearing faults.

It uses the CWRU bearings if FASTWAVE_DATA holds them, and simulated ones otherwise.
"""

import os
from pathlib import Path

import numpy as np
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import fastwave as fw

path = Path(os.environ.get("FASTWAVE_DATA", ""), "signals/cwru_load.npz")
if path.exists():
    data = fw.load_dataset(path)
    X, y, n_train = data.X, data.y, data.n_train
else:
    # Each fault strikes the same resonance at its own rate.
    rng, y, n_train = np.random.default_rng(0), np.arange(120) % 3, 60
    since_strike = (np.arange(2048) + rng.integers(200, size=(120, 1))) % (50 + 25 * y[:, None])
    X = np.exp(-since_strike / 8) * np.sin(1.5 * since_strike) + rng.normal(0, 0.2, (120, 2048))

pipeline = make_pipeline(
    fw.ScatteringTransformer(7, 4, average=True),
    StandardScaler(),
    RidgeClassifierCV(np.logspace(-2, 3, 11)),
).fit(X[:n_train], y[:n_train])
print(f"Accuracy: {pipeline.score(X[n_train:], y[n_train:]):.3f}")

weights = np.abs(pipeline[-1].coef_).sum(axis=0)
print("The paths that count most:", *pipeline[0].get_feature_names_out()[np.argsort(-weights)[:3]])

"""Classify gestures from several channels of EMG, and score on people who gave no training data.

It uses the Myo armband set if FASTWAVE_DATA holds it. Otherwise it writes a simulated log first.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sklearn.metrics import ConfusionMatrixDisplay, log_loss

import fastwave as fw

path = Path(os.environ.get("FASTWAVE_DATA", ""), "signals/emg_myo.npz")
if path.exists():
    data = fw.load_dataset(path)
    train = np.arange(len(data)) < data.n_train
else:
    rng, rows = np.random.default_rng(0), np.arange(9000)
    gesture = rows // 500 % 3  # each tenses one of three muscles
    log = pd.DataFrame(rng.normal(size=(9000, 3)) * (1 + np.eye(3)[gesture]))
    log = log.add_prefix("emg").assign(gesture=np.array(["fist", "open", "point"])[gesture])
    log.assign(subject=rows // 1500).to_csv("log.csv", index=False)
    data = fw.load_dataset("log.csv", window=50)
    train = np.isin(data.groups, ["0", "1", "2"])

classifier = fw.WaveletClassifier().fit(data.X[train], data.y[train], groups=data.groups[train])
X_test, y_test = data.X[~train], data.y[~train]
print(f"Accuracy on new people: {classifier.score(X_test, y_test):.3f}")
print(f"Log loss: {log_loss(y_test, classifier.predict_proba(X_test)):.3f}")

ConfusionMatrixDisplay.from_estimator(classifier, X_test, y_test, xticks_rotation=45, cmap="Blues")
plt.savefig("classify_recordings.png", bbox_inches="tight")

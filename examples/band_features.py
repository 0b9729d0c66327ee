"""Measure wavelet bands over sliding windows of an EEG, and plot how their energy moves.

It uses the Bonn EEG if FASTWAVE_DATA holds it, and a simulated recording otherwise.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fastwave as fw

FS = 173.61
path = Path(os.environ.get("FASTWAVE_DATA", ""), "signals/eeg_bonn.npz")
if path.exists():
    data = fw.load_dataset(path)
    recording = np.concatenate([data.X[data.y == state][:4, 0].ravel() for state in "ZOS"])
else:
    rng, seconds = np.random.default_rng(0), np.arange(4096) / FS
    rhythms = [size * np.sin(2 * np.pi * hz * seconds) for hz, size in [(20, 1), (9, 3), (3, 9)]]
    recording = np.concatenate(rhythms) + rng.normal(size=3 * 4096)

# (windows, bands, measures). No window is copied, so the recording could be memory-mapped.
measures = ["relative_energy", "line_length"]
features = fw.band_features(recording, "db4", 4, features=measures, window=512, step=64)
print(f"{len(features)} windows, {features.shape[1]} bands, {features.shape[2]} measures")

times = (64 * np.arange(len(features)) + 256) / FS
bands = ["a4: below 5 Hz", "d4: 5-11 Hz", "d3: 11-22 Hz", "d2: 22-43 Hz", "d1: 43-87 Hz"]
figure, (shares, lengths) = plt.subplots(2, sharex=True, figsize=(8, 5), layout="constrained")
shares.stackplot(times, features[..., 0].T, labels=bands)
shares.set(ylabel="share of the energy")
lengths.semilogy(times, features[..., 1])
lengths.set(ylabel="line length", xlabel="time, s")
figure.legend(loc="outside right upper")
figure.savefig("band_features.png")

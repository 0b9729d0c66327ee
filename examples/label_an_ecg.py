"""Find and label the beats of an ECG with the default model, and plot ten seconds of it.

It uses a record of MIT-BIH if FASTWAVE_DATA holds it, and a simulated one otherwise. The model was
trained on MIT-BIH, so that record shows the calls and says nothing about its accuracy.
"""

import os
from collections import Counter
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fastwave as fw


def simulated_ecg(fs):
    """A minute of one lead, in which every eighth beat comes early and is wide."""
    t = np.arange(60 * fs) / fs
    signal = np.random.default_rng(0).normal(0, 0.01, len(t))
    # The waves of a beat, each as its time, its width and its height.
    normal = [(-0.16, 0.025, 0.12), (0, 0.01, 1.1), (0.025, 0.01, -0.25), (0.26, 0.05, 0.3)]
    ventricular = [(-0.3, 0.035, 1.4), (-0.21, 0.03, -0.4), (0, 0.07, -0.5)]
    for number, due in enumerate(np.arange(0.5, 59.5, 0.85)):
        for offset, width, height in ventricular if number % 8 == 5 else normal:
            signal += height * np.exp(-0.5 * ((t - due - offset) / width) ** 2)
    return signal[:, None]


record = Path(os.environ.get("FASTWAVE_DATA", ""), "mitdb/119.hea")
if record.exists():
    recording = fw.read_recording(record)
    signals, fs = recording.signals, recording.fs
else:
    signals, fs = simulated_ecg(250), 250

peaks, labels = fw.load_model().predict(signals, fs)  # signals is (samples, leads)
print("Beats of each class:", dict(Counter(labels.tolist())))

shown = signals[: int(10 * fs)]
figure, axes = plt.subplots(figsize=(10, 3), layout="constrained")
axes.plot(np.arange(len(shown)) / fs, shown - 2 * np.arange(shown.shape[1]), "k", lw=0.7)
for peak, label in zip(peaks[peaks < len(shown)], labels, strict=False):
    axes.text(peak / fs, 1.02, label, ha="center", transform=axes.get_xaxis_transform())
axes.set(xlabel="time, s", ylabel="mV")
figure.savefig("label_an_ecg.png")

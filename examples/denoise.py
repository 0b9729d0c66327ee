"""Denoise a batch of signals with a PyWavelets program, in which only the import has changed.

It uses a lead of MIT-BIH if FASTWAVE_DATA holds it, and a test signal otherwise.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import fastwave as fw
import fastwave.pywt as pywt  # was: import pywt

record = Path(os.environ.get("FASTWAVE_DATA", ""), "mitdb/100.hea")
if record.exists():
    clean = fw.read_recording(record).signal[: 200 * 1024].reshape(200, 1024)
else:
    clean = np.tile(pywt.data.demo_signal("Doppler", 1024), (200, 1))
noisy = clean + np.random.default_rng(0).normal(0, 0.1, clean.shape)

# One call transforms all the rows. Each row's finest band shows how large its noise is.
approximation, *details = pywt.wavedec(noisy, "sym6", level=4)
noise = np.median(np.abs(details[-1]), axis=1, keepdims=True) / 0.6745
kept = [pywt.threshold(band, 3 * noise, "hard") for band in details]
denoised = pywt.waverec([approximation, *kept], "sym6")

for name, signals in ("noisy", noisy), ("denoised", denoised):
    print(f"RMS error, {name}: {np.sqrt(np.mean((signals - clean) ** 2)):.3f}")
    plt.plot(signals[0], lw=0.8, label=name)
plt.xlabel("sample")
plt.legend()
plt.savefig("denoise.png")

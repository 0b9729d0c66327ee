"""Search a wavelet for heartbeats, and compare it with db4 on beats that the search never saw.

It uses MIT-BIH if FASTWAVE_DATA holds it, and simulated beats otherwise.
"""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import pywt
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

import fastwave as fw

mitdb = Path(os.environ.get("FASTWAVE_DATA", ""), "mitdb")
if mitdb.is_dir():
    beats = fw.load_beats(mitdb, records=["106", "118", "208", "209", "214"], classes=[*"NAVRL"])
else:
    beats = fw.load_beats(classes=[*"NAVRL"])
X, X_test, y, y_test = train_test_split(
    beats.X, beats.labels, train_size=250, stratify=beats.labels, random_state=0
)

grid = {"C": [1, 10, 100], "gamma": [0.01, 0.1, 1]}
search = fw.WaveletSearchClassifier(orders=[4], levels=[3], random_state=0, **grid).fit(X, y)

# The baseline gets the same bands, the same scaling and the same grid.
db4 = make_pipeline(
    fw.WaveletTransformer("db4", 3, bands="approximation"),
    MinMaxScaler(),
    GridSearchCV(fw.SVC(), grid),
).fit(X, y)
print(f"Accuracy with the searched wavelet: {search.score(X_test, y_test):.3f}")
print(f"Accuracy with db4: {db4.score(X_test, y_test):.3f}")

for name, wavelet in ("searched", search.wavelet_), ("db4", pywt.Wavelet("db4")):
    plt.plot(wavelet.rec_lo, "o-", label=name)
plt.xlabel("tap")
plt.title("The low-pass filters")
plt.legend()
plt.savefig("search_a_wavelet.png")

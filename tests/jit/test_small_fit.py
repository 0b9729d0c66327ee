"""The search's kernels from end to end, small enough for `make test-arm` under emulation."""

import numpy as np
import pywt
from sklearn.svm import SVC

import fastwave as fw


def test_a_small_search_labels_as_pywavelets_and_scikit_learn_do():
    rng, y = np.random.default_rng(0), np.arange(120) % 3
    X = np.sin(np.arange(32) * (y[:, None] + 1) / 4) + rng.normal(0, 0.4, (120, 32))
    search = fw.WaveletSearchClassifier(orders=[2], levels=[2], particles=4, iterations=2)
    search.set_params(random_state=0)
    assert search.fit(X[:60], y[:60]).score(X[60:], y[60:]) > 0.9
    features = np.hstack(pywt.wavedec(X, search.wavelet_, "periodization", 2))
    np.testing.assert_array_equal(fw.dwt_features(X, search.wavelet_, 2), features)
    ours, theirs = (kind(gamma=0.1).fit(features[:60], y[:60]) for kind in (fw.SVC, SVC))
    np.testing.assert_array_equal(ours.predict(features), theirs.predict(features))

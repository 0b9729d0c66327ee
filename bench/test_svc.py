"""Training on 50,000 real beats of 303 features, and labelling 50,000 others."""

import numpy as np
import pytest
from sklearn import svm
from sklearn.preprocessing import minmax_scale

import fastwave as fw
from bench import peers
from fastwave.svm.backends import THUNDER_MEGABYTES

SETTINGS = {"C": peers.C, "gamma": peers.GAMMA}
CONTENDERS = {
    "fastwave": lambda: fw.SVC(**SETTINGS),
    "scikit-learn": lambda: svm.SVC(**SETTINGS, cache_size=1000),
    "scikit-learn-intelex": lambda: peers.intel_svc(**SETTINGS, cache_size=1000),
    "ThunderSVM": lambda: pytest.importorskip("thundersvm").SVC(
        **SETTINGS, max_mem_size=THUNDER_MEGABYTES
    ),
}


@pytest.fixture(scope="module")
def halves(every_beat, request):
    """An untimed run takes few beats, or the peers alone would need minutes."""
    size = 1500 if request.config.getoption("benchmark_disable") else 50_000
    rows = np.random.default_rng(0).permutation(len(every_beat))[: 2 * size]
    X = minmax_scale(np.hstack([every_beat.X[rows], every_beat.timing[rows]]))
    y = np.unique(every_beat.labels[rows], return_inverse=True)[1]
    ours = fw.SVC(**SETTINGS).fit(X[:size], y[:size])
    return X[:size], y[:size], X[size:], ours.predict(X[size:])


@pytest.fixture(scope="module")
def fitted():
    return {}


@pytest.mark.parametrize("name", CONTENDERS)
def test_fit(measure, halves, fitted, name):
    X, y, *_ = halves
    fit = CONTENDERS[name]().fit
    fitted[name] = measure(
        "SVC.fit, 50,000 × 303", name, lambda: fit(X, y), slow=name != "fastwave"
    )
    assert 0 < len(fitted[name].support_) < len(X) / 2


# ThunderSVM is left out: the memory setting that suits its fit slows its prediction.
@pytest.mark.parametrize("name", list(CONTENDERS)[:-1])
def test_predict(measure, benchmark, halves, fitted, name):
    X, y, new, ours = halves
    svc = fitted.get(name) or CONTENDERS[name]().fit(X, y)
    labels = measure("SVC.predict, 50,000", name, lambda: svc.predict(new), slow=name != "fastwave")
    benchmark.extra_info["note"] = f"{np.mean(labels == ours):.3%} the same labels"
    assert np.mean(labels == ours) >= 0.998

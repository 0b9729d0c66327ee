from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fastwave.formats.archive import load_archive, save_archive
from fastwave.methods.fixed_wavelets import FixedWavelets
from fastwave.methods.shared.base import Training
from fastwave.models.schema.classifiers import CLASSIFIERS
from fastwave.reports.run.class_charts import class_charts


def signals(count, seed):
    """The second of three channels has a tone at 0.34 cycles a sample, in one class."""
    rng, codes = np.random.default_rng(seed), np.arange(count) % 2
    X = rng.normal(size=(count, 3, 80))
    X[:, 1] += 2 * codes[:, None] * np.sin(2.14 * np.arange(80) + rng.uniform(0, 6, (count, 1)))
    X[::3, :, 70:] = np.nan
    return Training(X, np.empty((count, 0)), codes, np.arange(count) // 10, ("a", "$b"), True, 0)


TRAINING, TEST = signals(40, 0), signals(40, 1)


@pytest.fixture(scope="module")
def fitted():
    return FixedWavelets().fit(TRAINING, [])


def test_the_method_and_its_spectral_baselines_find_the_tone(fitted):
    for one in fitted.classifier, fitted.baselines["packets"], fitted.baselines["welch"]:
        assert np.mean(one.predict(TEST.X, TEST.extra) == TEST.codes) > 0.9


def test_the_report_points_to_the_channel_and_the_band(fitted):
    spectra = fitted.details["spectra"]
    shares = np.array(spectra["separation"])
    channel, band = np.unravel_index(shares.argmax(), shares.shape)
    assert (channel, band) == (spectra["channel"], int(0.34 * 2 * shares.shape[1])) == (1, 5)
    charts = list(class_charts(TRAINING, spectra, ["x", "y", "z"], 100.0))
    assert [len(chart.images) for chart in charts] == [2, 2]
    assert "are of y" in charts[0].caption


def test_a_stored_model_gives_the_same_probabilities(fitted, tmp_path):
    save_archive(tmp_path / "model.npz", "model", fitted.classifier, CLASSIFIERS)
    loaded = load_archive(tmp_path / "model.npz", "model", CLASSIFIERS)
    assert loaded.machines
    assert_array_equal(*(m.probabilities(TEST.X, TEST.extra) for m in (loaded, fitted.classifier)))


def test_parts_that_do_not_fit_are_refused(fitted):
    stack = fitted.classifier
    view = stack.features.views[0]
    for damage in (
        lambda: replace(stack, machines=stack.machines[1:]),
        lambda: replace(stack, sigmoid=(-1.0, 0.0)),
        lambda: replace(view, name="unknown"),
        lambda: replace(view, affine=view.affine[:, 1:]),
        lambda: replace(stack.features, views=(replace(view, columns=view.columns + 10**6),)),
        lambda: replace(stack.features, usual=0),
    ):
        with pytest.raises(ValueError, match=r"not fit|out of range"):
            damage()


def test_one_signal_of_each_class_is_enough_to_run():
    two = replace(signals(2, 0), new_groups=False)
    assert FixedWavelets().fit(two, []).baselines["packets"].predict(two.X, two.extra).shape == (2,)

import numpy as np
import pytest

from fastwave import detect_beats
from fastwave.ecg import distortions
from fastwave.ecg.detection.matching import match_beats


@pytest.mark.parametrize(
    "name", ["with_swaying_rate", "with_early_beats", "with_runs", "with_other_device"]
)
def test_the_labels_move_with_their_beats(patients, name):
    for seed, patient in enumerate(patients[4:7]):
        one = getattr(distortions, name)(patient, np.random.default_rng(seed))
        assert not np.array_equal(one.signal[:40_000], patient.signal[:40_000])
        assert len(one.labels) == len(one.peaks) >= len(patient.peaks)
        found, _ = match_beats(one.peaks, detect_beats(one.signal, one.fs), 0.08 * one.fs)
        assert len(found) > 0.97 * len(one.peaks)

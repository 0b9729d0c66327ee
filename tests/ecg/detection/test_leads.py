"""Detection in several leads, and what is no beat in any."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw


@pytest.fixture(scope="module")
def leads(patients):
    """Three views of one heart, each with its own delay and shape."""
    signal = patients[4].signal[:20_000]
    return np.column_stack([signal, np.gradient(signal), np.roll(signal, 6) - 0.5 * signal])


@pytest.fixture(scope="module")
def peaks(leads):
    return fw.detect_beats(leads, 360)


def test_several_leads_find_each_beat_once(patients, peaks):
    assert_allclose(peaks, patients[4].peaks[patients[4].peaks < 20_000], atol=20)


def test_order_gain_and_polarity_change_nothing(leads, peaks):
    assert_array_equal(fw.detect_beats(leads[:, ::-1] * [-1024, 0.125, -1], 360), peaks)


def test_a_column_or_its_copies_are_one_lead(leads):
    alone = fw.detect_beats(leads[:, 0], 360)
    for copies in 1, 12:
        assert_array_equal(fw.detect_beats(leads[:, [0] * copies], 360), alone)


@pytest.mark.parametrize("fault", ["noise", "gap", "flat", "faint"])
def test_leads_take_turns_where_one_fails(leads, peaks, fault):
    signals, rng = leads[:, [0, 2]].copy(), np.random.default_rng(0)
    for lead, part in enumerate((slice(2000, 8000), slice(11_000, 18_000))):
        hiss = rng.normal(size=part.stop - part.start)
        noise = signals[part, lead] + np.convolve(hiss, np.hanning(15), "same") / 2
        signals[part, lead] = {"noise": noise, "gap": np.nan, "flat": 0, "faint": hiss / 300}[fault]
    assert_allclose(fw.detect_beats(signals, 360), peaks, atol=20)


def test_a_fast_heart_is_found_in_two_leads():
    time = np.arange(8000) / 1000 % 0.12
    lead = np.exp(-(((time - 0.06) / 0.004) ** 2))
    assert len(fw.detect_beats(np.column_stack([lead, -np.roll(lead, 2)]), 1000)) in (66, 67)


@pytest.mark.parametrize("shape", [(2, 5000), (5000, 0), (100, 2, 2)])
def test_leads_must_be_columns(shape):
    with pytest.raises(fw.InputError, match=r"\(samples, leads\)"):
        fw.detect_beats(np.zeros(shape), 360)


@pytest.mark.parametrize("seconds", [0.1, 0.2, 0.7])
@pytest.mark.parametrize("smoothing", [1, 4])
def test_a_calibration_pulse_is_no_beat(leads, seconds, smoothing):
    pulse = np.r_[np.zeros(110), np.ones(round(360 * seconds)), np.zeros(360)][:360]
    pulse = np.convolve(np.pad(pulse, (0, smoothing - 1), "edge"), np.ones(smoothing), "valid")
    pulse = pulse / smoothing + np.random.default_rng(0).normal(0, 0.005, 360)
    strip = leads[:3520, 0]
    alone = fw.detect_beats(strip, 360)
    assert_array_equal(fw.detect_beats(np.r_[strip, strip[-1] + pulse], 360), alone)
    assert_array_equal(
        fw.detect_beats(np.r_[strip[0] - pulse + pulse[-1], strip], 360) - 360, alone
    )


def test_clipped_beats_are_no_pulses(leads):
    signal = leads[:, 0]
    assert len(fw.detect_beats(signal.clip(-0.5, 0.5), 360)) == len(fw.detect_beats(signal, 360))


def test_the_mark_keeps_to_one_half_of_a_biphasic_complex():
    time = np.arange(60 * 360) / 360
    sway, phase = 0.3 * np.sin(time), time % 0.75 - 0.4
    halves = [np.exp(-(((phase - at) / 0.012) ** 2)) for at in (0, 0.028)]
    peaks = fw.detect_beats((1 + sway) * halves[0] - (1 - sway) * halves[1], 360)
    assert_allclose(np.diff(peaks), [270] * 79, atol=2)

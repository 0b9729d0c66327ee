"""The detector beside SleepECG's, and the default model on one lead and two, on MIT-BIH."""

import pytest

import fastwave as fw
from bench.test_dropin import on_one_core

ANNOTATED_BEATS = 109_494


@pytest.fixture(scope="module")
def recordings(data):
    return [fw.read_recording(header) for header in sorted((data / "mitdb").glob("*.hea"))]


@pytest.mark.parametrize("name", ["fastwave", "fastwave, one core", "SleepECG"])
def test_detect_beats(measure, recordings, name):
    ours = {"fastwave": fw.detect_beats, "fastwave, one core": on_one_core(fw.detect_beats)}
    detect = ours.get(name) or pytest.importorskip("sleepecg").detect_heartbeats
    beats = measure(
        "detect_beats, 48 records",
        name,
        lambda: sum(detect(r.signal, r.fs).size for r in recordings),
    )
    assert beats == pytest.approx(ANNOTATED_BEATS, rel=0.02)


@pytest.mark.parametrize("name", ["one lead", "two leads"])
def test_default_model(measure, benchmark, recordings, name):
    some = recordings[:: 24 if benchmark.disabled else 4]
    predict, leads = on_one_core(fw.load_model().predict), 2 if name == "two leads" else 1
    beats = measure(
        "default model, 12 records, one core",
        name,
        lambda: sum(predict(r.signals[:, :leads], r.fs)[0].size for r in some),
    )
    assert beats == pytest.approx(sum(r.peaks.size for r in some), rel=0.02)

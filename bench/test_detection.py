"""The detector beside SleepECG's, over all of MIT-BIH."""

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

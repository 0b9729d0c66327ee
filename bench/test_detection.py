"""The detector beside SleepECG's, over all of MIT-BIH."""

import numpy as np
import pytest
import wfdb

import fastwave as fw

FS = 360
ANNOTATED_BEATS = 109_494


@pytest.fixture(scope="module")
def signals(data):
    """MLII, else the first signal, of every record."""
    leads = []
    for header in sorted((data / "mitdb").glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        lead = record.sig_name.index("MLII") if "MLII" in record.sig_name else 0
        leads.append(np.ascontiguousarray(record.p_signal[:, lead]))
    return leads


@pytest.mark.benchmark(group="detect_beats, 48 records")
@pytest.mark.parametrize("name", ["fastwave", "SleepECG"])
def test_detect_beats(benchmark, signals, name):
    if name == "fastwave":
        detect = fw.detect_beats
    else:
        detect = pytest.importorskip("sleepecg").detect_heartbeats
    benchmark.extra_info["name"] = name
    beats = benchmark.pedantic(
        lambda: sum(detect(signal, FS).size for signal in signals), rounds=5, warmup_rounds=1
    )
    assert beats == pytest.approx(ANNOTATED_BEATS, rel=0.02)

import base64
import re
from pathlib import Path

import numpy as np
import pytest

from fastwave.ecg.labelling.strips import STRIP, cut_strips
from fastwave.formats.archive import load_archive, save_archive
from fastwave.reports.labels import charts


def drawn(strip):
    svg = base64.b64decode(charts.strip(strip, "NSVFQ")[0]).decode()
    return svg, re.findall(r'<path d="([^"]*)" fill="none" stroke="#333"', svg)


def test_a_released_checkpoints_strip_of_one_lead_is_drawn_with_its_gap():
    path = Path(__file__).parents[1] / "fixtures/format-2/strip.npz"
    [trace] = drawn(load_archive(path, "checkpoint", STRIP))[1]
    assert trace.count("M") == 2


@pytest.mark.parametrize("names", [["II", "<b>"], ["II", "V6", "aVR", "I"]])
def test_a_strip_is_stored_and_drawn_with_every_lead(patients, tmp_path, names):
    one = patients[0]
    signals = np.column_stack([one.signal] * (len(names) - 1) + [np.nan * one.signal])
    [strip] = cut_strips(one.with_signals(signals, names), one.peaks, 0 * one.peaks)
    save_archive(tmp_path / "a.npz", "checkpoint", strip, STRIP)
    svg, traces = drawn(load_archive(tmp_path / "a.npz", "checkpoint", STRIP))
    assert sorted(map(bool, traces)) == [False] + [True] * (len(names) - 1)
    shown = re.findall(r">\W?(&lt;b&gt;|I|II|aVR|V6)\W?<", svg)
    assert shown == (["II", "&lt;b&gt;"] if len(names) == 2 else ["I", "II", "aVR", "V6"])

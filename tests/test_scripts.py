import runpy
import sys

import pytest
from numpy.testing import assert_array_equal

import fastwave as fw
from bench.table import ratio_table


def test_exported_beats_load_again(request, recordings, tmp_path, monkeypatch):
    script, out = request.config.rootpath / "data_scripts/export_beats.py", tmp_path / "beats.npz"
    monkeypatch.setattr(sys, "argv", ["export", str(recordings), "--out", str(out)])
    runpy.run_path(str(script), run_name="__main__")
    again, beats = fw.load_beats(out), fw.load_beats(recordings)
    for name in "X", "timing", "labels", "records", "samples":
        assert_array_equal(getattr(again, name), getattr(beats, name))
    with pytest.raises(SystemExit):
        runpy.run_path(str(script), run_name="__main__")


def test_the_benchmark_table_gives_ratios_per_unit_of_work():
    def run(ours):
        benchmarks = [
            {
                "group": "work",
                "extra_info": {"name": name, "units": units},
                "stats": {"median": time},
            }
            for name, units, time in (("ours", 40, ours), ("peer", 1, 0.02))
        ]
        return {
            "machine_info": {"cpu": {"count": 2}, "python_version": "3"},
            "benchmarks": benchmarks,
        }

    *_, ours, peer = ratio_table(run(0.004), earlier=run(0.008)).splitlines()
    assert "200 µs (now -50%)" in ours
    assert "200×" in peer


def test_a_loss_of_over_a_tenth_is_flagged_for_our_rows_alone():
    from bench.table import losses

    def run(*medians):
        names = "fastwave", "fastwave, one core", "PyWavelets"
        rows = [
            {"group": "dwt", "extra_info": {"name": name, "units": 1}, "stats": {"median": median}}
            for name, median in zip(names, medians, strict=True)
        ]
        return {"benchmarks": rows}

    assert losses(run(1.09, 1.2, 5), run(1, 1, 1)) == ["dwt: fastwave, one core takes 20% longer"]

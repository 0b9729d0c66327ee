"""The kernel that parses rows, against Python and pandas."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fastwave import read_recording
from fastwave.formats.text import rows
from fastwave.formats.text.layout import sniff

RNG = np.random.default_rng(0)


@pytest.fixture
def column(tmp_path, monkeypatch):
    """Parse cells as the first of two columns, with the kernel alone."""
    monkeypatch.setattr(rows, "_mend", None)
    monkeypatch.setattr(rows, "_BLOCK_CHARS", 999)

    def parse(cells):
        text = "".join(f"{cell};1\n" for cell in ["a", *cells]).replace("1", "b", 1).encode()
        blocks = rows.read_blocks(sniff(tmp_path, text), [0], None)
        return np.concatenate([block.values[0].copy() for block in blocks])

    return parse


@pytest.mark.parametrize("form", ["{:.0f}", "{:+.4f}", ' "{:.9g}" ', "{:.6E}"])
@pytest.mark.parametrize("decimal", ".,")
def test_numbers_of_up_to_15_digits_are_exact(column, form, decimal):
    cells = [form.format(x) for x in RNG.normal(size=500) * 10.0 ** RNG.integers(-6, 9, 500)]
    expected = [float(cell.strip(' "')) for cell in cells]
    assert_array_equal(column([cell.replace(".", decimal) for cell in cells]), expected)


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.0f}", "{:.45f}"])
def test_longer_numbers_are_within_rounding(column, form):
    values = RNG.normal(size=500) * 10.0 ** RNG.integers(-25, 25, 500)
    cells = [form.format(x) for x in values.tolist()]
    assert_allclose(column(cells), list(map(float, cells)), rtol=1e-15)


@pytest.mark.parametrize("zone", ["UTC", "Asia/Kathmandu", "America/St_Johns"])
@pytest.mark.parametrize("form", [pd.Timestamp.isoformat, lambda x: f"{x:%Y/%m/%d %T,%f %z}"])
def test_dates_are_those_of_pandas(column, zone, form):
    seconds = RNG.integers(5 * 10**11, 4 * 10**12, 300) / 1000
    stamps = pd.to_datetime(seconds, unit="s", utc=True).round("ms").tz_convert(zone)
    assert_allclose(column(list(map(form, stamps))), seconds, rtol=0, atol=1e-5)


def test_durations_are_those_of_pandas(column):
    spans = pd.to_timedelta(np.r_[0, RNG.integers(-(10**15), 10**15, 300)], unit="ns")
    cells = [*map(str, spans), "2 days"]
    assert_allclose(column(cells), [*spans.total_seconds(), 172800], rtol=0, atol=1e-6)


@pytest.mark.long
def test_a_long_log_takes_13_bytes_a_sample_and_no_python_a_row(tmp_path, monkeypatch):
    monkeypatch.setattr(rows, "_mend", None)
    monkeypatch.setattr(rows, "_BLOCK_CHARS", 1 << 15)  # so that both logs fill every buffer
    peaks = {}
    for count in 9, 300_000, 600_000:
        path = tmp_path / f"{count}.csv"
        path.write_text("time_ms,II\n" + "".join(f"{4 * i},{i % 99}\n" for i in range(count)))
        tracemalloc.start()
        assert len(read_recording(path).signal) == count
        peaks[count] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks[600_000] - peaks[300_000] < 15 * 300_000

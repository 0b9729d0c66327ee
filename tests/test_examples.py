"""The scripts in examples/ run, on simulated data and on the real data."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"
#: What each prints, as a pattern for a figure and the range that it must lie in.
EXPECTED = {
    "band_features": (r"(\d+) windows", 100, 1000),
    "classify_recordings": (r"new people: ([\d.]+)", 0.65, 1),
    "denoise": (r"denoised: ([\d.]+)", 0, 0.06),
    "label_an_ecg": (r"'V': (\d+)", 8, 450),
    "scattering_pipeline": (r"Accuracy: ([\d.]+)", 0.7, 1),
    "search_a_wavelet": (r"searched wavelet: ([\d.]+)", 0.85, 1),
}
pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore:.*is not used")]


def test_every_example_is_tested():
    assert sorted(path.stem for path in EXAMPLES.glob("*.py")) == list(EXPECTED)


@pytest.fixture(params=EXPECTED)
def run(request, monkeypatch, tmp_path, capsys):
    def check(data):
        monkeypatch.setenv("FASTWAVE_DATA", str(data))
        monkeypatch.chdir(tmp_path)
        plt.switch_backend("agg")
        runpy.run_path(script := EXAMPLES / f"{request.param}.py")
        plt.close("all")
        pattern, low, high = EXPECTED[request.param]
        assert low <= float(re.search(pattern, capsys.readouterr().out)[1]) <= high
        assert (tmp_path / f"{request.param}.png").exists() == ("savefig" in script.read_text())

    return check


def test_on_simulated_data(run, tmp_path):
    run(tmp_path)


def test_on_real_data(run, data):
    run(data)

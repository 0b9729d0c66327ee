"""The page on a simulated recording, as docs/review.png: ``python -m bench.review_picture``."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from fastwave.ecg.labels import AAMI
from fastwave.ecg.simulate import simulate

PICTURE = Path(__file__).parent.parent / "docs/review.png"
FASTWAVE = [sys.executable, "-m", "fastwave"]
ANSWERS = 5


def photograph(address, recording):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.goto(address)
        for _ in range(ANSWERS):
            page.wait_for_selector("body[aria-busy=false]")
            asked = page.request.get(f"{address}api/progress").json()["question"]
            page.keyboard.press(AAMI[recording.labels[np.abs(recording.peaks - asked).argmin()]])
        page.wait_for_selector("body[aria-busy=false]")
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    recording = simulate(5, patients=1, minutes=10)[0]
    with tempfile.TemporaryDirectory() as folder:
        # The simulator makes one lead. The smoothed slope of it stands in for another.
        other = -0.5 * np.gradient(np.convolve(recording.signal, np.hanning(15), "same"))
        fields = {"fs": recording.fs, "leads": ["II", "V1"], "unit": "mV"}
        np.savez(Path(folder, "simulated.npz"), signal=np.c_[recording.signal, other], **fields)
        command = [*FASTWAVE, "review", "simulated.npz", "--no-browser", *sys.argv[1:]]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
            try:
                photograph(server.stdout.readline().strip(), recording)
            finally:
                server.kill()

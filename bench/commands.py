"""Time and peak memory of whole commands: ``python -m bench.commands``. Linux only."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fastwave as fw
from fastwave._core.text import Table, markdown
from fastwave.ecg.databases.download import locate
from fastwave.ecg.studies.protocols import DS2

ROOT = Path(__file__).parent.parent
COLD = "run"
#: DS2 stands for its 22 records.
COMMANDS = [
    "run",
    "run mitdb --method wavelet-pso",
    "run mitdb --protocol inter-patient --out model",
    "predict model DS2",
    "predict DS2",
    "predict 24-hours.csv",
]


def write_holter(folder: Path) -> None:
    """MIT-BIH's 48 half hours, end to end, as text with a time column."""
    leads = [fw.read_recording(path).signal for path in sorted(locate("mitdb").glob("*.hea"))]
    counts = np.rint(200 * np.concatenate(leads)[: 24 * 3600 * 360]).astype("<i2")
    with (folder / "24-hours.csv").open("w") as file:
        file.write("time,MLII\n")
        for start in range(0, len(counts), 10**6):
            samples = enumerate(counts[start : start + 10**6].tolist(), start)
            file.writelines(f"{i / 360:.4f},{count / 200}\n" for i, count in samples)


def measure(command: str, folder: Path) -> tuple[float, float]:
    """The seconds, and the peak megabytes as GNU time gives them."""
    records = [str(locate("mitdb") / f"{name}.hea") for name in DS2]
    words = [part for word in command.split() for part in (records if word == "DS2" else [word])]
    arguments = ["/usr/bin/time", "-f", "%M", sys.executable, "-m", "fastwave", *words]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(folder / "cache")}
    started = time.perf_counter()
    finished = subprocess.run(
        arguments, cwd=folder, env=environment, capture_output=True, text=True
    )
    seconds = time.perf_counter() - started
    if finished.returncode:
        sys.exit(finished.stderr)
    return seconds, int(finished.stderr.split()[-1]) / 1024


def row(title: str, seconds: float, peak: float) -> list[str]:
    return [title, f"{seconds:.1f} s", f"{peak:,.0f} MB"]


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_holter(folder := Path(scratch))
        rows = [row(f"`{COLD}`, with an empty compile cache", *measure(COLD, folder))]
        for command in COMMANDS:  # the first of two runs may still compile
            rows.append(row(f"`{command}`", *min(measure(command, folder) for _ in range(2))))
    print(markdown([Table("", ["Command", "Time", "Peak memory"], rows)]))


if __name__ == "__main__":
    main()

"""Time and peak memory of whole commands: ``python -m bench.commands [--docs]``. Linux only."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import fastwave as fw
from bench.table import replace_section
from fastwave._core.text import Table, markdown
from fastwave.ecg.databases.download import locate

COMMANDS = [
    "run mitdb --method wavelet-pso",
    "run mitdb --repeats 10",
    "run mitdb --protocol inter-patient --out model",
    "run mitdb --method pso-svm --protocol melgani --repeats 5",
    "run mitdb --method subband-pnn --protocol chen-yu --repeats 5",
    "run mitdb --method multi-wavelet --protocol random --train-size 0.1",
    "predict model 12-hours.hea",
    "predict model 24-hours.hea",
    "predict model 24-hours.csv",
    "reproduce",
]


def write_holters(folder: Path) -> None:
    """MIT-BIH's 48 half hours, end to end, as WFDB records and as text with a time column."""
    leads = [fw.read_recording(path).signal for path in sorted(locate("mitdb").glob("*.hea"))]
    counts = np.rint(200 * np.concatenate(leads)[: 24 * 3600 * 360]).astype("<i2")
    for name, part in ("12-hours", counts[: len(counts) // 2]), ("24-hours", counts):
        part.tofile(folder / f"{name}.dat")
        header = f"{name} 1 360 {len(part)}\n{name}.dat 16 200 16 0 0 0 0 MLII\n"
        (folder / f"{name}.hea").write_text(header)
    with (folder / "24-hours.csv").open("w") as file:
        file.write("time,MLII\n")
        for start in range(0, len(counts), 10**6):
            samples = enumerate(counts[start : start + 10**6].tolist(), start)
            file.writelines(f"{i / 360:.4f},{count / 200}\n" for i, count in samples)


def measure(command: str, folder: str, **environment: str) -> list[str]:
    """GNU time gives the peak memory of the command alone."""
    arguments = ["/usr/bin/time", "-f", "%M", sys.executable, "-m", "fastwave", *command.split()]
    started = time.perf_counter()
    finished = subprocess.run(
        arguments, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    seconds = time.perf_counter() - started
    print(finished.stdout, file=sys.stderr)
    if finished.returncode:
        sys.exit(finished.stderr)
    return [f"{seconds:.1f} s", f"{int(finished.stderr.split()[-1]) / 1024:,.0f} MB"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_holters(Path(folder))
        rows = [
            [f"`fastwave run`, {when}", *measure("run", folder, NUMBA_CACHE_DIR=folder)]
            for when in ("with an empty compile cache", "again")
        ]
        rows += [[f"`fastwave {command}`", *measure(command, folder)] for command in COMMANDS]
    text = markdown([Table("", ["Command", "Time", "Peak memory"], rows)])
    print(text)
    if "--docs" in sys.argv:
        replace_section(Path(__file__).parent.parent / "docs/performance.md", "commands", text)

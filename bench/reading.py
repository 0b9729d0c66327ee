"""A day of ECG as CSV, from file to labels: ``python -m bench.reading [--beside CHECKOUT]``.

A quarter and a half of the day show whether time and memory grow in proportion, and the same
samples as a WFDB record show what is left when no text is parsed. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

from bench.commands import write_holters

DAY = 24 * 3600 * 360
FILES = ["6-hours.csv", "12-hours.csv", "24-hours.csv", "24-hours.hea"]
TRAIN = "run mitdb --protocol inter-patient --out"
READ = "import sys, fastwave; fastwave.read_recording(sys.argv[1])"


def write_files(folder: Path) -> None:
    write_holters(folder)
    for name, rows in ("1-minute.csv", 21_600), (FILES[0], DAY // 4), (FILES[1], DAY // 2):
        with (folder / "24-hours.csv").open() as day, (folder / name).open("w") as part:
            part.writelines(islice(day, rows + 1))


def measure(checkout: Path, folder: str, *arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one Python process."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *arguments], cwd=folder, env=environment, stdout=sys.stderr
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(arguments)} failed in {checkout}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def report(checkout: Path, folder: str, model: str, repeats: int, files: list[str]) -> None:
    predict = ["-m", "fastwave", "predict", model, "--out", "labels", "--overwrite"]
    measure(checkout, folder, *predict, "1-minute.csv")  # fills the compile cache
    for name in files:
        cells = []
        for arguments in ["-c", READ], predict:
            runs = [measure(checkout, folder, *arguments, name) for _ in range(repeats)]
            cells.append("{:.1f} s, {:,.0f} MB".format(*min(runs)))
        print(f"| {checkout.name} | `{name}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="another checkout, such as the last release")
    parser.add_argument("--model", type=Path, help=f"by default each does `fastwave {TRAIN} ...`")
    parser.add_argument("--repeats", type=int, default=2, help="the fastest run counts")
    parser.add_argument("--files", nargs="+", default=FILES)
    options = parser.parse_args()
    checkouts = [Path(__file__).parent.parent, *filter(None, [options.beside])]
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child's peak memory starts at that of its parent.
        write = "import pathlib, bench.reading; bench.reading.write_files(pathlib.Path())"
        measure(checkouts[0].resolve(), folder, "-c", write)
        print("| Checkout | File | Reading alone | From file to labels |\n|---|---|---|---|")
        for number, checkout in enumerate(map(Path.resolve, checkouts)):
            model = str(options.model.resolve()) if options.model else f"model-{number}"
            if not options.model:
                measure(checkout, folder, "-m", "fastwave", *TRAIN.split(), model)
            report(checkout, folder, model, options.repeats, options.files)

"""Time and memory of reading many clips and a long log, at two sizes each.

Run it as ``python -m bench.reading``. Each read has a process of its own.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from fastwave._core.text import Table, markdown

READ = """
import os, resource, sys, time, fastwave as fw
window = int(sys.argv[2]) or None
fw.load_dataset(sys.argv[3], window=window)  # imports, and loads the kernels
os.sync()  # or the disk would still be writing the files
before, start = resource.getrusage(0).ru_maxrss, time.perf_counter()
data = fw.load_dataset(sys.argv[1], window=window)
seconds = time.perf_counter() - start
print(len(data), seconds, data.X.nbytes, resource.getrusage(0).ru_maxrss - before)
"""


def clips(root, count):
    """One second each, at 8 kHz."""
    rng = np.random.default_rng(0)
    for number in range(count):
        (folder := root / f"clips{count}" / str(number % 10)).mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / f"{number}.wav", rng.uniform(-1, 1, 8000), 8000)
    return folder.parent


def log(root, count):
    """A time, three channels, a label and a subject in each row."""
    values = np.random.default_rng(0).normal(size=(1000, 3))
    cells = [",".join(f"{x:.3f}" for x in row) for row in values]
    with (path := root / f"log{count}.csv").open("w") as file:
        file.write("time,x,y,z,activity,subject\n")
        for block in range(count // 1000):
            ending = f"{('walk', 'run', 'rest')[block % 3]},P{block // 300}\n"
            file.writelines(f"{(1000 * block + i) / 50},{x},{ending}" for i, x in enumerate(cells))
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="a factor on the sizes")
    scale, rows = parser.parse_args().scale, []
    with tempfile.TemporaryDirectory() as folder:
        for make, noun, size, window in (clips, "clips", 10**4, 0), (log, "rows", 10**7, 128):
            small = make(Path(folder), size // 1000)
            for count in int(scale * size / 10), int(scale * size):
                command = [
                    sys.executable,
                    "-c",
                    READ,
                    make(Path(folder), count),
                    str(window),
                    small,
                ]
                signals, seconds, held, peak = map(float, subprocess.check_output(command).split())
                figures = (
                    f"{signals:,.0f}",
                    f"{seconds:.1f}",
                    f"{held / 1e6:,.0f}",
                    f"{peak / 1e3:,.0f}",
                )
                rows.append([f"{count:,} {noun}", *figures])
    print(markdown([Table("", ["Input", "Signals", "Seconds", "Result, MB", "Peak, MB"], rows)]))


if __name__ == "__main__":
    main()

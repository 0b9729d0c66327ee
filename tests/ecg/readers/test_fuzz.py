"""Files that are cut or have bytes changed. FASTWAVE_FUZZ sets the changes to each file."""

import os
import tracemalloc
import zlib

import numpy as np
import pytest

from fastwave import read_recording
from fastwave._core.errors import InputError
from fastwave.data.tables import read_table
from fastwave.ecg.readers import find_recordings
from fastwave.ecg.sources import is_beat_table
from fastwave.formats.mit_format import encode_marks
from tests.ecg.readers.samples import CSV, FILES, FS, LOGS, X, written

ROUNDS = int(os.environ.get("FASTWAVE_FUZZ", 6))
PIECES = [b"", b"\0", b"\xff", b"\xff\xff\xff\x7f", b"\x0e", b"-", b"1e999", b"9" * 30, b"nan"]
PIECES += [bytes([byte]) for byte in b",;\t \n\r\"'.:[]{}<>&#!="]
ROWS = "".join(f"{i},2.5,{i}.5,4{{}}{'ab'[i % 2]}\n" for i in range(9))
ATTRIBUTES = "".join(f"@attribute t{i} real\n" for i in range(4))
SEEDS = FILES | {
    "a.npz": lambda: written(lambda file: np.savez(file, signal=X, fs=FS)),
    "a.ts": lambda: ("@classLabel true a b\n@data\n" + ROWS.replace("{}", ":")).encode(),
    "a.arff": lambda: (
        f"{ATTRIBUTES}@attribute y {{a,b}}\n@data\n{ROWS.replace('{}', ',')}".encode()
    ),
    "a.atr": lambda: encode_marks(np.array([5, 70, 1400]), "NVN", FS),
    "a-annotations.txt": lambda: b"0:00.400 100 N 0 0 0\n0:04.000 1000 V 0 0 0\n",
}
for name in "rate", "days", "dates", "durations":  # damage ends at the zip's checksum in them all
    del SEEDS[f"{name}.xlsx"]
for name, log in LOGS.items():
    SEEDS[f"{name}.csv"] = lambda text=log.text: "".join(text.splitlines(True)[:200]).encode()


def mutate(content, rng):
    for _ in range(rng.integers(1, 4)):
        at, piece = int(len(content) * rng.random() ** 3), PIECES[rng.integers(len(PIECES))]
        match rng.integers(8):
            case 0:
                content = content[: rng.integers(len(content) + 1)]
            case 1:
                content = content[:at] + piece + content[at + rng.integers(9) :]
            case 2 | 3 | 4:
                content = content[:at] + piece + content[at + len(piece) :]
            case _:
                content = content[:at] + rng.bytes(1) + content[at + 1 :]
    return content


def is_ours(error):
    """Whether an error that we did not foresee came from our code, and not from a library."""
    frame = error.__traceback__
    while frame.tb_next:
        frame = frame.tb_next
    return frame.tb_frame.f_globals["__name__"].startswith("fastwave")


@pytest.mark.filterwarnings("ignore", "error::RuntimeWarning:fastwave")
@pytest.mark.parametrize("name", SEEDS)
def test_a_damaged_file_gives_a_result_or_a_foreseen_error(write, name):
    sound, rng = SEEDS[name](), np.random.default_rng(zlib.crc32(name.encode()))
    labelled = write(CSV, "a.csv") if name.endswith((".atr", "annotations.txt")) else None

    def read(content):
        path = write(content, name)
        for one in find_recordings([labelled or path]):
            if is_beat_table(one):
                return read_table(one).signals.nbytes
            return read_recording(one, fs=FS).signal.nbytes

    assert read(sound)
    for number in range(ROUNDS):
        if number % 6 == 0:  # it slows Python down
            tracemalloc.start()
        try:
            kept = read(mutate(sound, rng))
        except InputError as error:
            kept, cause = 0, error.__cause__
            if cause is not None and is_ours(cause):
                raise
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < 100e6 + kept  # a mistyped time may add a long gap, up to its limit

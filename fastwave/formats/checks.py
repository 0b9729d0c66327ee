"""The limits, checks and error reporting that all readers share."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fastwave._core.errors import InputError

#: Every read says here, in one line, what it took.
LOG = logging.getLogger("fastwave")
#: The most samples in one signal or one table: 4 GB as float64, 16 days at 360 Hz.
MAX_SAMPLES = 500_000_000
#: The most samples that jumps in time may add, so that one mistyped time cannot fill the memory.
MAX_GAP_SAMPLES = 50_000_000
#: Rates in Hz that an ECG can have. Their ratio is below 1,000, which tells s from ms.
MIN_RATE, MAX_RATE = 50.0, 20_000.0
#: Two rates that differ by less than this share are the same rate, rounded.
RATE_TOLERANCE = 1e-3
#: Samples converted at a time.
CHUNK_SAMPLES = 1 << 20


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong inside into one InputError that starts with the file's name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: does not fit in memory. Split it into parts.") from None
    except Exception as error:  # the format libraries meet damaged files with any exception
        if isinstance(error, OSError) and error.strerror:
            cause = f"cannot be opened ({error.strerror}). Check the path and its permissions."
        else:
            detail = " ".join(str(error).split())[:200] or type(error).__name__
            cause = f"is damaged or in another format ({detail}). Copy or export it again."
        raise InputError(f"{path}: {cause}") from error


def check_file(path: Path) -> None:
    """Refuse anything but a regular file with content."""
    if path.is_dir():
        raise InputError("is a folder. Name a file in it.")
    if not path.exists():
        raise InputError("no such file or record. Check the path.")
    if not path.is_file():
        raise InputError("is not a regular file. Save the data to a file first.")
    if path.stat().st_size == 0:
        raise InputError("is empty. Copy or export it again.")


def check_size(samples: float) -> None:
    """Refuse more than MAX_SAMPLES, before anything is allocated."""
    if samples > MAX_SAMPLES:
        raise InputError(
            f"claims {samples:,.0f} samples, past the limit of {MAX_SAMPLES:,}. "
            "Correct its header, or split it into parts."
        )


def check_rate(fs: float, source: str) -> float:
    """Return `fs` if an ECG can have that rate."""
    if not MIN_RATE <= fs <= MAX_RATE:
        raise InputError(
            f"{source} gives a sampling rate of {fs:g} Hz. "
            f"Correct it: an ECG needs {MIN_RATE:g} to {MAX_RATE:g} Hz."
        )
    return float(fs)


def settle_rate(stated: float | None, given: float | None, source: str = "the file") -> float:
    """Return the rate that the file states, else the one given with --fs."""
    if stated is None:
        if given is None:
            raise InputError("does not state its sampling rate. Give it in Hz with --fs.")
        return float(given)
    if given is not None and abs(given - stated) > RATE_TOLERANCE * stated:
        raise InputError(
            f"--fs {given:g} contradicts {source}, which gives {stated:g} Hz. "
            "Leave out --fs, or correct the file."
        )
    return check_rate(stated, source)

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
#: What is packed may grow to FREE_UNPACKED bytes, plus MAX_RATIO times its size.
FREE_UNPACKED, MAX_RATIO = 32 << 20, 100
#: The most levels and the most parts in what nests: XML, JSON, structs and archives.
MAX_DEPTH, MAX_ELEMENTS = 64, 500_000
#: Samples converted at a time.
CHUNK_SAMPLES = 1 << 20


@contextmanager
def as_input_error(prefix: str = "") -> Iterator[None]:
    """Turn whatever goes wrong while reading into one InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    except MemoryError:
        raise InputError(f"{prefix}does not fit in memory. Split it into parts.") from None
    except Exception as error:  # the format libraries meet damaged files with any exception
        if isinstance(error, OSError) and error.strerror and error.filename:
            cause = f"cannot be opened ({error.strerror}). Check the path and its permissions."
        else:
            detail = " ".join(str(error).split())[:200] or type(error).__name__
            cause = f"is damaged or in another format ({detail}). Copy or export it again."
        raise InputError(prefix + cause) from error


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn whatever goes wrong inside into one InputError that starts with the file's name."""
    with as_input_error(f"{path}: "):
        yield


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


def check_unpacked(unpacked: float, packed: int) -> None:
    """Refuse a compression bomb: more bytes than `packed` ones may unpack to."""
    if unpacked > FREE_UNPACKED + MAX_RATIO * packed:
        raise InputError(
            f"unpacks to over {MAX_RATIO} times its size, as a compression bomb does. "
            "If you trust it, unpack it or save it without compression."
        )


def check_depth(depth: int, count: int) -> None:
    """Refuse the `count`-th element of a file, at this `depth`, if that is past the limits."""
    if depth > MAX_DEPTH or count > MAX_ELEMENTS:
        raise InputError(
            f"nests deeper than {MAX_DEPTH} levels or has over {MAX_ELEMENTS:,} parts. "
            "Save the signal alone."
        )


def truncated(detail: str) -> InputError:
    return InputError(f"is truncated or damaged: {detail}. Copy or export it again.")

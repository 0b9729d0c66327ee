"""WAV and FLAC files of any depth, which libsndfile reads."""

from pathlib import Path

import numpy as np

from fastwave._core.errors import InputError
from fastwave.formats.checks import check_size, truncated
from fastwave.formats.files import open_seekable

#: What a recorder leaves as the size of a WAV file that it streams or never closes.
_UNKNOWN_SIZES = (0x7FFFFFFF, 0xFFFFFFFF)
_SLACK_BYTES = 64


def read_sound(path: Path) -> tuple[np.ndarray, float]:
    """(channels, samples) float32, at full scale 1 whatever the depth, and the rate."""
    import soundfile

    with open_seekable(path) as file:
        start, size = file.read(8), file.seek(0, 2)
        stated = int.from_bytes(start[4:], "little")
        unknown = any(abs(stated - mark) < 1 << 16 for mark in _UNKNOWN_SIZES)
        if start[:4] == b"RIFF" and not unknown and stated > size + _SLACK_BYTES:
            raise truncated(f"it holds {size:,} of {stated + 8:,} bytes")
        file.seek(0)
        try:
            with soundfile.SoundFile(file) as sound:
                check_size(sound.frames * sound.channels)
                return sound.read(dtype="float32", always_2d=True).T, float(sound.samplerate)
        except soundfile.LibsndfileError as error:
            raise InputError(
                f"is no sound file that can be read ({error.error_string.rstrip('.')}). "
                "Export it again as WAV."
            ) from None

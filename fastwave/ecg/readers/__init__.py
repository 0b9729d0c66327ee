"""ECG recordings, from the files that people have."""

from fastwave.ecg.readers.folders import find_recordings
from fastwave.ecg.readers.recordings import read_recording

__all__ = ["find_recordings", "read_recording"]

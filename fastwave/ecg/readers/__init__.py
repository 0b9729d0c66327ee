"""Recordings and tables of beats, from the files that people have."""

from fastwave.ecg.readers.folders import find_recordings
from fastwave.ecg.readers.recordings import read_recording
from fastwave.ecg.readers.tables import BeatTable, is_beat_table, read_beat_table

__all__ = ["BeatTable", "find_recordings", "is_beat_table", "read_beat_table", "read_recording"]

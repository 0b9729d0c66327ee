"""Recordings and tables of beats, from the files that people have."""

from fastwave.ecg.readers.beat_tables import BeatTable, is_beat_table, read_beat_table
from fastwave.ecg.readers.folders import find_recordings
from fastwave.ecg.readers.formats import read_recording

__all__ = ["BeatTable", "find_recordings", "is_beat_table", "read_beat_table", "read_recording"]

"""Score beat detection on MIT-BIH and under noise, and QRS duration on the QT Database.

Usage: FASTWAVE_DATA=<folder with mitdb/, nstdb/, qtdb/> python -m bench.score_detection
"""

import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import wfdb

from fastwave import detect_beats, qrs_bounds, read_recording
from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.labels import BEAT_SYMBOLS
from fastwave.ecg.recording import Recording
from fastwave.ecg.studies.protocols import DS1, DS2

BEATS = sorted(BEAT_SYMBOLS)
ALL_RECORDS = (*DS1, *DS2, "102", "104", "107", "217")  # the last four are paced


class Score(NamedTuple):
    """The beats missed, the false ones, and how late each matched peak is."""

    missed: int
    false: int
    offsets_ms: np.ndarray


def score_record(record: Path, leads: int = 1) -> Score:
    """Compare the beats found in so many leads with annotated ones, outside ventricular flutter."""
    return score_strips(read_recording(record), None, leads)


def score_strips(recording: Recording, seconds: float | None, leads: int = 1) -> Score:
    """The same, with each strip of so many seconds searched on its own."""
    fs, signal, reference = recording.fs, recording.signals[:, :leads], np.asarray(recording.peaks)
    length = round(seconds * fs) if seconds else len(signal)
    starts = range(0, len(signal), length)
    detected = np.concatenate([at + detect_beats(signal[at : at + length], fs) for at in starts])
    for start, end in recording.flutter:
        detected = detected[(detected < start) | (detected > end)]
    i, j = match_beats(reference, detected, TOLERANCE_S * fs)
    offsets_ms = (detected[j] - reference[i]) * 1000 / fs
    return Score(reference.size - i.size, detected.size - j.size, offsets_ms)


def read_complexes(record: Path, extension: str) -> tuple[np.ndarray, np.ndarray]:
    """The peak and duration, in samples, of each beat that has both bounds marked."""
    marks = wfdb.rdann(str(record), extension)
    samples, symbols = marks.sample, np.array(marks.symbol)
    bounded = (symbols[:-2] == "(") & np.isin(symbols[1:-1], BEATS) & (symbols[2:] == ")")
    onsets = np.flatnonzero(bounded)
    return samples[onsets + 1], samples[onsets + 2] - samples[onsets]


def duration_errors(record: Path) -> np.ndarray:
    """(beats, 3) errors in ms: ours at the experts' peaks, at detected peaks, and ecgpuwave's.

    An error is NaN where the program has no complex near the experts'.
    """
    recording = read_recording(record, lead=0)
    signal, fs = recording.signal, recording.fs
    marked, durations = read_complexes(record, "q1c")
    programs = [
        (peaks, np.diff(qrs_bounds(signal, fs, peaks))[:, 0])
        for peaks in (marked, detect_beats(signal, fs))
    ]
    errors = np.full((marked.size, 3), np.nan)
    for column, (peaks, measured) in enumerate([*programs, read_complexes(record, "pu0")]):
        i, j = match_beats(marked, peaks, TOLERANCE_S * fs)
        errors[i, column] = (measured[j] - durations[i]) * 1000 / fs
    return errors


def print_detection(folder: Path, leads: int) -> None:
    scores = {number: score_record(folder / number, leads) for number in ALL_RECORDS}
    print(f"Leads: {leads}")
    print("MIT-BIH    beats  missed  false    Se %    +P %  median offset  within 3 ms  10 ms")
    for name, numbers in ("DS1", DS1), ("DS2", DS2), ("all 48", ALL_RECORDS):
        missed, false, parts = zip(*(scores[number] for number in numbers), strict=True)
        offsets = np.concatenate(parts)
        found = offsets.size
        print(
            f"{name:<8}{found + sum(missed):>8}{sum(missed):>8}{sum(false):>7}"
            f"{100 * found / (found + sum(missed)):>8.2f}{100 * found / (found + sum(false)):>8.2f}"
            f"{np.median(offsets):>12.1f} ms"
            f"{np.mean(abs(offsets) <= 3):>13.1%}{np.mean(abs(offsets) <= 10):>7.1%}"
        )


def print_noise(folder: Path) -> None:
    print("nstdb     whole: Se %   +P %   in 10 s strips: Se %   +P %")
    for path in sorted(folder.glob("*.hea")):
        line = f"{path.stem:<8}"
        for seconds, width in (None, 13), (10, 23):
            missed, false, offsets = score_strips(read_recording(path), seconds)
            found = offsets.size
            line += (
                f"{100 * found / (found + missed):>{width}.1f}{100 * found / (found + false):>7.1f}"
            )
        print(line)


def print_durations(folder: Path) -> None:
    errors = [duration_errors(path.with_suffix("")) for path in sorted(folder.glob("*.q1c"))]
    print("QRS duration, mean absolute error in ms (beats)")
    print(f"{'qtdb':<12}{'at marked peaks':>18}{'at detected peaks':>20}{'ecgpuwave':>16}")
    for name, part in ("fitted half", errors[::2]), ("other half", errors[1::2]), ("all", errors):
        marked, detected, peer = (
            f"{np.nanmean(column):.1f} ({np.isfinite(column).sum()})"
            for column in abs(np.concatenate(part)).T
        )
        print(f"{name:<12}{marked:>18}{detected:>20}{peer:>16}")


if __name__ == "__main__":
    data = Path(os.environ.get("FASTWAVE_DATA", ""))
    if not ((data / "mitdb").is_dir() and (data / "qtdb").is_dir()):
        sys.exit("Set FASTWAVE_DATA to the folder that holds mitdb/ and qtdb/.")
    for leads in 1, 2:
        print_detection(data / "mitdb", leads)
        print()
    print_noise(data / "nstdb")
    print()
    print_durations(data / "qtdb")

"""What the general model learns from: each record as it is, and as it might have been."""

import logging
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fastwave._core.errors import InputError
from fastwave._core.progress import Progress
from fastwave._jit.threads import for_chunks, serial_libraries
from fastwave.ecg import distortions
from fastwave.ecg.default.model import General
from fastwave.ecg.default.network import fit_network
from fastwave.ecg.default.rules import F, N, Q, S, V
from fastwave.ecg.detection.detect import detect_beats
from fastwave.ecg.detection.matching import TOLERANCE_S, match_beats
from fastwave.ecg.features.matrix import describe
from fastwave.ecg.gaps import inside_spans, unusable_spans
from fastwave.ecg.labels import AAMI
from fastwave.ecg.readers import read_recording
from fastwave.ecg.recording import Recording
from fastwave.ecg.survey.survey import survey
from fastwave.formats.checks import LOG

#: A record gives a distorted excerpt this long for every so many of its seconds.
_EXCERPT_S, _EVERY_S = 300, 150
#: The lengths of the strips, one from each excerpt.
_STRIPS_S = (10, 10, 30)
#: The shares that are kept of the N beats that look ordinary, and of the others.
_PLAIN, _ODD = 0.06, 0.35
#: A patient's beats of an ectopic class count for less and less beyond so many.
_ENOUGH = 300
#: Beats are learnt from down to this quality, a little below where they are labelled.
_LEAST_QUALITY = 0.3
#: A record with a greater share of paced beats is left out.
_PACED = 0.1
_CODES = {"N": N, "S": S, "V": V, "F": F}


class Examples(NamedTuple):
    features: np.ndarray
    codes: np.ndarray
    weights: np.ndarray


def _joined(parts: list[Examples]) -> Examples:
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _examples(recording: Recording, weight: float, rng: np.random.Generator) -> Iterator[Examples]:
    """At the detector's peaks, where a false beat is Q."""
    assert recording.peaks is not None
    assert recording.labels is not None
    signal, fs = recording.signal, recording.fs
    peaks = detect_beats(signal, fs)
    real, found = match_beats(recording.peaks, peaks, TOLERANCE_S * fs)
    codes = np.full(len(peaks), Q)
    codes[found] = [_CODES.get(AAMI.get(x, ""), -1) for x in recording.labels[real].tolist()]
    codes[inside_spans(peaks, recording.flutter)] = -1
    for part in survey(signal, fs, peaks, unusable_spans(signal, fs)).parts:
        matrix, named = describe(part)
        own, codes = codes[: len(matrix)], codes[len(matrix) :]
        odd = (named["sinus"] < -0.08) | (named["qrs_excess"] > 1.2) | (named["whole"] > -2)
        chance = np.where(own == N, np.where(odd, _ODD, _PLAIN), 1)
        kept = (own >= 0) & (part.quality >= _LEAST_QUALITY) & (rng.random(len(own)) < chance)
        kept &= ~(named["sustained"] & (own <= S))  # a rule labels those
        yield Examples(matrix[kept], own[kept], weight / chance[kept])


def _distorted(recording: Recording, other: np.ndarray, rng: np.random.Generator) -> Recording:
    length = min(round(_EXCERPT_S * recording.fs), len(other))
    start = int(rng.integers(len(other) - length + 1))
    one = distortions.excerpt(recording, start, start + length)
    one = distortions.with_other_lead(one, other[start : start + length], rng)
    if one.peaks is None or len(one.peaks) < 10:
        return one
    if rng.random() < 0.4:
        one = distortions.with_swaying_rate(one, rng)
    if (draw := rng.random()) < 0.6:
        one = (distortions.with_runs if draw < 0.45 else distortions.with_early_beats)(one, rng)
    one = distortions.with_other_device(one, rng)
    return distortions.with_noise(one, rng) if rng.random() < 0.35 else one


def _other_lead(path: Path, recording: Recording) -> np.ndarray:
    for lead in 1, 0:
        try:
            other = read_recording(path, lead=lead)
        except InputError:
            break
        if other.lead != recording.lead and other.signal.shape == recording.signal.shape:
            return np.nan_to_num(other.signal)
    return recording.signal


def record_examples(path: Path) -> Examples | None:
    """None for a record that is paced or has no labels. They depend on that record alone."""
    recording = read_recording(path)
    if recording.labels is None or len(recording.labels) < 10:
        return None
    if np.isin(recording.labels, list("/f")).mean() > _PACED:
        return None
    classes = [AAMI.get(symbol) for symbol in recording.labels.tolist()]
    rng = np.random.default_rng(zlib.crc32(path.stem.encode()))
    parts = list(_examples(recording, 1, rng))
    recording = replace(recording, signal=np.nan_to_num(recording.signal))
    other = _other_lead(path, recording)
    for _ in range(round(len(other) / recording.fs / _EVERY_S)):
        one = _distorted(recording, other, rng)
        length = min(round(rng.choice(_STRIPS_S) * one.fs), len(one.signal))
        start = int(rng.integers(len(one.signal) - length + 1))
        for piece in one, distortions.excerpt(one, start, start + length):
            parts += _examples(piece, 0.5, rng)
    if not parts:
        return None
    examples = _joined(parts)
    for name in "SVF":
        share = min(1, _ENOUGH / max(classes.count(name), 1)) ** 0.5
        examples.weights[examples.codes == _CODES[name]] *= share
    return examples


def read_examples(paths: list[Path], progress: Progress) -> dict[Path, Examples]:
    """Of those records that give any."""
    found: dict[int, Examples | None] = {}

    def work(index: int, _: int) -> None:
        found[index] = record_examples(paths[index])
        progress("Preparing the default model's training beats", len(found), len(paths))

    def of_another_file(note: logging.LogRecord) -> bool:
        """A line on each lead of each record would bury the user's own."""
        return not note.getMessage().startswith(tuple(map(str, paths)))

    progress("Preparing the default model's training beats", 0, len(paths))
    LOG.addFilter(of_another_file)
    try:
        with serial_libraries():
            for_chunks(work, len(paths), 1)
    finally:
        LOG.removeFilter(of_another_file)
    return {path: one for index, path in enumerate(paths) if (one := found[index])}


def fit_general(examples: Mapping[Path, Examples], progress: Progress) -> General:
    """Each record's folder names its database."""
    counts = sum(np.bincount(one.codes, minlength=Q + 1) for one in examples.values())
    if not examples or not np.all(np.take(counts, [N, S, V])):
        raise InputError("its records have no labelled N, S and V beats to learn from.")
    network = fit_network(*_joined(list(examples.values())), progress)
    records = {
        database: tuple(path.stem for path in examples if path.parent.name == database)
        for database in dict.fromkeys(path.parent.name for path in examples)
    }
    return General(classifier=network, records=records)

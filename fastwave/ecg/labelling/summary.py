"""What a labelled batch comes to. summary.json holds it under the same names."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from fastwave._core.files import json_object
from fastwave._core.text import counted
from fastwave.ecg.episodes import Episode
from fastwave.ecg.labelling.labeller import FileLabels, Labeller
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import RATES
from fastwave.jobs.provenance import FORMAT_VERSION, versions
from fastwave.studies.metrics import Scores, score

#: Two names for what a model takes as the same lead.
_SAME_LEAD = {"mlii": "ii"}
#: Names of a column that do not say which lead it is.
_UNNAMED = ("", "ecg", "ekg")
#: Beats this many times taller or flatter than the training beats are in another unit.
_OTHER_UNIT = 10
#: An odd rate gets a warning from so many beats or half of all, and noise from this share.
_ODD_BEATS, _NOISY = 30, 0.05
#: The default model's published figures are from more records than this.
_FEW_RECORDS = 50


@dataclass(frozen=True)
class DetectionScores(Scores):
    """With the reference beats that were `missed`, and the `false` ones that were found."""

    missed: int
    false: int


@dataclass(frozen=True)
class FileSummary:
    counts: dict[str, int]
    lead: str | None
    fs: float | None
    seconds: float | None
    beats_left_out: int | None
    amplitude: float
    unscored: dict[str, int]
    heart_rate: float | None
    gaps: int | None
    skipped_s: float | None
    unreadable_beats: int | None
    paced_beats: int | None
    odd_rate_beats: int | None
    episodes: list[Episode]
    scores: DetectionScores | None


@dataclass(frozen=True)
class ModelSummary:
    method: str
    classes: list[str]
    simulated: bool
    trained_on: dict[str, int]


@dataclass(frozen=True)
class BatchSummary:
    format_version: int
    versions: dict[str, str]
    model: ModelSummary
    recordings: dict[str, FileSummary]
    scores: DetectionScores | None
    warnings: list[str]
    failed: dict[str, str]
    user_labelled: int = 0

    @property
    def noun(self) -> str:
        """A table may hold signals of any kind."""
        return "beat" if any(one.fs for one in self.recordings.values()) else "row"


def detection_scores(matrix: np.ndarray | None, labeller: Labeller) -> DetectionScores | None:
    if matrix is None or not matrix.any():
        return None
    plain = json_object(score(matrix, labeller.classes, labeller.model.class_set))
    return DetectionScores(**plain, missed=int(matrix[:, -1].sum()), false=int(matrix[-1].sum()))


def summarise(one: FileLabels, labeller: Labeller) -> FileSummary:
    counts = np.bincount(one.codes, minlength=len(labeller.classes)).tolist()
    rr = one.rr[one.rr > 0]
    return FileSummary(
        counts=dict(zip(labeller.classes, counts, strict=True)),
        lead=one.lead,
        fs=one.fs,
        seconds=one.seconds,
        beats_left_out=one.beats_left_out,
        amplitude=one.amplitude,
        unscored=one.unscored,
        heart_rate=60 / float(np.mean(rr)) if len(rr) else None,
        gaps=len(one.gaps) if one.fs else None,
        skipped_s=float(np.diff(one.gaps).sum() / one.fs) if one.fs else None,
        unreadable_beats=int((one.quality < READABLE).sum()) if one.fs else None,
        paced_beats=one.paced,
        odd_rate_beats=one.odd_rate,
        episodes=list(one.episodes),
        scores=detection_scores(one.confusion, labeller),
    )


def summarise_batch(
    labeller: Labeller, recordings: dict[str, FileSummary], failed: dict[str, str]
) -> BatchSummary:
    model = labeller.model
    matrices = [one.scores.confusion for one in recordings.values() if one.scores]
    return BatchSummary(
        format_version=FORMAT_VERSION,
        versions=versions(),
        model=ModelSummary(model.method, labeller.classes, model.simulated, model.trained_on),
        recordings=recordings,
        scores=detection_scores(np.sum(matrices, axis=0) if matrices else None, labeller),
        warnings=_cautions(labeller, recordings),
        failed=failed,
    )


def _signal_cautions(name: str, one: FileSummary, *, marks_them: bool) -> list[str]:
    """The default model `marks_them` in its labels. Another gives its labels regardless."""
    found, beats = [], sum(one.counts.values())
    fate = "are labelled Q" if marks_them else "have labels that mean little"
    if one.paced_beats:
        found.append(f"{name} has {counted(one.paced_beats, 'beat')} that look paced. They {fate}.")
    if one.odd_rate_beats and one.odd_rate_beats >= min(_ODD_BEATS, beats / 2):
        effect = "None is called ectopic for its rate alone" if marks_them else f"They {fate}"
        found.append(
            f"{name} has {counted(one.odd_rate_beats, 'beat')} at a heart rate outside "
            f"{RATES[0]} to {RATES[1]} a minute, which the model was not trained on. {effect}. "
            "If that rate is a surprise, check the sampling rate."
        )
    noise = sum(each.end_s - each.start_s for each in one.episodes if each.kind == "noise")
    if beats and one.seconds and noise > _NOISY * one.seconds:
        found.append(
            f"{name} is too noisy to read for {noise / one.seconds:.0%} of its length. The beats "
            f"there {fate}."
        )
    return found


def _cautions(labeller: Labeller, recordings: dict[str, FileSummary]) -> list[str]:
    model, found = labeller.model, []
    if model.simulated:
        found.append(
            "The model was trained on simulated data, so its labels for real ECG mean little. "
            "Leave the model out to use the default one."
        )
    elif model.cut and not model.new_patients:
        found.append(
            "The model was tuned on patients that it also trained on, and may do poorly on new "
            "ones. Train with --protocol inter-patient or by-record for those."
        )
    elif 0 < (records := sum(model.trained_on.values())) < _FEW_RECORDS:
        found.append(
            f"The default model was trained on only {counted(records, 'record')}, and may do "
            "poorly. Put the whole of mitdb and svdb under FASTWAVE_DATA, and it is trained again."
        )

    def plain(lead: str) -> str:
        return _SAME_LEAD.get(lead.casefold(), lead.casefold())

    usual = model.leads[0] if model.leads else ""
    for name, one in recordings.items():
        if usual and one.lead is not None and plain(one.lead) != plain(usual):
            has = f"the lead {one.lead}" if plain(one.lead) not in _UNNAMED else "an unnamed lead"
            found.append(f"{name} has {has}, but the model was trained on {usual}.")
        noun = "beat" if one.fs else "row"
        ratio = one.amplitude / model.amplitude if model.amplitude and one.amplitude else 1
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            found.append(
                f"{name} has {noun}s {ratio:.3g} times as tall as the training {noun}s, so its "
                "labels are likely wrong. Convert it to their unit."
            )
        if not any(one.counts.values()):
            found.append(f"{name} has no beats. Check that it is an ECG, and its lead and rate.")
        found += _signal_cautions(name, one, marks_them=bool(model.trained_on))
    unscored: Counter[str] = sum((Counter(one.unscored) for one in recordings.values()), Counter())
    if unscored:
        found.append(
            f"{unscored.total():,} reference labels are not scored, because the model has no "
            f"class for them: {', '.join(label for label, _ in unscored.most_common(10))}"
        )
    return found

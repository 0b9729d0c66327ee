"""What a batch of labelled ECG comes to. summary.json holds it under the same names."""

from dataclasses import dataclass

import numpy as np

from fastwave._core.text import counted
from fastwave.ecg.episodes import Episode
from fastwave.ecg.labelling.labeller import FileLabels, Labeller
from fastwave.ecg.labels import excused_errors
from fastwave.ecg.models.recordings import BeatModel
from fastwave.ecg.survey.quality import READABLE
from fastwave.ecg.survey.survey import RATES
from fastwave.prediction.summary import (
    BatchSummary,
    InputSummary,
    ModelSummary,
    scores_of,
    summarise_inputs,
    unit_caution,
)

#: Two names for what a model takes as the same lead.
_SAME_LEAD = {"mlii": "ii"}
#: Names of a column that do not say which lead it is.
_UNNAMED = ("", "ecg", "ekg")
#: An odd rate gets a warning from so many beats or half of all, and noise from this share.
_ODD_BEATS, _NOISY = 30, 0.05
#: Clipping gets a warning from so many beats, or from this share of them.
_CLIPPED_BEATS, _CLIPPED = 100, 0.02
#: A default model that an earlier release trained on fewer records than this gets a warning.
_FEW_RECORDS = 50


@dataclass(frozen=True, kw_only=True)
class FileSummary(InputSummary):
    lead: str | None
    leads: list[str]
    fs: float | None
    seconds: float | None
    beats_left_out: int | None
    heart_rate: float | None
    gaps: int | None
    skipped_s: float | None
    unreadable_beats: int | None
    paced_beats: int | None
    odd_rate_beats: int | None
    clipped_beats: int | None
    episodes: list[Episode]


def summarise(one: FileLabels, labeller: Labeller) -> FileSummary:
    counts = np.bincount(one.codes, minlength=len(labeller.classes.names)).tolist()
    rr = one.rr[one.rr > 0]
    return FileSummary(
        counts=dict(zip(labeller.classes.names, counts, strict=True)),
        lead=one.lead,
        leads=list(one.leads),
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
        clipped_beats=one.clipped,
        episodes=list(one.episodes),
        scores=scores_of(
            one.confusion, labeller.classes.names, excused_errors(labeller.classes.class_set)
        ),
    )


def summarise_batch(
    labeller: Labeller, recordings: dict[str, FileSummary], failed: dict[str, str]
) -> BatchSummary:
    model, classes = labeller.model, labeller.classes
    about = ModelSummary(model.method, classes.names, model.simulated, model.trained_on)
    noun = "beat" if any(one.fs for one in recordings.values()) else "row"
    cautions, excused = _cautions(labeller, recordings), excused_errors(classes.class_set)
    return summarise_inputs(about, recordings, failed, cautions, noun, excused)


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
    if one.clipped_beats and one.clipped_beats >= min(_CLIPPED_BEATS, _CLIPPED * beats):
        found.append(
            f"{name} has {counted(one.clipped_beats, 'beat')} cut off at the limit of the signal's "
            "range. Clipped beats may be mislabelled: record with a lower gain."
        )
    noise = sum(each.end_s - each.start_s for each in one.episodes if each.kind == "noise")
    if beats and one.seconds and noise > _NOISY * one.seconds:
        unless = ", unless the model is sure of them" if marks_them else ""
        found.append(
            f"{name} is too noisy to read for {noise / one.seconds:.0%} of its length. The beats "
            f"there {fate}{unless}."
        )
    return found


def _cautions(labeller: Labeller, recordings: dict[str, FileSummary]) -> list[str]:
    model, found = labeller.model, []
    own = model.model if isinstance(model, BeatModel) else None
    if model.simulated:
        found.append(
            "The model was trained on simulated data, so its labels for real ECG mean little. "
            "Leave the model out to use the default one."
        )
    elif own and not own.new_groups:
        found.append(
            "The model was tuned on patients that it also trained on, and may do poorly on new "
            "ones. Train with --protocol inter-patient or by-record for those."
        )
    elif 0 < (records := sum(model.trained_on.values())) < _FEW_RECORDS:
        found.append(
            f"This copy of the default model was trained on only {counted(records, 'record')}, and "
            "may do poorly. Leave the model out to use the one that comes with fastwave."
        )

    def plain(lead: str) -> str:
        return _SAME_LEAD.get(lead.casefold(), lead.casefold())

    usual = own.channel_names[0] if own and own.channel_names else ""
    for name, one in recordings.items():
        if usual and one.lead is not None and plain(one.lead) != plain(usual):
            has = f"the lead {one.lead}" if plain(one.lead) not in _UNNAMED else "an unnamed lead"
            found.append(f"{name} has {has}, but the model was trained on {usual}.")
        trained = own.amplitude if own else 0
        found += unit_caution(name, one.amplitude, trained, "beat" if one.fs else "row")
        if not any(one.counts.values()):
            found.append(f"{name} has no beats. Check that it is an ECG, and its lead and rate.")
        found += _signal_cautions(name, one, marks_them=bool(model.trained_on))
    return found

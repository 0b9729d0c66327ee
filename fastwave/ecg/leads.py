"""Which channel is the ECG."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fastwave._core.errors import InputError

#: A lead as the user names it: by name, by 0-based position, or not at all.
Lead = str | int | None

_PREFIX = re.compile(r"^(?:(?:e[ck]g|lead|ableitung)[\s_:-]*)+(?=\S)", re.IGNORECASE)
_ECG = re.compile(
    r"(?<![a-z])e[ck]g|^lead|^(?:(?:ml|d)?i{1,3}|avr|avl|avf|m?v\d?r?|v[xyz]|v\d-v\d"
    r"|(?:mcl|ml|cm|cc|cs|d)\d|mcl|a[si]|es)$"
)
_NOT_ECG = re.compile(
    r"(?<![a-z])(?:e[emo]g|eda|gsr|ppg|pleth|resp|spo2|sao2|o2|co2|etco2|[acinu]?bp|nibp|art|pap"
    r"|cvp|icp|hr|hrv|rr|ibi|bpm|acc|sc[gr]|pcg|fp[z12]|[fcpo]z|[fcpo][34])(?![a-z])"
    r"|pleth|resp|puls|press|temp|accel|gyro|flow|snor|thora|abdo|heart.?rate|batter|marker"
    r"|event|status|quality|trigger|annot|label"
)
_NOT_VOLTS = re.compile(r"mmhg|cmh2o|k?pa|%|b?pm|ohms?|(?:deg|°) ?[cf]|m?g|l/\w+|m?s")
_PLAIN = re.compile(r"|(?:value|signal|sig|volt|voltage|amplitude|data|adc|raw|ch|channel)\W?\d*")


class Channel(NamedTuple):
    """A signal's name and unit as the file spells them, or "" where it gives none."""

    name: str = ""
    unit: str = ""

    @property
    def lead(self) -> str:
        """The name without a prefix: "II" for "ECG Lead II", but "ECG1" as it is."""
        short = _PREFIX.sub("", self.name.strip())
        return short if _ECG.search(short.casefold()) else self.name.strip()

    @property
    def is_other(self) -> bool:
        """Whether the name or unit shows that this is not an ECG."""
        name, unit = self.name.casefold(), self.unit.strip().casefold()
        return bool(_NOT_ECG.search(name) or _NOT_VOLTS.fullmatch(unit))

    @property
    def is_ecg(self) -> bool:
        """Whether the name shows that this is an ECG. A channel may be neither."""
        return not self.is_other and bool(_ECG.search(self.lead.casefold()))


def choose_lead(channels: Sequence[Channel], lead: Lead) -> int:
    """Return the position of the lead asked for, or of the default one."""
    if not channels:
        raise InputError("holds no signals. Give the file that has the ECG.")
    listing = ", ".join(channel.name or str(i) for i, channel in enumerate(channels[:40]))
    if lead is None:
        return _default_lead(channels, listing)
    asked = str(lead).strip()
    short = Channel(asked).lead.casefold()
    found = [i for i, channel in enumerate(channels) if channel.lead.casefold() == short]
    if len(found) > 1:
        raise InputError(
            f"has {len(found)} signals named {asked!r}. Give --lead one of their positions: "
            f"{', '.join(map(str, found))}"
        )
    if not found and asked.isdecimal() and int(asked) < len(channels):
        found = [int(asked)]
    if not found:
        raise InputError(f"has no lead {asked!r}. Give --lead one of: {listing}")
    if channels[found[0]].is_other:
        raise InputError(f"{asked!r} is not an ECG. Give --lead an ECG among: {listing}")
    return found[0]


def _default_lead(channels: Sequence[Channel], listing: str) -> int:
    if ecg := [i for i, channel in enumerate(channels) if channel.is_ecg]:
        return min(ecg, key=lambda i: {"mlii": 0, "ii": 1}.get(channels[i].lead.casefold(), 2))
    unknown = [i for i, channel in enumerate(channels) if not channel.is_other]
    if not unknown:
        raise InputError(f"has no ECG channel, only: {listing}. Give a recording with an ECG.")
    name = channels[unknown[0]].name.casefold()
    if len(channels) == 1 or (len(unknown) == 1 and _PLAIN.fullmatch(name)):
        return unknown[0]
    raise InputError(f"does not say which signal is the ECG. Give --lead one of: {listing}")

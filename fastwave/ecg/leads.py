"""Which channel is the ECG."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fastwave._core.errors import InputError
from fastwave.formats.units import millivolts

#: A lead as the user names it: by name, by 0-based position, or not at all.
Lead = str | int | None

_PREFIX = re.compile(r"^(?:(?:e[ck]g|lead|ableitung)[\s_:-]*)+(?=\S)", re.IGNORECASE)
_ECG_WORD = r"(?<![a-z])e[ck]g|ele[ck]tro[ck]ardio|[эе]кг|心[电電]|심전도"
_ECG = re.compile(
    rf"{_ECG_WORD}|^lead|^(?:(?:ml|d)?i{{1,3}}|avr|avl|avf|m?v\d?r?|v[xyz]|v\d-v\d"
    r"|(?:mcl|ml|cm|cc|cs|d)\d|mcl|a[si]|es|v[x\d]-(?:rl|wct))$"
)
_LEAD_WORD = re.compile(rf"{_ECG_WORD}|lead|ableitung|d[eé]riva|отведение|导联|誘導")
_STANDARD = re.compile(r"(?<![a-z\d])(?:(?:ml)?i{1,3}|av[rlf]|v[1-6])(?![a-z\d])", re.IGNORECASE)
_ELECTRODES = re.compile(r"(?<![a-z])(ra|la|ll)[ _/–-]*(ra|la|ll)(?![a-z])")
_LIMB_LEADS = {("la", "ra"): "I", ("ll", "ra"): "II", ("la", "ll"): "III"}
#: Sensors whose names mean nothing else, even in a title or in a file's name.
_SENSOR = re.compile(
    r"ppg|bvp|pleth|фпг|respirat|accelero|(?<![a-z])(?:resp|acc|e[emo]g|eda|gsr|abp)(?![a-z])",
    re.IGNORECASE,
)
#: EEG machines put the amplifier's kind before every input's name, as in "EEG EKG1-REF".
_EEG_INPUT = re.compile(r"^\s*e[emo]g[\s_:-]+(?=e[ck]g)", re.IGNORECASE)
#: The name of a column that is set while there is no contact.
LEADS_OFF_NAME = re.compile(
    r"(?:e[ck]g[ _]?)?(?:leads?[ _-]?|l)off\w*|lo[ _]?(?:[+-]|plus|minus|[pnm])"
)
_NOT_ECG = re.compile(
    r"(?<![a-z])(?:raw)?(?:e[emo]g|eda|gsr|rsp|pzt|spo2|sao2|o2|co2|etco2|[acinu]?bp|nibp|art|pap"
    r"|cvp|icp|hr|hrv|rr|ibi|bpm|(?:acc|gyr|mag)[xyz]?|sc[gr]|pcg|bcg|icg|imu|fp[z12]|[fcpo]z"
    r"|[fcpo][34])(?:bit|raw)?(?![a-z])|(?<![a-z])led(?![a-z])|^(?:raw[ _]?)?"
    r"(?:ir|red|green|infrared|[ag][ _]?[xyz])(?:[ _]?(?:raw|value|count|signal|data|adc)s?)?$"
    r"|^(?:e[ck]g|leads?)[ _]?(?:id|idx|index|seq\w*|gain|flags?|valid|on|contact|mode|sqi|snr)$"
    r"|(?<![a-z])atem|pouls|пульс|дыхан|[脉脈][搏波拍]|呼吸|加速度|맥파|호흡"
    r"|ppg|bvp|фпг|pleth|resp|breath|atmung|puls|blood|press|temp|ac+el|beschleun|gyro|flow|snor"
    r"|thora|abdo|oxim|impedance|audio|heart.?rate|batter|marker|event|status|quality|trigger"
    rf"|annot|label|peak|[ _]rate$|^(?:{LEADS_OFF_NAME.pattern})$"
)
_NOT_VOLTS = re.compile(
    r"mmhg|cmh2o|k?pa|%|b?pm|k?ohms?|(?:deg|°) ?[cf]|m?g|(?:l|m|deg|rad|°)/.+|[mμu]?s|boolean"
)
#: Leads of Holter recorders, by names that count only beside a channel that is surely an ECG.
_HOLTER_LEAD = re.compile(r"[ae]-[si]|mod\.? ?v\d|(?:cc|cm|cs|ch)5|cs\d\d|nasa|-avr|v\d[lr]")
#: What toolboxes compute from an ECG, and name after it.
_DERIVED = re.compile(r"onset|offset|phase|envelope|threshold|mask|(?<![a-z])(?:edr|qtc?|st)\b")
_TWELVE = ("i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6")
_PREFERRED = {"mlii": 0, "ii": 1, "dii": 1, "d2": 2, "lead2": 2, "lead_2": 2}
_PLAIN = re.compile(
    r"|\d|(?:(?:value|val|signal|sig|volt|voltage|amplitude|data|adc|raw|ch|channel|sample|reading"
    r"|wert|y)s?[\W_]?){1,2}\d*"
)


def _spelled(name: str) -> str:
    """Return a name in lower case, with the words of ``rawECG`` apart."""
    return re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[LR][al])(?=[LR])", "_", name).casefold()


def other_sensor(text: str) -> str:
    """Return the first word in free text that names a sensor other than an ECG, or ""."""
    return next((word for word in re.findall(r"[^\W_]+", text) if _SENSOR.search(word)), "")


class Channel(NamedTuple):
    """A signal's name and unit as the file spells them, or "" where it gives none."""

    name: str = ""
    unit: str = ""

    @property
    def lead(self) -> str:
        """The usual name: "II" for "ECG Lead II" and for "LL-RA", but "ECG1" as it is."""
        name = self.name.strip()
        short, pair = _PREFIX.sub("", name), _ELECTRODES.search(_spelled(name))
        if self.is_other or _EEG_INPUT.match(name):
            return name
        if name.casefold() == "electrocardiogram":
            return "ECG"
        if pair and pair[1] != pair[2]:
            return _LIMB_LEADS[min(pair[1], pair[2]), max(pair[1], pair[2])]
        if _LEAD_WORD.search(name.casefold()) and len(standard := _STANDARD.findall(name)) == 1:
            return standard[0]
        return short if _ECG.search(short.casefold()) else name

    @property
    def is_plain(self) -> bool:
        """Whether the name says nothing, as "value" does."""
        return bool(_PLAIN.fullmatch(self.name.strip().casefold()))

    def named_after(self, sensor: str) -> "Channel":
        """Put the name of a sensor in front, unless the name tells already what this is."""
        if self.is_ecg or self.is_other:
            return self
        return self._replace(name=f"{sensor} {self.name}".strip())

    @property
    def is_other(self) -> bool:
        """Whether the name or unit shows that this is not an ECG."""
        name, unit = _spelled(_EEG_INPUT.sub("", self.name)), self.unit.strip().casefold()
        return bool(_NOT_ECG.search(name) or _NOT_VOLTS.fullmatch(unit))

    @property
    def is_ecg(self) -> bool:
        """Whether the name shows that this is an ECG. A channel may be neither."""
        return not self.is_other and bool(_ECG.search(_spelled(self.lead)))


def choose_lead(channels: Sequence[Channel], lead: Lead) -> int:
    """Return the position of the lead asked for, or of the default one."""
    if not channels:
        raise InputError("holds no signals. Give the file that has the ECG.")
    listing = ", ".join(channel.name or str(i) for i, channel in enumerate(channels[:40]))
    if lead is None:
        return _default_lead(channels, listing)
    asked = str(lead).strip()
    name, short = asked.casefold(), Channel(asked).lead.casefold()
    spellings = (
        [i for i, one in enumerate(channels) if one.name.casefold() == name],
        [i for i, one in enumerate(channels) if one.lead.casefold() == short],
        [i for i, one in enumerate(channels) if name in _words(one)],
    )
    found = next(filter(None, spellings), [])
    if len(found) > 1:
        raise InputError(
            f"has {len(found)} signals named {asked!r}. Give --lead one of their positions: "
            f"{', '.join(map(str, found))}"
        )
    if not found and asked.isdecimal() and int(asked) < len(channels):
        found = [int(asked)]
    if not found and not asked.isdecimal():
        found = [i for i, one in enumerate(channels) if _has_part(one.name, asked)]
    if len(found) > 1:
        names = ", ".join(channels[i].name for i in found[:40])
        raise InputError(f"has {len(found)} leads that fit {asked!r}. Give --lead one of: {names}")
    if not found:
        raise InputError(f"has no lead {asked!r}. Give --lead one of: {listing}")
    return found[0]


def ecg_leads(channels: Sequence[Channel]) -> list[int]:
    """Return the position of the default lead, and then those of the other ECG leads.

    A channel whose name does not say that it is an ECG may be anything, and is left out.
    """
    main = choose_lead(channels, None)
    others = [
        i
        for i, one in enumerate(channels)
        if i != main
        and (one.is_ecg or _HOLTER_LEAD.fullmatch(one.lead.casefold()))
        and not _DERIVED.search(_spelled(one.name))
        and _struct_of(one) == _struct_of(channels[main])
    ]
    kept = [main]
    for i in sorted(others, key=lambda i: not millivolts(channels[i].unit)):
        if not any(_is_copy(channels[i], channels[j]) for j in kept):
            kept.append(i)
    return [main, *sorted(kept[1:])]


def standard_order(leads: Sequence[str]) -> list[int]:
    """Return the positions of leads as a twelve-lead chart orders them. Others keep their order."""
    names = [lead.casefold() for lead in leads]
    if not set(names) <= set(_TWELVE):
        return list(range(len(names)))
    return sorted(range(len(names)), key=lambda i: _TWELVE.index(names[i]))


def _struct_of(channel: Channel) -> str:
    """Return "subject2" for ``subject2.ecg``: each such struct is a recording of its own."""
    match = re.fullmatch(r"(.*\d)\.[a-z][\w ]*", channel.name.casefold())
    return match[1] if match else ""


def _is_copy(channel: Channel, of: Channel) -> bool:
    """Whether a lead is there twice, as counts and calibrated. Two called "ECG" are two leads."""
    if channel.lead.casefold() != of.lead.casefold():
        return False
    calibrated = {bool(millivolts(one.unit)) for one in (channel, of)}
    return bool(_STANDARD.fullmatch(channel.lead)) or len(calibrated) == 2


def _has_part(name: str, part: str) -> bool:
    """Whether `part` is in a name, and is not another lead's: I is not II, nor EKG1 EKG12."""
    pattern = re.escape(part) + r"(?!\d)" * part[-1:].isdecimal()
    if _STANDARD.fullmatch(part):
        pattern = rf"(?<![a-z\d])(?:ml)?{pattern}(?![a-z\d])"
    return bool(part and re.search(pattern, name, re.IGNORECASE))


def _words(channel: Channel) -> list[str]:
    return [word for word in re.split(r"[\s_.]+", channel.name.casefold()) if not word.isdecimal()]


def _default_lead(channels: Sequence[Channel], listing: str) -> int:
    if ecg := [i for i, channel in enumerate(channels) if channel.is_ecg]:
        leads = {i: channels[i].lead.casefold() for i in ecg}
        ecg = [i for i in ecg if not _EEG_INPUT.match(channels[i].name)] or ecg
        best = min(ecg, key=lambda i: _PREFERRED.get(leads[i].replace(" ", ""), 3))
        # A device may log one lead twice: as counts, and calibrated.
        return next(
            (i for i in ecg if leads[i] == leads[best] and millivolts(channels[i].unit)), best
        )
    unknown = [i for i, channel in enumerate(channels) if not channel.is_other]
    if not unknown:
        raise InputError(
            f"has no ECG channel, only: {listing}. "
            "Give a recording with an ECG, or insist on a channel with --lead."
        )
    if len(channels) == 1 or (len(unknown) == 1 and channels[unknown[0]].is_plain):
        return unknown[0]
    raise InputError(f"does not say which signal is the ECG. Give --lead one of: {listing}")

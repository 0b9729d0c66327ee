"""The papers' protocols: which beats of MIT-BIH train, and which test."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data import splits
from fastwave.data.dataset import Dataset
from fastwave.data.labels import ClassSet
from fastwave.data.sampling import share_out
from fastwave.data.splits import Protocol, Split, draw, training_count, with_rest
from fastwave.ecg.labels import AAMI, SIX


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


DAAMOUCHE = _names(
    "100 102 104 105 106 107 118 119 200 201 202 203 205 208 209 212 213 214 215 217"
)
MELGANI = tuple(name for name in DAAMOUCHE if name not in ("202", "209"))
DS1 = _names(
    "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
)
DS2 = _names(
    "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
)
#: The class that each record gives, and its beats in each half. The paper lists no records: this
#: reconstruction fits its totals.
CHEN_YU = {
    **dict.fromkeys(_names("103 113 115 123 220 234"), ("N", 600)),
    **dict.fromkeys(_names("109 111 207 214"), ("L", 600)),
    **dict.fromkeys(_names("118 124 212 231"), ("R", 600)),
    **dict.fromkeys(_names("107 217"), ("/", 600)),
    **{"119": ("V", 200), "221": ("V", 150), "200": ("V", 400), "233": ("V", 400)},
    **{"209": ("A", 150), "222": ("A", 100), "232": ("A", 600)},
}


def _by_counts(counts: dict[str, int], beats: Dataset, rng: np.random.Generator, _: float) -> Split:
    """The paper's beats per class. Other classes share its total by the root of their sizes."""
    names, available = np.unique(beats.y, return_counts=True)
    total = training_count(sum(counts.values()), len(beats), "examples", fixed=True)
    if not set(names.tolist()) <= set(counts):
        return draw(beats, share_out(total, np.sqrt(available), available), rng)
    for name, has in zip(names.tolist(), available, strict=True):
        if has <= counts[name]:
            raise InputError(
                f"The protocol trains on {counts[name]} examples of class {name}, and the data "
                f"has {has}. Give more data, other --classes, or --protocol random."
            )
    return draw(beats, np.array([counts[name] for name in names.tolist()]), rng)


def _inter_patient(beats: Dataset, rng: np.random.Generator, _: float) -> Split:
    return with_rest(beats, np.flatnonzero(np.isin(beats.records, DS1)))


def _chen_yu(beats: Dataset, rng: np.random.Generator, _: float) -> Split:
    halves = []
    for record, (label, count) in CHEN_YU.items():
        rows = np.flatnonzero((beats.records == record) & (beats.y == label))
        if len(rows) < 2 * count:
            raise InputError(
                f"The protocol chen-yu takes {2 * count} beats of class {label} from record "
                f"{record}, which has {len(rows)}. Use MIT-BIH, and leave out --classes."
            )
        halves.append(rng.permutation(rows)[: 2 * count].reshape(2, count))
    train, test = np.sort(np.hstack(halves))
    return train, test


@dataclass(frozen=True, kw_only=True)
class PaperProtocol(Protocol):
    """`records` are those of MIT-BIH that it uses. A `portable` one also runs on other data."""

    records: tuple[str, ...]
    portable: bool = True
    classes: ClassSet = field(default_factory=lambda: SIX)

    def check_portable(self) -> None:
        if not self.portable:
            raise InputError(
                f"The protocol {self.name} needs its own records of MIT-BIH. Give mitdb without "
                "--records, or use --protocol by-record or random."
            )


_DAAMOUCHE = {"N": 37, "A": 24, "V": 25, "R": 13, "/": 13, "L": 13}
_MELGANI = {"N": 150, "A": 100, "V": 100, "R": 50, "/": 50, "L": 50}
_PAPERS = (
    PaperProtocol("daamouche", partial(_by_counts, _DAAMOUCHE), records=DAAMOUCHE),
    PaperProtocol("melgani", partial(_by_counts, _MELGANI), records=MELGANI),
    PaperProtocol("chen-yu", _chen_yu, records=tuple(CHEN_YU), portable=False),
    PaperProtocol(
        "inter-patient", _inter_patient, True, records=DS1 + DS2, portable=False, classes=AAMI
    ),
)
PROTOCOLS: dict[str, Protocol] = {one.name: one for one in _PAPERS} | splits.PROTOCOLS
#: Names that `--records` takes for a whole list.
RECORD_LISTS = {"daamouche": DAAMOUCHE, "melgani": MELGANI, "ds1": DS1, "ds2": DS2}

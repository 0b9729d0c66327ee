"""Which beats train, and which test."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.sampling import share_out
from fastwave.ecg.beats.collection import Beats

Split = tuple[np.ndarray, np.ndarray]
#: The protocol that keeps the user's own split.
GIVEN = "given"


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


def _with_rest(beats: Beats, train: np.ndarray) -> Split:
    return np.sort(train), np.delete(np.arange(len(beats)), train)


def _draw(beats: Beats, quotas: np.ndarray, rng: np.random.Generator) -> Split:
    """So many of each class, in sorted order, for training, and the rest for testing."""
    codes = np.unique(beats.labels, return_inverse=True)[1]
    drawn = [rng.permutation(np.flatnonzero(codes == c))[:n] for c, n in enumerate(quotas)]
    return _with_rest(beats, np.concatenate(drawn))


def _count(size: float, available: int, what: str, fixed: bool = False) -> int:
    """Read a training size, which the protocol may have `fixed`: a share below 1, else a count."""
    count = max(1, round(size * available)) if size < 1 else int(size)
    if count >= available:
        raise InputError(
            f"Training on {count:,} of the {available:,} {what} leaves none to test on. Give more "
            f"{what}{'' if fixed else ', a lower --train-size'}, or another --protocol."
        )
    return count


def _by_counts(counts: dict[str, int], beats: Beats, rng: np.random.Generator, _: float) -> Split:
    """The paper's beats per class. Other classes share its total by the root of their sizes."""
    names, available = np.unique(beats.labels, return_counts=True)
    total = _count(sum(counts.values()), len(beats), "examples", fixed=True)
    if not set(names.tolist()) <= set(counts):
        return _draw(beats, share_out(total, np.sqrt(available), available), rng)
    for name, has in zip(names.tolist(), available, strict=True):
        if has <= counts[name]:
            raise InputError(
                f"The protocol trains on {counts[name]} examples of class {name}, and the data "
                f"has {has}. Give more data, other --classes, or --protocol random."
            )
    return _draw(beats, np.array([counts[name] for name in names.tolist()]), rng)


def _random(beats: Beats, rng: np.random.Generator, size: float) -> Split:
    available = np.unique(beats.labels, return_counts=True)[1]
    return _draw(beats, share_out(_count(size, len(beats), "examples"), available, available), rng)


def _by_record(beats: Beats, rng: np.random.Generator, size: float) -> Split:
    """A patient's records stay together, and count as one."""
    names = np.unique(beats.patients)
    what = "patients" if beats.same_patient else "records"
    chosen = rng.permutation(names)[: _count(size, len(names), what)]
    return _with_rest(beats, np.flatnonzero(np.isin(beats.patients, chosen)))


def _inter_patient(beats: Beats, rng: np.random.Generator, _: float) -> Split:
    return _with_rest(beats, np.flatnonzero(np.isin(beats.records, DS1)))


def _given(beats: Beats, rng: np.random.Generator, size: float) -> Split:
    """The training data comes first, and has that many beats."""
    return _with_rest(beats, np.arange(int(size)))


def _chen_yu(beats: Beats, rng: np.random.Generator, _: float) -> Split:
    halves = []
    for record, (label, count) in CHEN_YU.items():
        rows = np.flatnonzero((beats.records == record) & (beats.labels == label))
        if len(rows) < 2 * count:
            raise InputError(
                f"The protocol chen-yu takes {2 * count} beats of class {label} from record "
                f"{record}, which has {len(rows)}. Use MIT-BIH, and leave out --classes."
            )
        halves.append(rng.permutation(rows)[: 2 * count].reshape(2, count))
    train, test = np.sort(np.hstack(halves))
    return train, test


@dataclass(frozen=True)
class Protocol:
    """`split` takes the beats, a generator and the training size.

    `records` are those of MIT-BIH that it uses. A `portable` one also runs on other data.
    """

    split: Callable[[Beats, np.random.Generator, float], Split]
    records: tuple[str, ...] | None = None
    portable: bool = True
    classes: str | None = None
    new_patients: bool = False
    takes_size: bool = False


PROTOCOLS = {
    "daamouche": Protocol(
        partial(_by_counts, {"N": 37, "A": 24, "V": 25, "R": 13, "/": 13, "L": 13}), DAAMOUCHE
    ),
    "melgani": Protocol(
        partial(_by_counts, {"N": 150, "A": 100, "V": 100, "R": 50, "/": 50, "L": 50}), MELGANI
    ),
    "chen-yu": Protocol(_chen_yu, tuple(CHEN_YU), portable=False),
    "inter-patient": Protocol(_inter_patient, DS1 + DS2, False, "aami", new_patients=True),
    "by-record": Protocol(_by_record, new_patients=True, takes_size=True),
    "random": Protocol(_random, takes_size=True),
    GIVEN: Protocol(_given),
}
#: Names that `--records` takes for a whole list.
RECORD_LISTS = {"daamouche": DAAMOUCHE, "melgani": MELGANI, "ds1": DS1, "ds2": DS2}

"""Which signals train, and which test."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fastwave._core.errors import InputError
from fastwave.data.dataset import Dataset
from fastwave.data.sampling import share_out

Split = tuple[np.ndarray, np.ndarray]
GIVEN, RANDOM, BY_GROUP, BY_TIME = "given", "random", "by-group", "by-time"
#: Random orders of the groups that are tried for a split with every class on both sides.
_TRIES = 200


@dataclass(frozen=True)
class Protocol:
    """`split` takes the data, a generator and the training size, which it may ignore.

    With `new_groups`, the test signals stand for groups that the training half lacks.
    """

    name: str
    split: Callable[[Dataset, np.random.Generator, float], Split]
    new_groups: bool = False
    takes_size: bool = False

    def check_portable(self) -> None:
        """Raise if it was made for one database, and runs on no other data."""


def with_rest(data: Dataset, train: np.ndarray) -> Split:
    return np.sort(train), np.delete(np.arange(len(data)), train)


def draw(data: Dataset, quotas: np.ndarray, rng: np.random.Generator) -> Split:
    """So many of each class, in sorted order, for training, and the rest for testing."""
    codes = np.unique(data.y, return_inverse=True)[1]
    drawn = [rng.permutation(np.flatnonzero(codes == c))[:n] for c, n in enumerate(quotas)]
    return with_rest(data, np.concatenate(drawn))


def training_count(size: float, available: int, what: str, fixed: bool = False) -> int:
    """Read a training size, which the protocol may have `fixed`: a share below 1, else a count."""
    count = max(1, round(size * available)) if size < 1 else int(size)
    if count >= available:
        raise InputError(
            f"Training on {count:,} of the {available:,} {what} leaves none to test on. Give more "
            f"{what}{'' if fixed else ', a lower --train-size'}, or another --protocol."
        )
    return count


def _training_share(size: float, data: Dataset) -> float:
    return training_count(size, len(data), "examples") / len(data)


def _random(data: Dataset, rng: np.random.Generator, size: float) -> Split:
    available = np.unique(data.y, return_counts=True)[1]
    total = training_count(size, len(data), "examples")
    return draw(data, share_out(total, available, available), rng)


def _by_record(data: Dataset, rng: np.random.Generator, size: float) -> Split:
    """Whole groups at random, whatever their classes. The size counts groups."""
    names = np.unique(data.origins)
    chosen = rng.permutation(names)[: training_count(size, len(names), "records")]
    return with_rest(data, np.flatnonzero(np.isin(data.origins, chosen)))


def _class_shares(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Each signal's group number, and the share of each class that each group holds."""
    owner, codes = (np.unique(x, return_inverse=True)[1] for x in (data.origins, data.y))
    shares = np.zeros((owner.max() + 1, codes.max() + 1))
    np.add.at(shares, (owner, codes), 1)
    return owner, shares / shares.sum(axis=0)


def _deal(shares: np.ndarray, share: float, rng: np.random.Generator) -> tuple[np.ndarray, int]:
    """Whether each group trains, and the classes that a side lacks, for the best order tried.

    Each group in turn goes to the side that is furthest from its due of that group's classes.
    """
    due, possible = np.array([[1 - share], [share]]), (shares > 0).sum(axis=0) > 1
    best: tuple[np.ndarray, int] = np.empty(0), shares.shape[1] + 1
    for _ in range(_TRIES):
        loads, trains = np.zeros((2, shares.shape[1])), np.zeros(len(shares), bool)
        for group in rng.permutation(len(shares)):
            filled = loads / due @ shares[group]
            trains[group] = filled[1] <= filled[0]
            loads[int(trains[group])] += shares[group]
        lacking = ~(loads > 0).all(axis=0)
        best = min(best, (trains, int(lacking.sum())), key=lambda dealt: dealt[1])
        if not (lacking & possible).any():
            break
    return best


def _by_group(data: Dataset, rng: np.random.Generator, size: float) -> Split:
    """Whole groups, with every class on both sides wherever they allow it."""
    (owner, shares), share = _class_shares(data), _training_share(size, data)
    trains = _deal(shares, share, rng)[0]
    return with_rest(data, np.flatnonzero(trains[owner]))


def _by_time(data: Dataset, rng: np.random.Generator, size: float) -> Split:
    """The first signals of each class in each recording train, and the later ones test.

    A window that shares samples with the last training one is on neither side.
    """
    windows, share = data.noun == "window", _training_share(size, data)
    keys = np.rec.fromarrays([data.origins, data.y, data.files if windows else data.y])
    owner = np.unique(keys, return_inverse=True)[1]
    train, test = [], []
    for rows in np.split(np.argsort(owner, kind="stable"), np.cumsum(np.bincount(owner))[:-1]):
        count = max(1, min(round(share * len(rows)), len(rows) - 1))
        free = data.starts[rows[count - 1]] + data.X.shape[-1] if windows else -np.inf
        train.append(rows[:count])
        test.append(rows[count:][data.starts[rows[count:]] >= free])
    return np.sort(np.concatenate(train)), np.sort(np.concatenate(test))


def _given(data: Dataset, rng: np.random.Generator, _: float) -> Split:
    return with_rest(data, np.arange(data.n_train or 0))


PROTOCOLS = {
    protocol.name: protocol
    for protocol in (
        Protocol(BY_GROUP, _by_group, new_groups=True, takes_size=True),
        Protocol(BY_TIME, _by_time, takes_size=True),
        Protocol("by-record", _by_record, new_groups=True, takes_size=True),
        Protocol(RANDOM, _random, takes_size=True),
        Protocol(GIVEN, _given),
    )
}


def default_protocol(data: Dataset) -> str:
    """Groups are held out if that leaves every class on both sides."""
    if data.groups is None:
        return BY_TIME if data.noun == "window" else RANDOM
    lacking = _deal(_class_shares(data)[1], 0.5, np.random.default_rng(0))[1]
    return BY_TIME if lacking else BY_GROUP

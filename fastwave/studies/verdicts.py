"""Whether a method signals a baseline, which only several seeds can show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastwave.studies.metrics import Spread

#: A difference counts if one this large would arise by chance less often than this.
SIGNIFICANCE = 0.05
#: Fewer seeds say too little about how much the seeds differ.
MIN_SEEDS = 3
UNDECIDED = "undecided"


class Duel(NamedTuple):
    """Of `tested` signals, those that only the method gets right, and only the baseline."""

    wins: int
    losses: int
    tested: int

    @classmethod
    def of(cls, ours_right: np.ndarray, theirs_right: np.ndarray) -> "Duel":
        wins, losses = (ours_right & ~theirs_right).sum(), (theirs_right & ~ours_right).sum()
        return cls(int(wins), int(losses), len(ours_right))

    @property
    def gain(self) -> float:
        """In points of overall accuracy."""
        return 100 * (self.wins - self.losses) / self.tested

    @property
    def variance(self) -> float:
        """Of the gain, from the luck of the test signals alone."""
        return 100**2 * (self.wins + self.losses) / self.tested**2

    @property
    def z(self) -> float:
        """McNemar's statistic. It compares two fitted models, not the methods that made them."""
        return self.gain / self.variance**0.5 if self.variance else 0.0


@dataclass(frozen=True)
class Comparison:
    """The `verdict` is "beat", "tied", "lost to" or "undecided".

    `interval` is the gain's, at 95 %. An undecided comparison has none, and its `p` is that of the
    first seed's two models.
    """

    oa_gain: float
    z: Spread
    test: str
    p: float
    verdict: str
    interval: tuple[float, float] | None


def compare(duels: Sequence[Duel]) -> Comparison:
    """Judge each seed's duel with one baseline, by a paired t-test over the seeds."""
    gains, z = [duel.gain for duel in duels], Spread.of([duel.z for duel in duels])
    mean, seeds = float(np.mean(gains)), len(duels)
    repeated = len(set(duels)) == 1 and mean != 0  # seeds that change nothing are one seed
    if seeds < MIN_SEEDS or repeated:
        p = math.erfc(abs(duels[0].z) / math.sqrt(2))
        return Comparison(mean, z, "McNemar's test", p, UNDECIDED, None)
    from scipy.special import stdtr, stdtrit

    # The seeds share most of their test signals, so more seeds do not average that luck away.
    error = np.sqrt(np.var(gains, ddof=1) / seeds + np.mean([duel.variance for duel in duels]))
    p = float(2 * stdtr(seeds - 1, -abs(mean) / error)) if error else 1.0
    reach = float(stdtrit(seeds - 1, 1 - SIGNIFICANCE / 2) * error)
    verdict = "tied" if p >= SIGNIFICANCE else "beat" if mean > 0 else "lost to"
    test = f"paired t-test over {seeds} seeds"
    return Comparison(mean, z, test, p, verdict, (mean - reach, mean + reach))

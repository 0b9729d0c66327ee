import numpy as np
import pytest
from scipy.stats import ttest_1samp

from fastwave.studies.verdicts import Duel, compare


def test_mcnemar():
    first, second = np.repeat([[True, False, True], [False, True, True]], [12, 4, 50], axis=1)
    pairs = (first, second), (second, first), (first, first)
    assert [Duel.of(*pair).z for pair in pairs] == pytest.approx([2, -2, 0])


@pytest.mark.parametrize(
    "duels",
    [
        [Duel(900, 100, 40_000)],
        [Duel(900, 100, 40_000), Duel(901, 100, 40_000)],
        [Duel(1, 90, 400)] * 5,
    ],
)
def test_few_or_identical_seeds_decide_nothing(duels):
    one = compare(duels)
    assert one.p < 1e-6
    assert (one.verdict, one.interval) == ("undecided", None)


def test_several_seeds_decide():
    ahead = [Duel(wins, 100, 40_000) for wins in (800, 900, 850)]
    behind = [Duel(losses, wins, tested) for wins, losses, tested in ahead]
    mixed, same = [*ahead[:2], behind[2]], [Duel(0, 0, 50)] * 3
    verdicts = [compare(duels).verdict for duels in (ahead, behind, mixed, same)]
    assert verdicts == ["beat", "lost to", "tied", "tied"]


def test_with_endless_test_beats_it_is_the_paired_t_test():
    duels = [Duel(wins * 10**9, 2 * 10**9, 10**11) for wins in (3, 1, 5, 4)]
    theirs, ours = ttest_1samp([duel.gain for duel in duels], 0), compare(duels)
    assert (ours.p, *ours.interval) == pytest.approx((theirs.pvalue, *theirs.confidence_interval()))


def test_a_small_fixed_test_set_decides_nothing_however_many_seeds_agree():
    assert compare([Duel(3 + seed % 2, 1, 100) for seed in range(50)]).verdict == "tied"

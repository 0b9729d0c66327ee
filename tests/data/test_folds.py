import numpy as np
import pytest
from sklearn.model_selection import StratifiedKFold

from fastwave.data.folds import make_splits


@pytest.mark.filterwarnings("ignore:The (class|least)")
@pytest.mark.parametrize("seed", range(20))
def test_a_number_of_folds_gives_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    y, folds = (
        rng.choice(list("NVAL"), rng.integers(20, 90), p=[0.6, 0.2, 0.15, 0.05]),
        2 + seed % 5,
    )
    for ours, theirs in zip(make_splits(folds, y), StratifiedKFold(folds).split(y, y), strict=True):
        assert [part.tolist() for part in ours] == [part.tolist() for part in theirs]

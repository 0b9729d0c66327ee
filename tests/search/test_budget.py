import numpy as np
import pytest

import fastwave as fw
from fastwave.data.folds import make_splits
from fastwave.search import budget


@pytest.mark.parametrize(("rows", "classes"), [(600, 60), (20_000, 2), (104, 52)])
@pytest.mark.filterwarnings("ignore:The class")
def test_a_sample_is_affordable_and_keeps_the_folds(rows, classes):
    codes = np.arange(rows) % classes
    splits = make_splits(5, codes)
    chosen, folds = budget.affordable(codes, splits, 2000, 0)
    assert 500 < budget.cost(codes[chosen], len(splits)) <= 2000
    for (learn, test), (all_learn, all_test) in zip(folds, splits, strict=True):
        assert set(chosen[learn]) <= set(all_learn)
        assert set(chosen[test]) <= set(all_test)


@pytest.mark.filterwarnings("ignore:The class")
def test_classes_of_one_row_are_the_first_to_go():
    codes = np.r_[np.arange(100) % 2, 2:40]
    for seed in range(5):
        chosen, _ = budget.affordable(codes, make_splits(3, codes), 1, seed)
        assert {0, 1} <= set(codes[chosen])


def test_a_search_on_a_sample_fits_every_class_and_shows_progress(small, monkeypatch, capsys):
    monkeypatch.setattr(budget, "SEARCH", 1000)
    search = fw.WaveletSearchClassifier(orders=[2], levels=[2, 3], iterations=1, verbose=True)
    assert search.fit(small[0], small[2]).score(small[0], small[2]) > 0.9
    assert "(2/2)" in capsys.readouterr().err

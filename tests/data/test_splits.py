import numpy as np
import pytest

from fastwave.data.dataset import Dataset
from fastwave.data.splits import PROTOCOLS, default_protocol


def dataset(labels, groups, **more):
    count = len(labels)
    fields = {
        "files": np.full(count, "a"),
        "starts": np.arange(count),
        "X": np.zeros((count, 1, 10)),
    }
    groups = None if groups is None else np.array(groups, str)
    return Dataset(
        y=np.array(labels, str), groups=groups, extra=np.empty((count, 0)), **fields | more
    )


@pytest.mark.parametrize("size", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("seed", range(10))
def test_groups_are_held_out_with_every_class_on_both_sides(seed, size):
    """Each class has only two to four groups, of very different sizes."""
    rng = np.random.default_rng(seed)
    own = np.repeat(np.arange(6), rng.integers(2, 5, 6))
    groups = np.repeat(np.arange(len(own)), rng.integers(1, 50, len(own)))
    data = dataset(own[groups], groups)
    assert default_protocol(data) == "by-group"
    train, test = PROTOCOLS["by-group"].split(data, rng, size)
    assert sorted([*train, *test]) == list(range(len(data)))
    assert not set(groups[train]) & set(groups[test])
    assert set(data.y[train]) == set(data.y[test]) == set(data.y)


def test_the_training_share_is_kept_and_seeds_differ():
    data = dataset(np.arange(1000) % 4, np.arange(1000) // 20)
    first, second = (
        PROTOCOLS["by-group"].split(data, np.random.default_rng(s), 0.8)[0] for s in (0, 1)
    )
    assert (len(first), len(second), set(first) != set(second)) == (800, 800, True)


def test_without_two_groups_of_a_class_each_recording_is_split_in_time():
    labels, files = np.repeat(list("aab"), 20), np.repeat(list("123"), 20)
    data = dataset(labels, files, files=files, starts=np.arange(60) % 20 * 4, noun="window")
    assert default_protocol(data) == "by-time"
    train, test = PROTOCOLS["by-time"].split(data, np.random.default_rng(0), 0.5)
    for file in "123":
        early, late = (data.starts[rows][files[rows] == file] for rows in (train, test))
        assert (early.tolist(), late.min()) == (list(range(0, 40, 4)), 48)


def test_windows_of_one_file_are_never_split_at_random():
    assert default_protocol(dataset(list("abab"), None)) == "random"
    assert default_protocol(dataset(list("abab"), None, noun="window")) == "by-time"

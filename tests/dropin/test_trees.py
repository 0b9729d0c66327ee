"""The packet tree of a large batch, whose inner levels are worked out when they are read."""

# ruff: noqa: B023 - each closure is called before its loop moves on

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
import pywt

import fastwave.pywt as ours
from fastwave.wavelets.discrete import buffers, trees

X = np.random.default_rng(0).normal(size=(5, 7, 75))


@pytest.fixture(autouse=True)
def small_is_large(monkeypatch):
    for module in (buffers, trees):
        monkeypatch.setattr(module, "CHUNK", 500)


def every_node(tree):
    nodes = []
    tree.walk(lambda node: nodes.append(node) or True, decompose=False)
    return [(node.path, node._data_shape, node.data) for node in nodes]


@pytest.mark.parametrize(
    ("wavelet", "n", "level", "dtype"),
    [("db4", 75, 3, "f8"), ("haar", 16, 4, "f8"), ("db10", 17, 5, "f8"), ("coif1", 64, 4, "f4")],
)
def test_every_node_equals_pywavelets_to_the_bit(same, wavelet, n, level, dtype):
    for mode in pywt.Modes.modes:

        def call(lib):
            tree = lib.WaveletPacket(X[..., :n].astype(dtype), wavelet, mode, level)
            order = [node.path for node in tree.get_level(level, "freq")]
            assert ("data" in vars(tree["ad"])) == (lib is pywt)
            return order, every_node(tree)

        assert same(call, exact=True)


def test_what_is_changed_in_the_meantime_reaches_no_other_node(same):
    def call(lib):
        x = X.copy()
        tree = lib.WaveletPacket(x, "db2")
        leaves = tree.get_level(4)
        x[:], leaves[3].data[:], tree.wavelet, tree.mode = 1, 2, pywt.Wavelet("sym2"), "zero"
        tree["dd"] = np.ones((5, 7, 21))
        del tree["ada"]
        tree["a"].data[:] = 3
        return every_node(tree), tree.reconstruct()

    assert same(call, exact=True)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda node: pickle.loads(pickle.dumps(node))])
def test_a_copy_of_a_leaf_still_knows_its_parents_data(clone):
    leaf = clone(ours.WaveletPacket(X, "db2").get_level(4)[5])
    np.testing.assert_array_equal(leaf.parent.data, pywt.WaveletPacket(X, "db2")["ada"].data)


def test_a_deep_tree_takes_the_memory_of_two_levels():
    x = np.ones((400, 1024))
    ours.WaveletPacket(x, "haar").get_level(6)
    tracemalloc.start()
    try:
        ours.WaveletPacket(x, "haar").get_level(6)
        assert tracemalloc.get_traced_memory()[1] < 2.5 * x.nbytes
    finally:
        tracemalloc.stop()

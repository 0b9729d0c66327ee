"""One short signal skips Numba's checks of types, so every odd one must still be right."""

# ruff: noqa: B023 - each closure is called before its loop moves on

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import pywt

import fastwave.pywt as ours
from fastwave.wavelets.discrete.short import LONGEST

X = np.random.default_rng(0).normal(size=2 * LONGEST + 40) * 9
LONG_BANK = pywt.Wavelet("long", X[: 4 * 128].reshape(4, 128) / 99)


def layouts(x):
    frozen = x.copy()
    frozen.setflags(write=False)
    unaligned = np.frombuffer(b"\0" + x.tobytes(), offset=1)
    strided = np.repeat(x, 2)[::2], x[::-1].copy()[::-1]
    return [frozen, unaligned, *strided, *(x.astype(kind) for kind in (">f8", "f4", "i2", "?"))]


def given(lib, x):
    """Some versions of PyWavelets refuse a signal that is read-only."""
    return x if lib is ours else x.copy()


def test_any_layout_and_type(same):
    for x in layouts(X[:64]):
        assert same(lambda lib: lib.dwt(given(lib, x), "db2"), exact=True)
        assert same(lambda lib: lib.wavedec(given(lib, x), "db2"), exact=True)
        assert same(lambda lib: lib.swt(given(lib, x), "db2", 2), exact=True)
        for y in layouts(X[64:128]):
            bands = {lib: [given(lib, x), given(lib, y)] for lib in (ours, pywt)}
            assert same(lambda lib: [lib.idwt(*bands[lib], "db2")], exact=True)
            assert same(lambda lib: [lib.waverec(bands[lib], "db2")], exact=True)
            assert same(lambda lib: [lib.iswt(bands[lib], "db2")])


@pytest.mark.parametrize("wavelet", ["haar", "db4", "coif17", LONG_BANK], ids=lambda w: str(w)[:12])
@pytest.mark.parametrize("mode", ["symmetric", "periodization", "antireflect"])
def test_lengths_around_every_limit(same, wavelet, mode):
    for n in [*range(2, 20), 2047, 2048, 2049, LONGEST - 1, LONGEST, LONGEST + 1, len(X)]:
        pair = same(lambda lib: lib.dwt(X[:n], wavelet, mode), exact=True)
        same(lambda lib: lib.idwt(*pair, wavelet, mode))
        same(lambda lib: lib.idwt(X[:n], X[-n:], wavelet, mode))
        bands = same(lambda lib: lib.wavedec(X[:n], wavelet, mode), exact=True)
        same(lambda lib: lib.waverec(bands, wavelet, mode))
        if n % 2 == 0 and mode == "periodization":
            levels = same(lambda lib: lib.swt(X[:n], wavelet, 1 if n % 4 else 2), exact=True)
            same(lambda lib: lib.iswt(levels, wavelet))


def test_wavelets_of_one_length_do_not_get_each_others_filters(same):
    x, banks = X[:64], X[: 3 * 32].reshape(3, 4, 8)
    for wavelet in ["db4", pywt.Wavelet("sym4"), *(pywt.Wavelet("db4", b) for b in banks)] * 2:
        pair = same(lambda lib: lib.dwt(x, wavelet), exact=True)
        same(lambda lib: lib.idwt(*pair, wavelet), exact=True)
        bands = same(lambda lib: lib.wavedec(x, wavelet), exact=True)
        same(lambda lib: lib.waverec(bands, wavelet), exact=True)
        levels = same(lambda lib: lib.swt(x, wavelet, 2), exact=True)
        same(lambda lib: lib.iswt(levels, wavelet))
    with pytest.raises(ValueError, match="The wavelet is 8"):
        ours.dwt(x, 8)


def test_irregular_bands_are_refused():
    x = X[:16]
    for other in (X[:14], X[:17], X[:32].reshape(16, 2), X[:16, None], X[:0], np.array(1.0)):
        for call in (
            lambda: ours.idwt(x, other, "db2"),
            lambda: ours.waverec([x, other], "db2"),
            lambda: ours.waverec([x, x, other], "db2"),
            lambda: ours.iswt([x, other], "db2"),
        ):
            with pytest.raises(ValueError, match=r"shape|size"):
                call()


def test_warnings_come_every_time(same):
    for _ in range(2):
        same(lambda lib: lib.wavedec(X[:16], "db4", level=3))
        same(lambda lib: lib.dwt(X[:16], "db4", "sym"))
        same(lambda lib: lib.swt(X[:16], "bior2.2", 2, norm=True))


def test_results_share_no_scratch_memory_between_calls_or_threads():
    def round_trip(n):
        return ours.waverec(ours.wavedec(X[:n], "db4"), "db4"), ours.iswt(
            ours.swt(X[:n], "db4", 3), "db4"
        )

    lengths = range(64, 3000, 8)
    with ThreadPoolExecutor(4) as pool:
        for n, results in zip(lengths, list(pool.map(round_trip, lengths)), strict=True):
            np.testing.assert_allclose(results, [X[:n]] * 2, atol=1e-10)


def test_packet_nodes_hold_what_pywavelets_nodes_hold(same):
    def nodes(lib, level):
        found = lib.WaveletPacket(X[:300], "db2", "zero").get_level(level)
        plain = ("parent", "wavelet")
        return [{name: name in plain or vars(n)[name] for name in sorted(vars(n))} for n in found]

    for level in (1, 3, 5):
        assert same(lambda lib: nodes(lib, level), exact=True)


@pytest.mark.parametrize("name", ["dwt", "idwt", "wavedec", "waverec", "swt", "iswt"])
def test_a_short_call_enters_few_python_functions(name):
    x = X[:64]
    given = {"idwt": (x, x), "waverec": (pywt.wavedec(x, "db4"),), "iswt": (pywt.swt(x, "db4"),)}
    function, arguments, calls = getattr(ours, name), given.get(name, (x,)), []
    function(*arguments, "db4")
    sys.setprofile(lambda frame, event, _: calls.append(event))
    try:
        function(*arguments, "db4")
    finally:
        sys.setprofile(None)
    assert 0 < calls.count("call") <= 5

"""Seeded random calls give PyWavelets' containers, types, warnings and numbers."""

# ruff: noqa: B023 - each closure is called before its loop moves on

import numpy as np
import pandas as pd
import pytest
import pywt

import fastwave.pywt as ours
from fastwave.wavelets.discrete import buffers, forward, inverse, separable

NAMES = pywt.wavelist(kind="discrete")
SHORT = [name for name in NAMES if pywt.Wavelet(name).dec_len <= 12]
DTYPES = ["f8", "f8", "f4", "f4", "c8", "c16", "f2", "i2", "?"]
seeds = pytest.mark.parametrize("seed", range(4))


class Draw:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def one(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def wavelet(self):
        return self.one(*self.one(NAMES, SHORT, SHORT))

    def data(self, shape):
        dtype, values = np.dtype(self.one(*DTYPES)), self.rng.normal(size=shape) * 9
        if dtype.kind == "c":
            values = values + 1j * self.rng.normal(size=shape)
        return np.array(values > 0 if dtype.kind == "b" else values, dtype, order=self.one(*"CCF"))

    def case(self, count, multiple=1):
        """Data, and `count` of its axes. PyWavelets hangs on mirroring an axis of one sample."""
        ndim = self.one(*range(count, 4))
        axes = self.rng.permutation(ndim)[:count]
        shape = [self.one(1, 2, 3, 5, 9, 18) for _ in range(ndim)]
        for axis in axes:
            longest = [self.one(40, 40, 700), 50, 20][count - 1]
            shape[axis] = max(int(self.rng.integers(9, longest)) // multiple, 1) * multiple
        return self.data(shape), tuple(int(axis) - self.one(0, ndim) for axis in axes)


def both_ways(same, forth, back, data, options, **forward_only):
    coeffs = same(lambda lib: getattr(lib, forth)(data, **options, **forward_only), exact=True)
    assert coeffs is not None
    arguments = coeffs if back == "idwt" else [coeffs]
    assert same(lambda lib: getattr(lib, back)(*arguments, **options)) is not None


def where(form, axes):
    return {"axes": axes} if form else {"axis": axes[0]}


@seeds
@pytest.mark.parametrize("form", ["", "2", "n"])
def test_decimated(same, form, seed):
    draw = Draw(seed)
    for _ in range(25):
        data, axes = draw.case({"": 1, "2": 2, "n": draw.one(1, 2, 3)}[form])
        options = {"wavelet": draw.wavelet(), "mode": draw.one(*pywt.Modes.modes)}
        if len(axes) == 3:
            options["wavelet"] = draw.one(*SHORT)
        if form and draw.one(True, False):
            options["wavelet"] = [draw.one(*SHORT) for _ in axes]
            options["mode"] = [draw.one(*pywt.Modes.modes) for _ in axes]
        options |= where(form, axes)
        both_ways(same, f"dwt{form}", f"idwt{form}", data, options)
        level = draw.one(None, 0, 1, 2, 3)
        both_ways(same, f"wavedec{form}", f"waverec{form}", data, options, level=level)


@seeds
@pytest.mark.parametrize("form", ["", "2", "n"])
def test_stationary(same, form, seed):
    draw = Draw(seed)
    for _ in range(12):
        count = {"": 1, "2": 2, "n": draw.one(1, 2, 3)}[form]
        level = draw.one(*range(1, 5 - count))
        data, axes = draw.case(count, 2 << level)
        options = {"wavelet": draw.wavelet(), "norm": draw.one(True, False), **where(form, axes)}
        rest = {
            "level": level,
            "start_level": draw.one(0, 0, 1),
            "trim_approx": draw.one(True, False),
        }
        both_ways(same, f"swt{form}", f"iswt{form}", data, options, **rest)


@seeds
@pytest.mark.parametrize("form", ["", "2", "n"])
def test_multiresolution(same, form, seed):
    draw = Draw(seed)
    for kind in ("dwt", "dwt", "swt"):
        data, axes = draw.case(2 if form else 1, 4 if kind == "swt" else 1)
        mode = "periodization" if kind == "swt" else draw.one(*pywt.Modes.modes)
        options = {"transform": kind + form, "mode": mode, "level": 2, **where(form, axes)}
        wavelet = draw.one(*SHORT)
        assert same(lambda lib: getattr(lib, f"mra{form}")(data, wavelet, **options))


@seeds
def test_fully_separable(same, seed):
    draw = Draw(seed)
    for _ in range(8):
        data, axes = draw.case(draw.one(1, 2, 3))
        levels = draw.one(None, 1, [draw.one(0, 1, 2) for _ in axes])
        arguments = data, draw.one(*SHORT), draw.one(*pywt.Modes.modes), levels, axes

        def call(lib):
            found = lib.fswavedecn(*arguments)
            notes = found.coeff_slices, found.modes, found.axes, found.wavelet_names, found.levels
            return found.coeffs, notes, lib.fswaverecn(found)

        assert same(call)


@seeds
def test_single_bands(same, seed):
    draw = Draw(seed)
    for _ in range(25):
        data, part, wavelet = draw.data(draw.one(9, 10, 77)), draw.one(*"ad"), draw.wavelet()
        mode, level, take = draw.one(*pywt.Modes.modes), draw.one(1, 2, 3), draw.one(0, 7, 8, 9999)
        assert same(lambda lib: [lib.downcoef(part, data, wavelet, mode, level)], exact=True)
        assert same(lambda lib: [lib.upcoef(part, data, wavelet, level, take)])


@seeds
def test_continuous(same, seed):
    draw = Draw(seed)
    names = ["morl", "mexh", "gaus3", "cgau2", "cmor1.5-1.0", "shan1-1.5", "fbsp2-1-1.5", "cmor"]
    for wavelet in names:
        data, (axis,) = draw.case(1)
        scales = draw.one(3, [1.5, 90, 0.4], np.arange(1, 9), np.geomspace(1, 30, 5, dtype="f4"))
        options = {"sampling_period": 0.01, "method": draw.one("conv", "fft"), "axis": axis}
        assert same(lambda lib: lib.cwt(data, scales, wavelet, **options))


@pytest.mark.parametrize("wavelet", ["morl", "cmor1.5-1.0"])
def test_continuous_in_blocks_keeps_nan_and_silence_in_place(same, wavelet):
    data = np.random.default_rng(0).normal(size=(2, 40_000))
    data[0, 5000], data[1, 100:3000], data[1, -500:] = np.nan, 0, 0
    theirs = same(lambda lib: lib.cwt(data, [1, 2.3, 7, 20], wavelet))[0]
    mine = ours.cwt(data, [1, 2.3, 7, 20], wavelet)[0]
    assert (theirs == 0).sum() > 10_000
    assert not mine[theirs == 0].any()


@seeds
@pytest.mark.parametrize("form", ["", "2D", "ND"])
def test_packets(same, form, seed):
    draw = Draw(seed)
    for _ in range(5):
        even = form == "ND"  # whose inverse fails on a level of odd length, in both libraries
        data, axes = draw.case({"": 1, "2D": 2, "ND": draw.one(1, 2)}[form], 4 if even else 1)
        arguments = (
            data,
            draw.one(*SHORT),
            "periodization" if even else draw.one(*pywt.Modes.modes),
            2,
        )
        touched = draw.one(True, False)

        def call(lib):
            tree = getattr(lib, f"WaveletPacket{form}")(*arguments, **where(form, axes))
            first = [node.path for node in tree.decompose()] if touched else None
            nodes = tree.get_level(2) if form else tree.get_level(2, "freq")
            notes = [(n.path, n.level, n.parent.path, type(n).__name__, n.data) for n in nodes]
            del tree[nodes[1].path]
            tree[nodes[2].path] = nodes[2].data * 2
            return first, notes, tree.reconstruct(False), tree.reconstruct(), tree.data

        assert same(call)


@pytest.mark.parametrize("dtype", ["f8", "f4", "c16"])
@pytest.mark.parametrize("mode", ["symmetric", "periodization", "smooth"])
def test_work_cut_into_pieces(same, monkeypatch, mode, dtype):
    """Limits this small send small data down the paths of large data."""
    for module in (buffers, forward, inverse, separable):
        for name in {"CHUNK", "PIECE"} & set(vars(module)):
            monkeypatch.setattr(module, name, 2000)
    rng, options = np.random.default_rng(0), {"wavelet": "db3", "mode": mode}
    for shape, axes in [
        ((41, 23, 25), (1, 2)),
        ((131, 603), (0, 1)),
        ((2, 70, 66, 3), (1, 2)),
        ((70, 66), (1, 0)),
        ((31, 30, 29), (0, 1, 2)),
        ((301, 75), (1,)),
        ((5, 4501), (1,)),
        ((75, 301), (0,)),
    ]:
        data = rng.normal(size=shape).astype(dtype)
        both_ways(same, "dwtn", "idwtn", data, {**options, "axes": axes})
        both_ways(same, "wavedecn", "waverecn", data, {**options, "axes": axes}, level=2)
        both_ways(same, "wavedec", "waverec", data, {**options, "axis": axes[0]}, level=3)
    monkeypatch.setattr(buffers, "_HUGE_PAGE", 4096)
    both_ways(same, "swt2", "iswt2", data[:72, :300], {"wavelet": "db3"}, level=2)
    both_ways(same, "swt", "iswt", data[:, :300], {"wavelet": "db3"}, level=2)


@pytest.mark.parametrize("mode", pywt.Modes.modes)
def test_long_signals_in_stretches(same, monkeypatch, mode):
    monkeypatch.setattr(forward, "CHUNK", 1000)
    monkeypatch.setattr(forward, "DEPTH", 2)
    monkeypatch.setattr(forward, "STRETCH", 300)
    rng = np.random.default_rng(0)
    for shape, wavelet, level in ((2, 20_003, 1), "db4", 7), ((1, 9000, 3), "haar", 1):
        data, options = rng.normal(size=shape), {"wavelet": wavelet, "mode": mode, "axis": 1}
        both_ways(same, "wavedec", "waverec", data, options, level=level)
        arguments = shape, data.dtype, 1, pywt.Wavelet(wavelet), 0, level
        assert forward.Decomposition(*arguments).long


def test_missing_bands_mixed_types_and_odd_calls(same):
    x = np.random.default_rng(0).normal(size=(16, 24))
    a, (h, v, d) = pywt.dwt2(x, "db2")
    deep, named = pywt.wavedec2(x, "db2", level=2), pywt.wavedecn(x, "db2", level=2)
    for call in [
        lambda lib: lib.idwt(None, d, "db2"),
        lambda lib: lib.idwt(a.astype("f4"), None, "db2"),
        lambda lib: lib.idwt(a.astype("f4"), d * 1j, "db2"),
        lambda lib: lib.idwt([1, 2, 3], [4, 5, 6], "db2", "per"),
        lambda lib: lib.idwt2((None, (h, None, d)), "db2"),
        lambda lib: lib.idwt2((a.astype("f4"), (h, v, d)), "db2"),
        lambda lib: lib.idwtn({"aa": a, "dd": None, "ad": v}, "db2"),
        lambda lib: lib.idwtn({"a": a, "d": v}, "db2"),
        lambda lib: lib.waverec2([deep[0], (None, None, None), deep[2]], "db2"),
        lambda lib: lib.waverec2([deep[0], list(deep[1]), (None, deep[2][1], None)], "db2"),
        lambda lib: lib.waverecn([named[0], {"ad": named[1]["ad"]}, named[2]], "db2"),
        lambda lib: lib.waverecn([None, *named[1:]], "db2"),
        lambda lib: lib.idwtn(lib.dwtn(x, "db2", axes=(0, 1, 0)), "db2", axes=(0, 1, 0)),
        lambda lib: lib.dwtn(x, "db2", axes=()),
        lambda lib: lib.wavedecn(x, "db2", axes=1),
        lambda lib: lib.wavedec2(x, "db2", "sym", 5),
        lambda lib: lib.wavedec(x.astype(">f4"), pywt.Wavelet("db2"), pywt.Modes.smooth),
        lambda lib: lib.wavedec(x[:0], "db2"),
        lambda lib: lib.dwt(x[::2, ::-3], "db2", "zpd"),
        lambda lib: lib.swt(x[0].tolist(), "db2"),
        lambda lib: lib.swt2(x, "db2", 0),
        lambda lib: lib.upcoef("d", x[0], "db2", 5, np.uint8(7)),
        lambda lib: lib.mra(x[:, 0], "db2"),
        lambda lib: lib.mra2(x, "db2"),
        lambda lib: lib.mran(x, "bior2.2"),
        lambda lib: lib.cwt(x[0].tolist(), range(1, 4), pywt.ContinuousWavelet("mexh")),
        lambda lib: lib.cwt([1.0], [1, 200], "morl"),
    ]:
        assert same(call) is not None


X = np.ones((8, 8))
REFUSED = [
    lambda lib: lib.dwt(X, "db99"),
    lambda lib: lib.dwt(X, "morl"),
    lambda lib: lib.dwt(X, "db2", "mirror"),
    lambda lib: lib.dwt(X, "db2", None),
    lambda lib: lib.dwt(X, "db2", axis=2),
    lambda lib: lib.dwt([], "db2"),
    lambda lib: lib.dwt(3.0, "db2"),
    lambda lib: lib.dwt(["a", "b"], "db2"),
    lambda lib: lib.idwt(X[0], X[0, :4], "db2"),
    lambda lib: lib.idwt(X[0], X, "db2"),
    lambda lib: lib.idwt([1], [1], "db4"),
    lambda lib: lib.wavedec(X, "db1", level=1.5),
    lambda lib: lib.wavedec(X, "db1", level=-1),
    lambda lib: lib.wavedec(X, "db1", axis=3),
    lambda lib: lib.waverec([X, X[:, :3]], "db1"),
    lambda lib: lib.waverec([X, {"d": X}], "db1"),
    lambda lib: lib.dwt2(X[0], "db1"),
    lambda lib: lib.dwtn(X, 5),
    lambda lib: lib.dwtn(X.astype(object), "db1"),
    lambda lib: lib.idwt2((X, (X, X, X[:7])), "db1"),
    lambda lib: lib.idwt2((X, (X[:7], X[:7], X[:7])), "db1"),
    lambda lib: lib.idwtn({}, "db1"),
    lambda lib: lib.waverec2([X, (X, X)], "db1"),
    lambda lib: lib.waverecn([X, {"ad": X, "da": X[:3]}], "db1"),
    lambda lib: lib.waverecn([X, {"ad": None, "da": X}], "db1"),
    lambda lib: lib.swt(X, "db1", 4),
    lambda lib: lib.swt(X[0, :7], "db1"),
    lambda lib: lib.swt2(X[:6], "db1", 2),
    lambda lib: lib.iswt([], "db1"),
    lambda lib: lib.mra(X, "db1", transform="dwt2"),
    lambda lib: lib.downcoef("a", X[0], "db1", level=0),
    lambda lib: lib.upcoef("a", X[0], "db1", level=0),
    lambda lib: lib.cwt(X, [1], "db2"),
    lambda lib: lib.cwt(X, [1], pywt.Wavelet("db2")),
    lambda lib: lib.cwt(X, [1], "morl", method="auto"),
    lambda lib: lib.cwt(X, [0.01], "morl"),
    lambda lib: lib.cwt([], [1], "morl"),
    lambda lib: lib.WaveletPacket(X, "db1").get_level(9),
    lambda lib: lib.WaveletPacket(None, "db1", maxlevel=2).get_level(1)[0].parent.reconstruct(),
]


@pytest.mark.parametrize("call", REFUSED)
def test_errors_have_the_same_types(same, call):
    assert same(call) is None


def test_packets_of_odd_length_come_back_as_the_installed_version_gives_them(same):
    x = np.random.default_rng(0).normal(size=(21, 13))
    for axes in (0,), (0, 1):

        def call(lib):
            tree = lib.WaveletPacketND(x, "db2", "symmetric", 2, axes)
            node = tree.get_level(2)[0].parent
            return node.reconstruct()

        assert same(call) is not None


def test_subclasses_of_a_continuous_wavelet_do_not_share_filters(same):
    class Stretched(pywt.ContinuousWavelet):
        factor = 1.0

        def wavefun(self, level=8, length=None):
            psi, grid = super().wavefun(level, length)
            return psi * self.factor, grid

    x, wavelet = np.random.default_rng(0).normal(size=99), Stretched("morl")
    for wavelet.factor in (1.0, 3.0):
        assert same(lambda lib: lib.cwt(x, [2, 5], wavelet))


@pytest.mark.parametrize("dtype", ["f4", "f2"])
def test_data_without_a_type_of_its_own(same, dtype):
    """PyWavelets widens it in some functions, and keeps single precision in the rest."""
    image = np.random.default_rng(0).normal(size=(8, 16)).astype(dtype)
    row, rows = list(image[0]), list(image)
    for call in [
        *(lambda lib, x=x: lib.dwt(x, "db2") for x in (row, rows, pd.DataFrame(image))),
        lambda lib: lib.idwt(row, row, "db2"),
        lambda lib: lib.idwt(None, rows, "db2"),
        lambda lib: lib.idwt(image[0], row, "db2"),
        lambda lib: lib.downcoef("a", row, "db2"),
        lambda lib: lib.upcoef("d", row, "db2"),
        lambda lib: lib.swt(row, "db2", 2),
        lambda lib: lib.swt(rows, "db2", 2),
        lambda lib: lib.iswt([image[0], row], "db2"),
        lambda lib: lib.cwt(row, [2], "morl"),
        lambda lib: lib.wavedec(row, "db2"),
        lambda lib: lib.dwt2(rows, "db2"),
        lambda lib: lib.swt2(rows, "db2", 1),
        lambda lib: lib.WaveletPacket(row, "haar")["ad"].data,
        lambda lib: lib.WaveletPacket(rows, "haar").get_level(2)[1].data,
        lambda lib: lib.WaveletPacket2D(rows, "haar").get_level(2)[1].data,
    ]:
        assert same(call) is not None

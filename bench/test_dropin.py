"""`fastwave.pywt` on float64 noise with db4, beside PyWavelets, ndwt and ssqueezepy."""

import functools
import os
import subprocess
import sys

import numpy as np
import pytest
import pywt

import fastwave.pywt as ours
from bench.table import LOOP
from fastwave._jit.threads import thread_limit
from fastwave.wavelets.continuous import sampling

SCALES = np.arange(1, 65)


def on_one_core(function):
    def call(*arguments):
        with thread_limit(1):
            return function(*arguments)

    return call


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def joined(result):
    """Values from all over each array, and every one of a small array."""
    if isinstance(result, list | tuple):
        return np.concatenate([joined(part) for part in result])
    return result.ravel()[:: result.size // 5003 + 1]


def packets(lib, x, level=4):
    return [node.data for node in lib.WaveletPacket(x, "db4").get_level(level)]


def with_ndwt(x, level):
    ndwt = pytest.importorskip("ndwt")
    return lambda: ndwt.dwt(ndwt.Wavelet.Daubechies4, x, axes=(x.ndim - 2, x.ndim - 1), level=level)


def with_ssqueezepy(x):
    """Its own Morlet wavelet, which is complex, at as many scales."""
    ssqueezepy = pytest.importorskip("ssqueezepy")
    wavelet = ssqueezepy.Wavelet(("morlet", {"mu": 6, "dtype": "float64"}))
    return lambda: ssqueezepy.cwt(x, wavelet, scales=SCALES.astype(float))[0]


#: The data's shape, the call, and another library that does like work.
WORKS = {
    "swt, 1,000 × 1,024, level 4": ((1000, 1024), lambda lib, x: lib.swt(x, "db4", 4), {}),
    "wavedec2, 2,048 × 2,048, level 4": (
        (2048, 2048),
        lambda lib, x: lib.wavedec2(x, "db4", level=4),
        {"ndwt": lambda x: with_ndwt(x, 4)},
    ),
    "wavedec2, 1,000 × 128 × 128, level 3": (
        (1000, 128, 128),
        lambda lib, x: lib.wavedec2(x, "db4", level=3),
        {"ndwt": lambda x: with_ndwt(x, 3)},
    ),
    "WaveletPacket, 1,000 × 1,024, level 4": ((1000, 1024), packets, {}),
    **{
        f"cwt, 10,000 × 64 scales, {wavelet}": (
            (10_000,),
            lambda lib, x, wavelet=wavelet: lib.cwt(x, SCALES, wavelet)[0],
            {"ssqueezepy": with_ssqueezepy},
        )
        for wavelet in ("morl", "cmor1.5-1.0")
    },
}
ONE_CORE, UNCACHED = "fastwave, one core", "fastwave, with scales not seen before"
CASES = [
    (work, name)
    for work, (_, _, peers) in WORKS.items()
    for name in ("fastwave", ONE_CORE, *[UNCACHED] * work.startswith("cwt"), "PyWavelets", *peers)
]


@functools.cache
def reference(work, lib):
    shape, call, _ = WORKS[work]
    return joined(call(lib, noise(*shape)))


@pytest.mark.parametrize(("work", "name"), CASES)
def test_large(measure, work, name):
    shape, call, peers = WORKS[work]
    x = noise(*shape)
    if name in peers:  # with layouts or wavelets of their own
        result = measure(work, name, peers[name](x))
        assert result.size >= x.size
        assert np.isfinite(result).all()
        return

    def uncached():
        sampling._sample.cache_clear()
        return call(ours, x)

    calls = {
        "fastwave": lambda: call(ours, x),
        ONE_CORE: lambda: on_one_core(call)(ours, x),
        UNCACHED: uncached,
        "PyWavelets": lambda: call(pywt, x),
    }
    found = joined(measure(work, name, calls[name]))
    assert np.abs(found - reference(work, ours if name == "PyWavelets" else pywt)).max() < 1e-10


BANK = pywt.Wavelet("db4").filter_bank
LENGTHS = [noise(n) for n in range(64, 1064, 5)]


def in_a_loop(n):
    """Calls on one signal of `n` samples, as most programs make them."""
    x = noise(n)
    (cA, cD), bands = pywt.dwt(x, "db4"), pywt.wavedec(x, "db4", level=3)
    levels = pywt.swt(x, "db4", 3)
    calls = {
        "dwt": lambda lib: lib.dwt(x, "db4"),
        "idwt": lambda lib: lib.idwt(cA, cD, "db4"),
        "wavedec, level 3": lambda lib: lib.wavedec(x, "db4", level=3),
        "waverec, level 3": lambda lib: lib.waverec(bands, "db4"),
        "swt, level 3": lambda lib: lib.swt(x, "db4", 3),
        "iswt, level 3": lambda lib: lib.iswt(levels, "db4"),
        "packets, level 3": lambda lib: packets(lib, x, 3),
        "dwt, a new custom wavelet": lambda lib: lib.dwt(x, pywt.Wavelet("custom", BANK)),
        "wavedec, a new custom wavelet": lambda lib: lib.wavedec(
            x, pywt.Wavelet("custom", BANK), level=3
        ),
    }
    return {f"{LOOP} of {n:,}: {name}": (call, 1) for name, call in calls.items()}


def round_trips(lib):
    return [lib.waverec(lib.wavedec(x, "db4"), "db4") for x in LENGTHS]


#: The call, and how many signals it takes one after another.
LOOPS = {
    **in_a_loop(64),
    **in_a_loop(1024),
    f"{LOOP} of each of 200 lengths: wavedec and waverec": (round_trips, len(LENGTHS)),
}


@pytest.mark.parametrize("name", ["fastwave", "PyWavelets"])
@pytest.mark.parametrize("work", LOOPS)
def test_loop(measure, work, name):
    call, count = LOOPS[work]
    timed, other = (ours, pywt) if name == "fastwave" else (pywt, ours)
    found = measure(work, name, functools.partial(call, timed), count)
    assert np.allclose(joined(found), joined(call(other)))


ROW, IMAGE = noise(300), noise(32, 32)
#: The function, and its arguments.
SMALL = {
    "cwt, 300 samples": ("cwt", ROW, SCALES[:16], "morl"),
    "dwt2, 32 × 32": ("dwt2", IMAGE, "db4"),
    "idwt2, 32 × 32": ("idwt2", pywt.dwt2(IMAGE, "db4"), "db4"),
    "wavedec2, 32 × 32": ("wavedec2", IMAGE, "db4"),
    "waverec2, 32 × 32": ("waverec2", pywt.wavedec2(IMAGE, "db4"), "db4"),
}


@pytest.mark.parametrize("name", ["fastwave", "PyWavelets"])
@pytest.mark.parametrize("work", SMALL)
def test_small(measure, work, name):
    function, *arguments = SMALL[work]

    def prepared(lib):
        bound = getattr(lib, function)
        return lambda: bound(*arguments)

    timed, other = (ours, pywt) if name == "fastwave" else (pywt, ours)
    assert np.allclose(joined(measure(work, name, prepared(timed))), joined(prepared(other)()))


@pytest.mark.parametrize("name", ["fastwave", "fastwave, empty Numba cache", "PyWavelets"])
def test_first_result(measure, tmp_path, name):
    module, cold = "pywt" if name == "PyWavelets" else "fastwave.pywt", "empty" in name
    code = f"import {module} as pywt; print(len(pywt.wavedec([1.0] * 300, 'db4')))"
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(tmp_path)} if cold else {})

    def start():
        return subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)

    assert measure("A new process's first wavedec", name, start, slow=cold).stdout.strip() == b"6"

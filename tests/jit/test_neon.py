"""The kernels' code for ARM: vector instructions, and none that fuses in the exact transforms."""

import re

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest

import fastwave as fw
import fastwave.pywt as ours
from fastwave._jit.compiler import kernel
from fastwave._jit.simd import load, store
from fastwave.features.pooling_kernels import standardise
from fastwave.svm.pairwise import self_distances
from fastwave.wavelets.discrete.columns import halve_columns
from fastwave.wavelets.discrete.fused import decompose_panels
from fastwave.wavelets.discrete.kernels import decompose
from fastwave.wavelets.discrete.lanes import decompose_lanes
from fastwave.wavelets.discrete.merging import merge_columns, merge_rows
from fastwave.wavelets.discrete.rounding import times
from fastwave.wavelets.discrete.trees import decompose_trees
from fastwave.wavelets.stationary.kernels import split_shifts

PANELS, MATRIX, ROW = (np.zeros((1,) * dimensions, np.float32) for dimensions in (3, 2, 1))
CALLS = {
    "distances": (self_distances, (PANELS, 1.0, MATRIX), "fmla"),
    "transform": (
        decompose_panels,
        (PANELS, 1, np.zeros(2), np.zeros((1, 1), int), PANELS),
        "fmla",
    ),
    "pooling": (standardise, (MATRIX, ROW, ROW), "fmul"),
}
EXACT = [decompose, decompose_lanes, halve_columns, merge_rows, merge_columns, split_shifts]
EXACT += [decompose_trees]
FUSED = re.compile(r"\b(fml[as]|fn?madd|fn?msub)\b")


def for_arm(compiled, signature):
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        target = llvm.Target.from_triple("aarch64-unknown-linux-gnu")
    except RuntimeError:
        pytest.skip("this llvmlite has no ARM back end")
    # A kernel from the cache cannot be inspected, but it keeps its code for callers to link with.
    code = str(compiled.overloads[signature].library._get_module_for_linking())
    module = llvm.parse_assembly(code.replace("llvm.x86.atomic", "reference_count"))
    module.triple = target.triple
    return target.create_target_machine(cpu="neoverse-n1", opt=3).emit_assembly(module)


def compiled_for_arm(compiled, *arguments):
    signature = tuple(map(numba.typeof, arguments))
    compiled.compile(signature)
    return for_arm(compiled, signature)


@pytest.mark.parametrize("name", CALLS)
def test_a_kernel_compiles_to_neon(name):
    compiled, arguments, instruction = CALLS[name]
    assembly = compiled_for_arm(compiled, *arguments)
    assert len(re.findall(rf"{instruction}\s+v\d+\.4s", assembly)) >= 4


@pytest.mark.parametrize("compiled", EXACT, ids=lambda compiled: compiled.__name__)
def test_an_exact_kernel_fuses_nothing(compiled):
    X = np.ones((16, 16))
    ours.swt(X, "haar", 1)
    ours.WaveletPacket(np.ones((5000, 64)), "haar").get_level(3)
    for data, axis in ((X, 0), (X, 1), (X[0], 0)):
        fw.waverec(fw.wavedec(data, "haar", axis=axis), "haar", axis=axis)
    signature = next(one for one in compiled.signatures if one[0].dtype == numba.float64)
    assembly = for_arm(compiled, signature)
    assert re.search(r"fmul\s+v\d+\.2d", assembly)
    assert not FUSED.findall(assembly)


def test_a_plain_sum_would_be_found_fused():
    @kernel
    def plain(x, factor):
        store(x, 0, load(x, 8) + times(load(x, 16), factor))

    assert FUSED.search(compiled_for_arm(plain, np.zeros(24), 1.0))

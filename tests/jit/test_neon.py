"""The kernels are not run on ARM here, but they must compile to its vector instructions."""

import re

import llvmlite.binding as llvm
import numba
import numpy as np
import pytest

from fastwave.features.pooling_kernels import standardise
from fastwave.svm.pairwise import self_distances
from fastwave.wavelets.discrete.lanes import decompose_panels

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


@pytest.mark.parametrize("name", CALLS)
def test_a_kernel_compiles_to_neon(name):
    kernel, arguments, instruction = CALLS[name]
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        target = llvm.Target.from_triple("aarch64-unknown-linux-gnu")
    except RuntimeError:
        pytest.skip("this llvmlite has no ARM back end")
    fresh = numba.njit(fastmath={"contract"})(kernel.py_func)  # a cached one has no source left
    fresh.compile(tuple(map(numba.typeof, arguments)))
    code = fresh.inspect_llvm(fresh.signatures[0])
    module = llvm.parse_assembly(code.replace("llvm.x86.atomic", "reference_count"))
    module.triple = target.triple
    assembly = target.create_target_machine().emit_assembly(module)
    assert len(re.findall(rf"{instruction}\s+v\d+\.4s", assembly)) >= 4

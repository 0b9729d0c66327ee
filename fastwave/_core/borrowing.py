"""Kernels that only borrow their caller's arrays."""

from collections.abc import Callable
from typing import Any

from fastwave._core.jit import kernel


def borrowing_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that neither allocates nor returns an array, and so counts no references.

    Counting costs an allocation for each argument, and an atomic operation for each assignment.
    """
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {})["_nrt"] = False
    return compiled

"""How every kernel is compiled: the flags, and a disk cache that never stops a run."""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, NoReturn

import numba

from fastwave._core.errors import InputError

# No `nnan` or `ninf`, because NaN must spread as it does in NumPy. No `reassoc`, so that a sum
# does not depend on where the vectoriser happens to cut a loop.
_FASTMATH = {"contract", "nsz"}
_jit: Any = functools.partial(
    numba.njit, fastmath=_FASTMATH, error_model="numpy", no_cfunc_wrapper=True
)


def _refusal(function: Callable[..., Any]) -> Callable[..., NoReturn]:
    """The kernels are written in vector instructions, which Python cannot interpret."""

    @functools.wraps(function)
    def refuse(*_: Any) -> NoReturn:
        raise InputError("NUMBA_DISABLE_JIT is set, but fastwave needs Numba's compiler. Unset it.")

    return refuse


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first call, serial and without the GIL, and cache where a folder is writable."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refusal(function)
    compiled = _jit(nogil=True)(function)
    try:
        from fastwave._jit.cache import Cache

        _ = compiled._cache
        compiled._cache = Cache(function)
    except Exception:  # Numba's private classes have changed, or no folder is writable
        with contextlib.suppress(RuntimeError):
            compiled.enable_caching()
    return compiled


def borrowing_kernel(function: Callable[..., Any]) -> Any:
    """A `kernel` that neither allocates nor returns an array, and so counts no references.

    Counting costs an allocation for each argument, and an atomic operation for each assignment.
    """
    compiled = kernel(function)
    getattr(compiled, "targetoptions", {})["_nrt"] = False
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """A small step of a kernel, which LLVM copies into its caller.

    It cannot be called from Python and cannot allocate, which spares it all reference counting.
    """
    return _jit(_nrt=False, forceinline=True, no_cpython_wrapper=True)(function)

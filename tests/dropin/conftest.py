import warnings

import numpy as np
import pytest
import pywt

import fastwave.pywt as ours


def leaves(result):
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, list | tuple):
        return [leaf for part in result for leaf in leaves(part)]
    return [result]


def outline(result):
    """The containers, in order, and each array's shape and type."""
    if isinstance(result, dict):
        return [(name, outline(part)) for name, part in result.items()]
    if isinstance(result, list | tuple):
        return type(result), [outline(part) for part in result]
    return (result.shape, result.dtype) if isinstance(result, np.ndarray) else result


def attempt(call, library):
    with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            return call(library), {warning.category for warning in caught}
        except Exception as error:
            return error, None


@pytest.fixture(scope="session")
def same():
    """Check that ``call(library)`` returns, warns and fails alike with both. Give their result."""

    def check(call, exact=False):
        (mine, my_warnings), (theirs, warned) = attempt(call, ours), attempt(call, pywt)
        if isinstance(theirs, Exception):
            assert isinstance(mine, type(theirs)), (mine, theirs)
            return None
        if isinstance(mine, Exception):
            raise mine
        assert (outline(mine), my_warnings) == (outline(theirs), warned)
        pairs = zip(leaves(mine), leaves(theirs), strict=True)
        pairs = [(a, b) for a, b in pairs if isinstance(b, np.ndarray)]
        scale = max((np.abs(b[np.isfinite(b)] * 1.0).max(initial=1) for _, b in pairs), default=1)
        for a, b in pairs:
            tolerance = 0 if exact else 3e-5 if b.dtype.char in "fF" else 1e-12
            np.testing.assert_allclose(a, b, rtol=0, atol=tolerance * scale)
        return theirs

    return check

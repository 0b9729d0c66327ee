"""Design a wavelet for a classification task, and use it, fast.

Only the names in ``__all__`` are public. Every submodule is internal and may change.
"""

__version__ = "0.1.0"

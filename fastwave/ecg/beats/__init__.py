"""Cutting beats out of recordings, and holding them for the methods."""


def __getattr__(name: str) -> type:
    """Released pickles name `Beats` as a class of this module."""
    if name != "Beats":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from fastwave.ecg.beats.collection import Beats

    return Beats

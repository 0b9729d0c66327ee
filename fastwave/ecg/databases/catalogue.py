"""The databases that can be named, as PhysioNet describes them."""

from typing import NamedTuple


class Database(NamedTuple):
    """`unlabelled` of its `records` have no beat labels. `extras` are further files that we use.

    A `pinned` one has each file's hash in a file beside this one. PhysioNet's own list is never
    pinned, since it changes whenever they add a page.
    """

    title: str
    records: int
    version: str = "1.0.0"
    unlabelled: int = 0
    extras: tuple[str, ...] = ()
    pinned: bool = False


DATABASES = {
    "mitdb": Database("MIT-BIH Arrhythmia Database", 48, pinned=True),
    "svdb": Database("MIT-BIH Supraventricular Arrhythmia Database", 78),
    "incartdb": Database("St Petersburg INCART 12-lead Arrhythmia Database", 75),
    "ltdb": Database("MIT-BIH Long-Term ECG Database", 7),
    "nsrdb": Database("MIT-BIH Normal Sinus Rhythm Database", 18),
    "qtdb": Database("QT Database", 105, unlabelled=24, extras=("q1c", "pu0")),
}

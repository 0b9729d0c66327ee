"""How long work says where it stands."""

from collections.abc import Callable

#: Told what is being done, how much of it is, and how much there is.
Progress = Callable[[str, int, int], None]


def silent(task: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""

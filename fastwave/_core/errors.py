"""The one error type for input that fastwave cannot use, the one warning type, and checks."""

import numbers
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    It is a ``ValueError``. The command prints it, and exits with status 2.

    Examples
    --------
    >>> import fastwave as fw
    >>> try:
    ...     fw.load_dataset("missing.csv")
    ... except fw.InputError as error:
    ...     print(error)
    missing.csv: no such file or record. Check the path.
    """


class InputWarning(UserWarning):
    """Input that works, with a caveat: a column that is left out, say, or a very small class.

    Examples
    --------
    >>> import warnings, fastwave as fw
    >>> warnings.simplefilter("error", fw.InputWarning)  # stop at any caveat
    """


def check_choice(value: Any, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}. Use one of: {', '.join(choices)}.")


def check_count(value: Any, name: str, least: int, most: int) -> None:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")

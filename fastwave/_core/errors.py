"""The one error type for input that fastwave cannot use, the one warning type, and checks."""

import numbers
from collections.abc import Collection
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; the CLI exits with status 2."""


class InputWarning(UserWarning):
    """Input that works, with a caveat that the user should know."""


def check_choice(value: Any, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} is {value!r}. Use one of: {', '.join(choices)}.")


def check_count(value: Any, name: str, least: int, most: int) -> None:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most:,}.")

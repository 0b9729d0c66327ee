"""The one error type for input that fastwave cannot use, and the one warning type."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy; the CLI exits with status 2."""


class InputWarning(UserWarning):
    """Input that works, with a caveat that the user should know."""

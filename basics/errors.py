"""The one exception that users can cause."""


class InputError(ValueError):
    """A value or file cannot be used. The message names the cause; the command exits with 2."""

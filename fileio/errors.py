"""The error for anything that the user can put right."""


class InputError(ValueError):
    """A file, argument or typed value is unusable. The message names the cause and the remedy."""

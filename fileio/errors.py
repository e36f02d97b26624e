"""The errors for anything that the user can put right."""

from pathlib import Path


class InputError(ValueError):
    """A file, argument or typed value is unusable. The message names the cause and the remedy."""


class AlreadyExistsError(InputError):
    """Writing would replace `path`, and that was not asked for."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} already exists. Choose another name.")
        self.path = path

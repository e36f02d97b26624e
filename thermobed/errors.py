"""How a command fails when its input was fine."""


class JobFailedError(Exception):
    """Ends the command with status 1. The message names the cause and the remedy."""

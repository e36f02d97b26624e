"""Text and numbers as people save and type them, and atomic writes. Knows no physics."""

from fileio.errors import InputError

__all__ = ["InputError"]

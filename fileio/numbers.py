"""Numbers as people type them, whatever the locale."""

import math
import re

from fileio.errors import InputError

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?")
_SPELLINGS = str.maketrans({",": ".", "−": "-", "d": "e"})


def parse_number(text: str) -> float:
    """Read one finite number. "1.5" and "1,5" both mean 1.5; Fortran's "1.5D0" does too."""
    plain = text.strip().lower().translate(_SPELLINGS)
    if not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise InputError(f'"{text.strip()[:40]}" is not a number.')
    return value

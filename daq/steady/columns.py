"""Which of a log's columns to watch."""

import re
from collections.abc import Sequence

import numpy as np

from fileio.errors import InputError
from fileio.logs import Log
from fileio.units import name_key, without_unit

_LIKE_A_TEMPERATURE = re.compile(r"temp|thermo|^t(c|[a-z]?)[ _-]?\d|^t_|^t$", re.IGNORECASE)
_NOT_MEASURED = re.compile(r"set[ _-]?point", re.IGNORECASE)
_MOST_LISTED = 12


def default_columns(log: Log) -> list[int]:
    """Those with a unit of temperature, or else named like one, or else all. None is empty."""
    filled = [
        column
        for column, name in enumerate(log.names)
        if not np.isnan(log.values[:, column]).all() and not _NOT_MEASURED.search(name)
    ]
    if any(log.is_temperature):
        return [column for column in filled if log.is_temperature[column]]
    return [column for column in filled if _LIKE_A_TEMPERATURE.search(log.names[column])] or filled


def named_columns(names: Sequence[str], wanted: str) -> list[int]:
    """The columns in a comma-separated list, whose names may themselves hold commas."""
    parts = [part for part in wanted.split(",") if part.strip()]
    columns: list[int] = []
    while parts:
        for count in range(len(parts), 0, -1):
            if found := _matches(names, ",".join(parts[:count]).strip()):
                break
        else:
            raise InputError(f'No column is named "{parts[0].strip()}". It has {_listed(names)}.')
        if len(found) > 1:
            choices = _listed([names[column] for column in found])
            raise InputError(f'"{parts[0].strip()}" could mean {choices}. Give the whole name.')
        columns += found
        del parts[:count]
    return list(dict.fromkeys(columns))


def _matches(names: Sequence[str], wanted: str) -> list[int]:
    """By the whole name, then without case or unit, then by a leading channel number."""
    if wanted in names:
        return [column for column, name in enumerate(names) if name == wanted]
    if "," in wanted:  # loose spelling would take "T1,2" for "T12"
        return [n for n, name in enumerate(names) if without_unit(name) == without_unit(wanted)]
    for shorten in (str, without_unit, lambda name: name.partition(" ")[0]):
        keys = [name_key(shorten(name)) for name in names]
        if found := [n for n, key in enumerate(keys) if key and key == name_key(wanted)]:
            return found
    return []


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if names[_MOST_LISTED:] else ""
    return ", ".join(f'"{name}"' for name in names[:_MOST_LISTED]) + more

"""A logger's readings against time. docs/file-formats.md lists what is read."""

import math
import os
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from fileio.errors import InputError
from fileio.layout import Layout, open_table
from fileio.numbers import OVERFLOW, is_number
from fileio.rows import Row, is_text
from fileio.stamps import DateOrder
from fileio.text import too_large
from fileio.timeline import Floats, Timeline, find_time_columns
from fileio.units import celsius_scale, temperature_unit

MAX_BYTES = 1_000_000_000
MAX_ROWS = 2_000_000
_BATCH_ROWS = 1000
_ABSOLUTE_ZERO_C = -273.15


@dataclass(frozen=True)
class Log:
    times_s: Floats
    """Since the first row. They never fall, but two may be equal."""
    names: tuple[str, ...]
    """Of every column of numbers but the times, as written; "column 2" where there is none."""
    values: Floats
    """Indexed [row, column], with `nan` for no reading. Temperatures are in °C."""
    is_temperature: tuple[bool, ...]
    """For each column, whether its name states °C, °F or K. The others are as written."""
    notes: tuple[str, ...] = ()
    """What was assumed or corrected, such as a daylight-saving step. Show them to the user."""


def read_log(
    path: str | os.PathLike[str],
    *,
    interval_s: float | None = None,
    date_order: DateOrder | None = None,
) -> Log:
    """Read a log. Raises `InputError`, naming the line, if it is damaged or ambiguous.

    With `interval_s`, the rows are taken as that far apart, whatever times they carry.
    """
    if interval_s is not None and not 0 < interval_s < math.inf:
        raise InputError("The interval between rows must be above zero.")
    layout = open_table(Path(path), max_bytes=MAX_BYTES)
    origin = layout.sheet.origin
    time = find_time_columns(layout)
    if interval_s is None and time.elapsed is None and not time.stamps:
        raise InputError(
            f'{origin} has no column of times. Name one "time (s)", or give the interval '
            "between rows."
        )
    columns = [it for it in range(layout.width) if it not in time.every and _is_numeric(layout, it)]
    if not columns:
        raise InputError(f"{origin} has times but no readings. Check that it is the right file.")
    elapsed = time.elapsed if interval_s is None else None
    stamp_columns = time.stamps if interval_s is None and elapsed is None else ()

    notes: list[str] = []
    lines, stamps, numbers = array("q"), list[str](), array("d")
    numeric = columns if elapsed is None else [*columns, elapsed]
    for batch in _batches(layout, notes):
        lines.extend(row.line for row in batch)
        numbers.frombytes(np.column_stack([_column(layout, batch, it) for it in numeric]).tobytes())
        if stamp_columns:
            stamps += (_stamp_text(row.cells, stamp_columns) for row in batch)
    grid = np.frombuffer(numbers).reshape(len(lines), len(numeric))

    timeline = Timeline(layout.sheet, lines)
    if interval_s is not None:
        times_s = np.arange(len(lines), dtype=np.float64) * interval_s
        if time.every:
            notes.append(f"{origin}: its times were ignored, since an interval was given.")
    elif elapsed is not None:
        times_s = timeline.from_numbers(grid[:, -1], _name(layout, elapsed))
    else:
        times_s = timeline.from_stamps(stamps, date_order)
    names = tuple(_name(layout, column) for column in columns)
    values = grid[:, : len(columns)]
    is_temperature = _convert_to_celsius(names, values, origin, notes)
    return Log(times_s, names, values, is_temperature, (*notes, *timeline.notes))


def _name(layout: Layout, column: int) -> str:
    return (layout.header and layout.header[column]) or f"column {column + 1}"


def _stamp_text(cells: Sequence[str], columns: Sequence[int]) -> str:
    return " ".join(cells[column] for column in columns)


def _is_numeric(layout: Layout, column: int) -> bool:
    """A probe that was open at first still has a column; remarks do not."""
    if column in layout.value_columns or temperature_unit(_name(layout, column), suffixes=False):
        return True
    cells = [row.cells[column] for row in layout.sample if column < len(row.cells)]
    return any(map(is_number, cells)) and not any(map(is_text, cells))


def _batches(layout: Layout, notes: list[str]) -> Iterator[list[Row]]:
    rows, count = _whole_rows(layout, notes), 0
    while batch := list(islice(rows, _BATCH_ROWS)):
        if (count := count + len(batch)) > MAX_ROWS:
            raise too_large(layout.sheet.path, f"{MAX_ROWS:,} rows")
        yield batch


def _whole_rows(layout: Layout, notes: list[str]) -> Iterator[Row]:
    """A log that is still being written, or whose logger died, may end in part of a row."""
    rows = layout.rows
    for index, row in enumerate(rows):
        if len(row.cells) == layout.width:
            yield row
        elif index and len(row.cells) <= layout.value_columns[-1] and next(rows, None) is None:
            notes.append(str(layout.sheet.error(row.line, "the last row is cut off; left out.")))
        else:
            yield Row(row.line, layout.cells(row))


def _column(layout: Layout, batch: Sequence[Row], column: int) -> Floats:
    cells = [row.cells[column] for row in batch]
    # Plain numbers, as nearly all are, convert ten times faster in one go.
    text = "\n".join(cells)
    if "_" not in text and not (layout.style.has_decimal_commas and "." in text):
        plain = text.replace(",", ".").split("\n") if layout.style.has_decimal_commas else cells
        with suppress(ValueError):
            values = np.array([float(cell or "nan") for cell in plain]).reshape(len(cells))
            return np.where(abs(values) < OVERFLOW, values, np.nan)
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = layout.style.reading(cell)
        except InputError as error:
            cause = f"under {_name(layout, column)}, {error}"
            raise layout.sheet.error(batch[index].line, cause) from None
    return values


def _convert_to_celsius(
    names: Sequence[str], values: Floats, origin: str, notes: list[str]
) -> tuple[bool, ...]:
    """In place. Returns which columns are temperatures."""
    # Beside units in brackets, the "_k" of a name is more likely a subscript than kelvin.
    suffixes = not any(temperature_unit(name, suffixes=False) for name in names)
    units = [temperature_unit(name, suffixes=suffixes) for name in names]
    for name, unit, column in zip(names, units, values.T, strict=True):
        if unit is None:
            continue
        zero, degrees_per_k = celsius_scale(unit)
        column[:] = (column - zero) / degrees_per_k
        if (impossible := column < _ABSOLUTE_ZERO_C).any():
            column[impossible] = np.nan
            notes.append(f"{origin}: values below absolute zero in {name} count as no reading.")
    return tuple(unit is not None for unit in units)

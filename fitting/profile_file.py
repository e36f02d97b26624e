"""The profile file of the lab's Fortran fitter. docs/file-formats.md describes it."""

import math
import os
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path

from fileio.atomic import atomic_path
from fileio.errors import InputError
from fileio.numbers import parse_number
from fileio.text import read_text
from fitting.profiles import Profile, ProfileSet

MAX_BYTES = 50_000_000
_SIMULATED_MARK = "# SIMULATED DATA: not measured on a bench"
_OVERFLOW = 1e30  # scanners print 9.9E37 or 9E31 for an open thermocouple
_TYPE_K_RANGE_C = (-200.0, 1372.0)


def read_profiles(path: str | os.PathLike[str]) -> ProfileSet:
    """Read a profile file. Raises `InputError`, naming the line, if it is damaged."""
    path = Path(path)
    text = read_text(path, max_bytes=MAX_BYTES)
    rows = _Rows(path, text)

    # The first count is the number of depths in some files, so the rows decide the width.
    counts = rows.numbers("the four counts of the header", 4)
    if any(count < 1 or not count.is_integer() for count in counts):
        raise rows.error("the header's counts must be whole numbers above zero.")
    ring_count, wall_count = int(counts[1]), int(counts[2])
    tube_mm, particle_mm = rows.numbers("the tube and particle diameters", 2)
    if not 0 < particle_mm < tube_mm:
        raise rows.error("expected the tube diameter, then a smaller particle diameter, in mm.")
    radii_mm = rows.numbers("the radii", ring_count)
    if not all(0 <= radius_mm <= tube_mm / 2 for radius_mm in radii_mm):
        raise rows.error(f"every radius must lie inside the tube, from 0 to {tube_mm / 2:g} mm.")

    profiles = tuple(_read_blocks(rows, ring_count, wall_count))
    if not profiles:
        raise InputError(f"{path} holds a header but no profiles.")
    return ProfileSet(tube_mm, particle_mm, radii_mm, profiles, simulated=_SIMULATED_MARK in text)


def write_profiles(
    data: ProfileSet, path: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a profile file that reads back as exactly `data`."""
    if not data.profiles:
        raise InputError("There are no profiles to write yet. Record one first.")
    first = data.profiles[0]
    angles = {profile.angle_deg for profile in data.profiles}
    rows: list[Iterable[float]] = [
        (len(first.rings_c[0]), len(data.radii_mm), len(first.wall_c), len(angles)),
        (data.tube_diameter_mm, data.particle_diameter_mm),
        data.radii_mm,
    ]
    for profile in data.profiles:
        rows.append((profile.reynolds, profile.depth_mm, profile.angle_deg))
        rows += [(profile.inlet_c,), *profile.rings_c, profile.wall_c]
    rows.append((-1, -1, -1))
    lines = ["\t".join(repr(float(value)).removesuffix(".0") for value in row) for row in rows]
    if data.simulated:
        lines.append(_SIMULATED_MARK)  # after the end marker, where the Fortran fitter stops
    with atomic_path(Path(path), overwrite=overwrite) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="ascii")


class _Rows:
    """The lines of a file that hold data, taken one at a time."""

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._left = deque(
            (number, cells)
            for number, line in enumerate(text.split("\n"), start=1)
            if (cells := line.partition("#")[0].split())
        )
        self.line = 0

    def error(self, cause: str) -> InputError:
        return InputError(f"{self._path}, line {self.line}: {cause}")

    def at_end(self) -> bool:
        """Whether only the end marker, or nothing, is left."""
        if not self._left:
            return True
        if any(cell.rstrip("0").rstrip(".,") != "-1" for cell in self._left[0][1]):
            return False
        if len(self._left) > 1:
            self.line = self._left[0][0]
            raise self.error("more lines follow the end marker. Move it to the end of the file.")
        return True

    def numbers(self, what: str, count: int) -> tuple[float, ...]:
        return tuple(self._number(cell, what) for cell in self._cells(what, count))

    def temperatures(self, what: str, count: int | None) -> tuple[float, ...]:
        return tuple(self._temperature(cell, what) for cell in self._cells(what, count))

    def _cells(self, what: str, count: int | None) -> list[str]:
        if not self._left:
            raise InputError(f"{self._path} ends after line {self.line}, before {what}.")
        self.line, cells = self._left.popleft()
        if count is not None and len(cells) != count:
            raise self.error(
                f"expected {what} ({count} on the line) but found {len(cells)}. "
                "Separate numbers by spaces or tabs, and write nan for a missing reading."
            )
        return cells

    def _number(self, cell: str, what: str) -> float:
        try:
            return parse_number(cell)
        except InputError as error:
            raise self.error(f"{error} Expected {what}.") from None

    def _temperature(self, cell: str, what: str) -> float:
        if cell.lower() == "nan" or abs(value := self._number(cell, what)) > _OVERFLOW:
            return math.nan
        if not _TYPE_K_RANGE_C[0] <= value <= _TYPE_K_RANGE_C[1]:
            raise self.error(f"{cell} °C is outside a thermocouple's range. Check the decimals.")
        return value


def _read_blocks(rows: _Rows, ring_count: int, wall_count: int) -> Iterator[Profile]:
    width: int | None = None
    first_lines: dict[tuple[float, ...], int] = {}
    while not rows.at_end():
        reynolds, depth_mm, angle_deg = key = rows.numbers("Re, depth and angle", 3)
        if reynolds <= 0 or depth_mm < 0:
            raise rows.error("Re must be above zero, and the depth cannot be negative.")
        if first_lines.setdefault(key, rows.line) != rows.line:
            raise rows.error(
                f"Re {reynolds:g} at {depth_mm:g} mm, {angle_deg:g}° was already given on line "
                f"{first_lines[key]}. Remove one of the two, or correct its label."
            )
        (inlet_c,) = rows.temperatures("the inlet temperature", 1)
        rings_c = []
        for ring in range(1, ring_count + 1):
            rings_c.append(rows.temperatures(f"the readings at radius {ring}", width))
            width = len(rings_c[0])
        wall_c = rows.temperatures("the wall temperatures", wall_count)
        yield Profile(reynolds, depth_mm, angle_deg, inlet_c, tuple(rings_c), wall_c)

"""Rows of cells from a workbook or from text, told apart by their content."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from pathlib import Path
from typing import BinaryIO

from fileio.errors import InputError
from fileio.rows import Row, Sheet, read_delimited
from fileio.text import open_bytes, too_large

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path, *, max_bytes: int) -> bool:
    """Loggers often give plain text the name .xls, so the name does not decide."""
    with open_bytes(path, max_bytes=max_bytes) as file:
        return file.read(4) in (_ZIP, _OLD_EXCEL)


def read_sheets(path: Path, *, max_bytes: int) -> list[Sheet]:
    """A workbook's visible sheets, or a text file as one sheet."""
    if is_workbook(path, max_bytes=max_bytes):
        return read_workbook(path, max_bytes=max_bytes)
    return [read_delimited(path, max_bytes=max_bytes)]


def read_workbook(path: Path, *, max_bytes: int) -> list[Sheet]:
    """The visible sheets. `max_bytes` also limits what the file may unpack to."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with open_bytes(path, max_bytes=max_bytes) as file, _unpacking(path):
        _check_unpacked_size(path, file, max_bytes)
        book = CalamineWorkbook.from_filelike(file)
        return [
            Sheet(path, _rows(book.get_sheet_by_name(it.name).to_python(False)), name=it.name)
            for it in book.sheets_metadata
            if it.typ == SheetTypeEnum.WorkSheet and it.visible == SheetVisibleEnum.Visible
        ]


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the reader's Rust code is no Exception
        raise InputError(
            f"{path} is not a readable workbook: it is damaged, has a password or is another "
            "kind of file. Open it in Excel and save it again as .xlsx."
        ) from error


def _check_unpacked_size(path: Path, file: BinaryIO, max_bytes: int) -> None:
    if file.read(4) == _ZIP:
        with zipfile.ZipFile(file) as archive:
            if sum(member.file_size for member in archive.infolist()) > max_bytes:
                raise too_large(path, f"{max_bytes / 1e6:g} MB when unpacked")
    file.seek(0)


def _rows(grid: list[list[int | float | str | bool | time | date | timedelta]]) -> list[Row]:
    rows = (Row(number, list(map(_spell, row))) for number, row in enumerate(grid, start=1))
    return [row for row in rows if any(row.cells)]


def _spell(value: object) -> str:
    match value:
        case float():
            text = repr(value).removesuffix(".0")
            # A fourth decimal, so that 1.234 cannot be taken for thousands.
            return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
        case date() | time():
            return value.isoformat()
        case timedelta():
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value).strip()

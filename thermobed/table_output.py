"""Tables and paragraphs in the terminal. Text wraps; a number is never cut or wrapped."""

import textwrap
from collections.abc import Sequence

from fitting.presentation import Table
from thermobed.output import console

_GAP = "  "
_WIDEST_TEXT = 100


def print_text(text: str, *, bullet: str = "", style: str | None = None) -> None:
    console.print(_wrap(text, bullet), style=style)


def print_heading(text: str) -> None:
    console.print()
    print_text(text, style="bold")


def print_table(table: Table) -> None:
    columns = len(table.header)
    aligned = [row if len(row) == columns else row[:-1] for row in (table.header, *table.rows)]
    widths = [max(len(row[i]) for row in aligned if i < len(row)) for i in range(columns)]

    def line(cells: Sequence[str]) -> str:
        return _GAP.join(
            cell.rjust(widths[i]) if i else cell.ljust(widths[i]) for i, cell in enumerate(cells)
        )

    print_heading(table.title)
    console.print(line(table.header))
    console.print(line(["-" * width for width in widths]), style="dim")
    for row in table.rows:
        if len(row) == columns:
            console.print(line(row))
        else:
            print_text(row[-1], bullet=line(row[:-1]) + _GAP)
    for note in table.notes:
        print_text(note)


def _wrap(text: str, bullet: str) -> str:
    return textwrap.fill(
        text,
        max(min(console.width - 1, _WIDEST_TEXT), len(bullet) + 20),
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )

"""The entry point: turns every failure into a plain sentence and an exit status."""

import importlib
import io
import pkgutil
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from daq.failures import explain
from fileio.errors import InputError
from thermobed import commands
from thermobed.errors import JobFailedError
from thermobed.logfile import log_to_file
from thermobed.output import console, error_console

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _module in pkgutil.iter_modules(commands.__path__):
    _name = _module.name
    app.command()(getattr(importlib.import_module(f"thermobed.commands.{_name}"), _name))


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Workstation for a packed-bed heat-transfer bench. With no command, opens the window."""
    if version:
        from importlib import metadata

        console.print(f"thermobed {metadata.version('thermobed')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        from thermobed.window import open_start_page

        open_start_page()


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    with log_to_file():
        try:
            app(list(arguments), prog_name="thermobed")
        except SystemExit as end:
            return int(end.code or 0)
        except InputError as error:
            return _fail(str(error), 2)
        except JobFailedError as error:
            return _fail(str(error), 1)
        except Exception as error:  # noqa: BLE001 (logged, and put into words)
            return _fail(explain(error), 1)
    return 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no θ
            stream.reconfigure(errors="replace")
    sys.exit(run(sys.argv[1:]))


def _fail(message: str, status: int) -> int:
    error_console.print(message, style="red")
    return status

"""What the hook-up commands share: their options, the bench's lock and the wire trace."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fileio.errors import InputError
from thermobed.errors import JobFailedError

if TYPE_CHECKING:
    from hardware_profiles.bench import ScannerBench

BenchOption = Annotated[str, typer.Option(help="A bench profile's name or path.")]
ScannerOption = Annotated[
    str | None, typer.Option(help="The scanner's port or VISA resource, if not the profile's.")
]


@contextmanager
def claimed_bench(
    name_or_path: str, scanner: str | None, heater: str | None = None
) -> Iterator["ScannerBench"]:
    """The bench at these addresses, which no other thermobed may use meanwhile."""
    from daq.locks import BusyError, bench_lock
    from hardware_profiles.loading import load_any_bench
    from hardware_profiles.settings import NO_PORT

    for option, address in (("--scanner", scanner), ("--heater", heater)):
        if address is not None and not address.strip():
            raise InputError(f"{option} is empty. Give a port, such as COM3.")
    bench = load_any_bench(name_or_path).rewired(scanner=scanner, heater=heater)
    if bench.heater is None and (heater or NO_PORT).lower() != NO_PORT:
        raise InputError(f"{name_or_path} has no [heater] table. Add one, or leave out --heater.")
    try:
        with bench_lock(bench):
            yield bench
    except BusyError as error:
        raise JobFailedError(str(error)) from error


@contextmanager
def wire_trace(path: Path | None) -> Iterator[None]:
    """Append every byte to and from the instruments to a file, if one is given."""
    if path is None:
        yield
        return
    try:
        handler = logging.FileHandler(path, encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    wire = logging.getLogger("thermobed.wire")
    level = wire.level
    wire.setLevel(logging.DEBUG)
    wire.addHandler(handler)
    try:
        yield
    finally:
        wire.removeHandler(handler)
        wire.setLevel(level)
        handler.close()

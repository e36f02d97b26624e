"""A campaign on instruments outside this process: real ones, or those of `thermobed simulate`."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daq.campaign.file import write_campaign
from daq.clock import WallClock
from daq.procedure.engine import Engine


@contextmanager
def open_run(
    path: Path, *, scanner: str | None = None, heater: str | None = None, speed: float | None = None
) -> Iterator[Engine]:
    """`scanner` and `heater` replace the stored addresses. A `speed` marks it as simulated."""
    with write_campaign(path, durable=speed is None) as campaign, kept_awake():
        if speed is not None:
            campaign.mark_simulated()
        bench = campaign.bench.rewired(scanner=scanner, heater=heater)
        yield Engine(campaign, WallClock(speed or 1.0), bench)


@contextmanager
def kept_awake() -> Iterator[None]:
    """Only a request: the computer may sleep even so, which then shows as a gap."""
    with ExitStack() as stack:
        try:
            from wakepy import keep

            stack.enter_context(keep.running(on_fail="pass"))
        except Exception:
            logging.getLogger("thermobed").exception("Cannot keep the computer awake")
        yield

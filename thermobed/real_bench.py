"""A campaign on instruments outside this process: real ones, or those of `thermobed simulate`."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daq.campaign.file import write_campaign
from daq.clock import WallClock
from daq.procedure.engine import Engine
from hardware_profiles import Bench, load_bench


@contextmanager
def open_run(
    path: Path,
    *,
    scanner: str | None = None,
    heater: str | None = None,
    speed: float | None = None,
    uses_profile_ports: bool = False,
) -> Iterator[Engine]:
    """`scanner` and `heater` replace the stored addresses. A `speed` marks it as simulated."""
    with write_campaign(path, durable=speed is None) as campaign, kept_awake():
        if speed is not None:
            campaign.mark_simulated()
        bench = on_profile_ports(campaign.bench) if uses_profile_ports else campaign.bench
        clock = WallClock() if speed is None else WallClock(speed, start=campaign.next_utc())
        yield Engine(campaign, clock, bench.rewired(scanner=scanner, heater=heater))


def on_profile_ports(bench: Bench) -> Bench:
    """A campaign's bench, reached as its profile now says. What is measured stays the same."""
    now = load_bench(bench.name)
    line = now.scanner.model_dump(include={"resource", "baud", "timeout_s"})
    heater = bench.heater
    if heater and now.heater:
        heater = now.heater.model_copy(update={"setpoint_c": heater.setpoint_c})
    scanner = bench.scanner.model_copy(update=line)
    return bench.model_copy(update={"scanner": scanner, "heater": heater})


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

"""A campaign on a simulated bench inside this process."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from daq.campaign.file import Campaign, create_campaign, write_campaign
from daq.campaign.plan import make_plan
from daq.clock import VirtualClock
from daq.procedure.engine import Engine
from daq.procedure.updates import Status, Update
from fileio.errors import InputError
from fileio.numbers import parse_number
from hardware_profiles.folders import shipped_path
from hardware_profiles.loading import load_bench, load_packing
from simulators.bench import SimulatedBench
from simulators.faults import Fault
from thermobed.autopilot import Autopilot

# Real seconds. Bench time stands still while a reply is awaited, so a fault must not take long.
_TIMEOUT_S = 1.0
_SPEED_WHILE_ASKING = 5.0
_FAULT_MIN = 3


def plan_demo(
    path: Path,
    seed: int = 0,
    depths_mm: tuple[float, ...] | None = None,
    reynolds: tuple[float, ...] | None = None,
) -> None:
    """Four-hole cylinders in the 2 in tube, as shipped, whatever profiles the user has."""
    bench = load_bench(shipped_path("benches", "wpi-2in"))
    packing = load_packing(shipped_path("packings", "four-hole-cylinders"))
    usual = packing.plans[0]
    plan = make_plan(
        packing,
        usual.depths_mm if depths_mm is None else depths_mm,
        usual.reynolds if reynolds is None else reynolds,
    )
    create_campaign(path, bench, packing, plan, demo_seed=seed)


@dataclass(frozen=True)
class PlannedFault:
    fault: Fault
    start_s: float
    duration_s: float


def parse_fault(text: str) -> PlannedFault:
    """Such as lost-air@60+20: from bench minute 60, for 20 minutes."""
    faults = {fault.name.lower().replace("_", "-"): fault for fault in Fault}
    parts = re.fullmatch(r"([a-z-]+)@([0-9.,]+)(?:\+([0-9.,]+))?", text)
    if not parts or parts[1] not in faults:
        raise InputError(
            f'--fault is "{text}". Give a name, @ and the minute, such as lost-air@60; add +20 to '
            f"make it last 20 minutes instead of {_FAULT_MIN}. The names: {', '.join(faults)}."
        )
    start_min, duration_min = parse_number(parts[2]), parse_number(parts[3] or str(_FAULT_MIN))
    return PlannedFault(faults[parts[1]], 60 * start_min, 60 * duration_min)


class Demo:
    """`speed` and `autopilot.is_on` may be changed from any thread."""

    def __init__(
        self, engine: Engine, bench: SimulatedBench, clock: VirtualClock, autopilot: Autopilot
    ) -> None:
        self.engine = engine
        self.bench = bench
        self.autopilot = autopilot
        self.speed = clock.speed
        self._clock = clock
        engine.listeners.append(self._pace)

    def schedule(self, planned: PlannedFault) -> None:
        inject = partial(self.bench.faults.inject, planned.fault, duration_s=planned.duration_s)
        self.engine.call_later(planned.start_s, inject)

    def _pace(self, update: Update) -> None:
        """Time slows while a person reads a prompt, or its four hours would be up at once."""
        if isinstance(update, Status):
            waits = update.prompt is not None and not self.autopilot.takes(update.prompt)
            self._clock.speed = min(self.speed, _SPEED_WHILE_ASKING) if waits else self.speed


@contextmanager
def open_demo(
    path: Path,
    *,
    speed: float,
    auto: bool,
    takes_alarms: bool = True,
    scatter: bool = True,
    timeout_s: float = _TIMEOUT_S,
) -> Iterator[Demo]:
    """The bench starts cold. A resumed campaign gets its packing back from the seed."""
    with write_campaign(path, durable=False) as campaign:
        _require_simulated(campaign)
        clock = VirtualClock(speed, start=campaign.next_utc())
        with SimulatedBench(
            campaign.bench,
            campaign.packing,
            clock.now_s,
            seed=campaign.demo_seed or 0,
            scatter=scatter,
        ) as bench:
            engine = Engine(campaign, clock, bench.wire(campaign.bench, timeout_s=timeout_s))
            autopilot = Autopilot(engine, bench.hands, is_on=auto, takes_alarms=takes_alarms)
            yield Demo(engine, bench, clock, autopilot)


def _require_simulated(campaign: Campaign) -> None:
    if not campaign.simulated:
        raise InputError(
            f"{campaign.path} is a campaign for a real bench, so the demo leaves it alone. "
            "Choose another name."
        )

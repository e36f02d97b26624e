"""Faults on demand."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from enum import Enum

from simulators.cable import Trouble


class Fault(Enum):
    """A member's `label` suits a menu."""

    SCANNER_LATE_REPLY = "Scanner: late reply"
    SCANNER_CUT_REPLY = "Scanner: cut reply"
    SCANNER_GARBLED_REPLY = "Scanner: garbled reply"
    SCANNER_MISSING_REPLY = "Scanner: missing reply"
    SCANNER_UNPLUGGED = "Scanner: cable unplugged"
    SCANNER_HUNG = "Scanner: port hangs"
    SCANNER_POWER_CYCLE = "Scanner: power cycle"
    SCANNER_FRONT_INPUTS = "Scanner: INPUTS button at front"
    HEATER_LATE_REPLY = "Heater: late reply"
    HEATER_CUT_REPLY = "Heater: cut reply"
    HEATER_GARBLED_REPLY = "Heater: garbled reply"
    HEATER_MISSING_REPLY = "Heater: missing reply"
    HEATER_UNPLUGGED = "Heater: cable unplugged"
    HEATER_HUNG = "Heater: port hangs"
    HEATER_POWER_CYCLE = "Heater: power cycle"
    HEATER_OPEN_SENSOR = "Heater: open sensor"
    OPEN_PROBE = "Open probe"
    FROZEN_PROBE = "Frozen probe"
    LOST_WATER = "Lost water"
    LOST_AIR = "Lost air"

    @property
    def label(self) -> str:
        return self.value

    @property
    def needs_channel(self) -> bool:
        return self in (Fault.OPEN_PROBE, Fault.FROZEN_PROBE)

    @property
    def is_momentary(self) -> bool:
        """Whether, with no duration, it happens once. The others last until they are cleared."""
        return self.name.endswith(("_REPLY", "_POWER_CYCLE"))


_TROUBLES: dict[Trouble, str] = {
    "late": "LATE_REPLY",
    "cut": "CUT_REPLY",
    "garbled": "GARBLED_REPLY",
    "missing": "MISSING_REPLY",
    "unplugged": "UNPLUGGED",
    "hung": "HUNG",
    "unpowered": "POWER_CYCLE",
}
SCANNER_TROUBLES = {trouble: Fault[f"SCANNER_{name}"] for trouble, name in _TROUBLES.items()}
HEATER_TROUBLES = {trouble: Fault[f"HEATER_{name}"] for trouble, name in _TROUBLES.items()}

_Key = tuple[Fault, int | None]


class FaultBoard:
    """Which faults are in force, and until when. Not thread-safe."""

    def __init__(self) -> None:
        self.until_s: dict[_Key, float] = {}
        self.once: set[_Key] = set()

    def holds(self, fault: Fault) -> bool:
        return (fault, None) in self.until_s

    def channels(self, fault: Fault) -> list[int]:
        return [channel for kind, channel in self.until_s if kind is fault and channel is not None]

    def strikes(self, fault: Fault) -> bool:
        """Like `holds`, but it also uses up a fault that happens once."""
        if self.once and (fault, None) in self.once:
            self.once.remove((fault, None))
            return True
        return bool(self.until_s) and self.holds(fault)

    def expire_first(self, now_s: float) -> float | None:
        """End the first fault that is over by now, if any, and return when it ended."""
        key = min(self.until_s, key=self.until_s.__getitem__, default=None)
        return self.until_s.pop(key) if key and self.until_s[key] <= now_s else None


class Faults:
    """Breaks and mends a simulated bench, from any thread."""

    def __init__(
        self,
        board: FaultBoard,
        probes: tuple[int, ...],
        present: Callable[[], AbstractContextManager[float]],
        changed: Callable[[Fault | None], None],
    ) -> None:
        self._board = board
        self._probes = probes
        self._present = present
        self._changed = changed

    @property
    def active(self) -> frozenset[Fault]:
        """Those in force, and those that wait for the next reply."""
        with self._present():
            return frozenset(fault for fault, _ in (*self._board.until_s, *self._board.once))

    def inject(
        self, fault: Fault, *, channel: int | None = None, duration_s: float | None = None
    ) -> None:
        """Start a fault. `duration_s` is bench time; `channel` is the inlet's unless given."""
        if fault.needs_channel and channel not in (None, *self._probes):
            raise ValueError(f"The simulated bench has no probe on channel {channel}.")
        key = fault, (channel or self._probes[0]) if fault.needs_channel else None
        with self._present() as now_s:
            if duration_s is not None:
                self._board.until_s[key] = now_s + duration_s
            elif not fault.is_momentary:
                self._board.until_s[key] = math.inf
            elif fault not in (Fault.SCANNER_POWER_CYCLE, Fault.HEATER_POWER_CYCLE):
                self._board.once.add(key)
            self._changed(fault)

    def clear(self, fault: Fault | None = None, *, channel: int | None = None) -> None:
        """End one kind of fault, on one channel or on all, or end every fault."""
        with self._present():
            for key in (*self._board.until_s, *self._board.once):
                if fault in (None, key[0]) and channel in (None, key[1]):
                    self._board.until_s.pop(key, None)
                    self._board.once.discard(key)
            self._changed(None)

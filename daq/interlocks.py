"""The limits past which the heater goes off. No I/O: readings go in, alarms come out."""

import math
from collections.abc import Iterator, Mapping

from daq.heating import CUT_THE_POWER, HeaterStatus
from daq.records import Alarm, duration_text
from hardware_profiles.bench import Bench

_AT_SETPOINT_K = 5.0
_RISE_K = 1.0
# An unpowered heater above this temperature loses more than 2 K in ten minutes, even in still air.
_STILL_HOT_C = 60.0
_COOLING_K = 2.0
_COOLING_WINDOW_S = 600.0


class Interlocks:
    """Feed it every scan. `objections` says why not to start heating, `alarms` why to stop."""

    def __init__(self, bench: Bench) -> None:
        self._limits = bench.limits
        self._has_water = bench.tube.jacket == "water"
        self._has_heater = bench.heater is not None
        (self._inlet,) = bench.numbers("inlet")
        self._walls = bench.numbers("wall")
        self._previous_c: Mapping[int, float] = {}
        self._since_s: dict[str, float] = {}
        self._lowest_inlet_c = math.inf
        self._cooling_mark: tuple[float, float] | None = None
        self.objections: list[Alarm] = []
        self.alarms: list[Alarm] = []

    def update(
        self, time_s: float, temperatures_c: Mapping[int, float], heater: HeaterStatus
    ) -> None:
        # A real thermocouple never gives the same reading twice for long; a frozen one does.
        live_c = {
            number: value
            for number in (self._inlet, *self._walls)
            if not math.isnan(value := temperatures_c[number])
            and value != self._previous_c.get(number)
        }
        self._previous_c = temperatures_c
        inlet_c = temperatures_c[self._inlet]
        breaches = list(self._breaches(live_c, temperatures_c, heater))
        self.objections = [alarm for alarm, _ in breaches]
        if heater.is_on and self._lacks_air(inlet_c, heater):
            breaches.append((_no_air(inlet_c, heater), self._limits.no_air_min * 60))
        else:
            self._lowest_inlet_c = math.inf

        self._since_s = {alarm.kind: self._since_s.get(alarm.kind, time_s) for alarm, _ in breaches}
        # Always longer than no time at all, so that one spike trips nothing.
        self.alarms = [
            alarm
            for alarm, delay_s in breaches
            if heater.is_on and time_s - self._since_s[alarm.kind] >= max(delay_s, 1e-3)
        ]
        self.alarms += self._check_cooling(time_s, inlet_c, heater)

    def _breaches(
        self, live_c: Mapping[int, float], all_c: Mapping[int, float], heater: HeaterStatus
    ) -> Iterator[tuple[Alarm, float]]:
        """Each limit that is passed just now, and for how long it may be."""
        limits = self._limits
        for name, value_c in (("inlet", all_c[self._inlet]), ("controller", heater.temperature_c)):
            if value_c >= limits.over_temperature_c:
                message = (
                    f"The {name} reads {value_c:.0f} °C; the limit is "
                    f"{limits.over_temperature_c:g} °C. Check the air flow and the controller."
                )
                yield Alarm("over_temperature", message), 0
        hot_c = [all_c[number] for number in self._walls if all_c[number] >= limits.hot_wall_c]
        if hot_c and self._has_water:
            message = (
                f"The wall reads {max(hot_c):.0f} °C; the limit is {limits.hot_wall_c:g} °C. "
                "Check the cooling water."
            )
            yield Alarm("hot_wall", message), 0
        if self._inlet not in live_c:
            message = f"The inlet probe ({self._inlet}) is open or frozen. Check its plug."
            yield Alarm("inlet_lost", message), limits.sensor_lost_min * 60
        if live_c.keys().isdisjoint(self._walls):
            message = "Every wall probe is open or frozen. Check their plugs."
            yield Alarm("walls_lost", message), limits.sensor_lost_min * 60

    def _lacks_air(self, inlet_c: float, heater: HeaterStatus) -> bool:
        """There is no flow sensor, so: a hot heater, and a cold inlet that is not warming."""
        self._lowest_inlet_c = min(self._lowest_inlet_c, inlet_c)
        return (
            heater.temperature_c >= heater.setpoint_c - _AT_SETPOINT_K
            and inlet_c <= heater.setpoint_c - self._limits.no_air_shortfall_k
            and inlet_c <= self._lowest_inlet_c + _RISE_K
        )

    def _check_cooling(self, time_s: float, inlet_c: float, heater: HeaterStatus) -> list[Alarm]:
        """A setpoint of zero proves nothing if the relay is stuck."""
        value_c = inlet_c if math.isnan(heater.temperature_c) else heater.temperature_c
        if not self._has_heater or heater.is_on is not False or not value_c > _STILL_HOT_C:
            self._cooling_mark = None
            return []
        mark_s, mark_c = self._cooling_mark = self._cooling_mark or (time_s, value_c)
        if time_s - mark_s < _COOLING_WINDOW_S:
            return []
        self._cooling_mark = (time_s, value_c)
        if value_c < mark_c - _COOLING_K:
            return []
        cause = f"It was turned off, but is still at {value_c:.0f} °C and not cooling."
        return [Alarm("not_cooling", f"{CUT_THE_POWER} {cause}")]


def _no_air(inlet_c: float, heater: HeaterStatus) -> Alarm:
    return Alarm(
        "no_air",
        f"The heater is at {heater.temperature_c:.0f} °C but the inlet stays at {inlet_c:.0f} °C, "
        "so the air seems to be off. Check the air supply.",
    )


def instrument_lost(name: str, lost_for_s: float, problem: str | None) -> Alarm:
    return Alarm(
        f"{name}_lost", f"No reading from the {name} for {duration_text(lost_for_s)}. {problem}"
    )

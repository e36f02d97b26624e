import math
from itertools import count

import pytest

from daq.heating import HeaterStatus
from daq.interlocks import Interlocks
from tests.campaigns import edited_bench

ON = HeaterStatus(True, 100.0, 100.0)


class Watch:
    def __init__(self, *changes):
        self.interlocks = Interlocks(edited_bench(*changes))
        self._scans = count()

    def scan(self, seconds=10, inlet=98.0, walls=(20.0, 22.0, 24.0), heater=ON, rise_k=0.0):
        """The kinds of alarm raised over `seconds` of such scans."""
        kinds = set()
        for index in range(seconds // 10):
            number = next(self._scans)
            values = (*walls, inlet + rise_k * index)
            noisy = {206 + i: value + 0.01 * (number % 2) for i, value in enumerate(values)}
            self.interlocks.update(10.0 * number, noisy, heater)
            kinds |= {alarm.kind for alarm in self.interlocks.alarms}
        return kinds


@pytest.mark.parametrize(
    ("readings", "kind"),
    [
        ({"inlet": 135.0}, "over_temperature"),
        ({"heater": HeaterStatus(True, 136.0, 100.0)}, "over_temperature"),
        ({"walls": (20.0, math.nan, 45.0)}, "hot_wall"),
    ],
)
def test_one_spike_trips_nothing_but_two_scans_do(readings, kind):
    watch = Watch()
    assert watch.scan(**readings) | watch.scan() | watch.scan(**readings) == set()
    assert watch.scan(**readings) == {kind}


def test_a_steam_jacket_may_be_hot():
    assert Watch(('"water"', '"steam"')).scan(600, walls=(99.0, 100.0, 101.0)) == set()


def test_only_the_loss_of_every_wall_probe_trips_and_only_after_two_minutes():
    watch = Watch()
    assert watch.scan(600, walls=(math.nan, math.nan, 22.0)) == set()
    assert watch.scan(120, walls=(math.nan,) * 3) == set()
    assert watch.scan(10, walls=(math.nan,) * 3) == {"walls_lost"}


def test_a_cold_inlet_means_no_air_only_if_it_is_not_rising():
    watch = Watch()
    assert watch.scan(3000, inlet=25.0, rise_k=0.1) == set()
    assert watch.scan(320, inlet=50.0, rise_k=-0.1) == {"no_air"}


def test_a_heater_that_is_off_must_cool():
    watch = Watch()
    for temperature_c in range(100, 30, -4):
        assert watch.scan(300, heater=HeaterStatus(False, temperature_c, 0.0)) == set()
    assert watch.scan(610, heater=HeaterStatus(False, 100.0, 0.0)) == {"not_cooling"}

"""Against the table and the formula of Ashman, Rybak and Skene (2009)."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hardware_profiles import load_bench, load_packing
from hardware_profiles.folders import shipped_path
from hardware_profiles.rotameter import RotameterSetting

NARROW, WIDE = (load_bench(shipped_path("benches", name)) for name in ("wpi-2in", "wpi-4in"))
FOUR_HOLE_MM = 17.4244


@pytest.mark.parametrize(("bench", "constant"), [(NARROW, 380), (WIDE, 95)], ids=["2in", "4in"])
@pytest.mark.parametrize(("psig", "most"), [(0, 4.9), (1, 4.73), (10, 3.78), (30, 2.8), (51, 2.32)])
def test_the_published_table(bench, constant, psig, most):
    scfm = 0.6 * most * (14.7 + psig) / 14.7
    reynolds = bench.rotameter.reynolds(RotameterSetting(60, psig), 12.7)
    assert reynolds == pytest.approx(constant * scfm * 0.5, rel=0.004)


def test_the_highest_published_flow_needs_32_psig():
    assert NARROW.rotameter.setting_at(32, 2275, FOUR_HOLE_MM).is_on_scale
    assert not NARROW.rotameter.setting_at(31, 2275, FOUR_HOLE_MM).is_on_scale


@given(st.floats(0.001, 1.5).filter(lambda it: abs(it - 1) > 1e-9), st.floats(2, 30))
def test_a_suggestion_gives_its_flow_and_is_on_scale_if_any_setting_is(share, particle_mm):
    rotameter = NARROW.rotameter
    reynolds = share * rotameter.highest_reynolds(particle_mm)
    setting = rotameter.suggest(reynolds, particle_mm)
    assert rotameter.reynolds(setting, particle_mm) == pytest.approx(reynolds)
    assert 0 <= setting.psig <= rotameter.highest_psig
    assert setting.is_on_scale == (share < 1)


@pytest.mark.parametrize(
    "name", ["ceramic-spheres", "four-hole-cylinders", "monoliths", "raschig-rings"]
)
def test_every_shipped_plan_can_be_reached(name):
    packing = load_packing(name)
    benches = {bench.tube.diameter_mm: bench for bench in (NARROW, WIDE)}
    for plan in packing.plans:
        rotameter = benches[plan.tube_diameter_mm].rotameter
        assert max(plan.reynolds) < rotameter.highest_reynolds(packing.particle_diameter_mm)

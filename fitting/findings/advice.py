"""Where the model suits the bed badly. A retake mends none of these."""

from collections.abc import Iterator, Sequence

import numpy as np

from fitting.correlations import AcrossFlows
from fitting.findings.finding import Finding
from fitting.ippf.diagnostics import depth_trends
from fitting.ippf.fit import FlowFit
from fitting.ippf.groups import Groups, group_flows
from fitting.ippf.inlets import InletModel, InletParabola
from fitting.profiles import Floats, ProfileSet, flow_label
from fitting.regression.statistics import f_quantile

SHALLOWEST_BED_IN_TUBE_DIAMETERS = 1.5
LOWEST_DIAMETER_RATIO = 4.0  # the source study fitted poorly up to 3.5 and well from 5.8

_FLOW_CHANCE = 0.01
_SMALLEST_THETA_MISS = 0.005
_SMALLEST_LOG_TREND = 0.1
_STAGNANT_ROUNDING = 0.05


def list_advice(
    data: ProfileSet, fits: Sequence[FlowFit], inlet: InletModel, across: AcrossFlows
) -> Iterator[Finding]:
    yield from _bed_advice(data, inlet)
    for fit, groups in zip(fits, group_flows(data).values(), strict=True):
        yield from _flow_advice(data, groups, fit, inlet)
    if across.stagnant_kr_kf.value < -_STAGNANT_ROUNDING:
        text = (
            f"Across flows: the stagnant term comes out negative "
            f"({across.stagnant_kr_kf.value:.1f}), which no bed can have, so K is probably too "
            "high. Check the flows that lie off the line, or add lower flows."
        )
        yield Finding("negative_stagnant_term", text)


def _bed_advice(data: ProfileSet, inlet: InletModel) -> Iterator[Finding]:
    if data.tube_to_particle_ratio < LOWEST_DIAMETER_RATIO:
        text = (
            f"The packing: the tube is only {data.tube_to_particle_ratio:.1f} particles wide, and "
            f"below about {LOWEST_DIAMETER_RATIO:g} a bed is too coarse for the model to fit well. "
            "Expect lack of fit, or use a wider tube."
        )
        yield Finding("low_diameter_ratio", text)
    least_mm = SHALLOWEST_BED_IN_TUBE_DIAMETERS * data.tube_diameter_mm
    first_mm = min((p.depth_mm for p in data.profiles if p.is_usable), default=least_mm)
    if inlet == "parabola" and first_mm < least_mm:
        text = (
            f"The bed of {first_mm:g} mm: it is the first, and under "
            f"{SHALLOWEST_BED_IN_TUBE_DIAMETERS:g} tube diameters ({least_mm:.0f} mm) deep. Its "
            "profile may not be a parabola yet, which makes Pe_r too high. Compare with the free "
            "inlet, or start from a deeper bed."
        )
        yield Finding("shallow_first_bed", text, depth_mm=first_mm)


def _flow_advice(
    data: ProfileSet, groups: Groups, fit: FlowFit, inlet: InletModel
) -> Iterator[Finding]:
    label = flow_label(fit.reynolds)
    if inlet == "parabola" and fit.parabola and _misses(fit.parabola, data.y, groups):
        text = (
            f"{label} at {fit.parabola.depth_mm:g} mm: the inlet profile departs from a parabola "
            "by more than its scatter explains. Compare with the free inlet."
        )
        yield Finding("inlet_not_parabola", text, fit.reynolds, fit.parabola.depth_mm)
    if fit.problem is not None:
        yield Finding("not_fitted", f"{label}: not fitted, because {fit.problem}.", fit.reynolds)
        return
    if fit.f_ratio > 1:
        text = (
            f"{label}: the model misses the data by more than their scatter explains (F ratio "
            "above 1). Look at the residuals, and quote the parameters with caution."
        )
        yield Finding("lack_of_fit", text, fit.reynolds)
    changes = [
        f"{name} {'rises' if trend.log_ratio > 0 else 'falls'}"
        for name, trend in depth_trends(data, groups, fit, inlet).items()
        if trend.probability < _FLOW_CHANCE and abs(trend.log_ratio) > _SMALLEST_LOG_TREND
    ]
    if changes:
        text = (
            f"{label}: {' and '.join(changes)} with bed depth, so the parameters may not hold for "
            "a longer tube. Look at the depth-by-depth fits, and check the depths and the inlet."
        )
        yield Finding("depth_trend", text, fit.reynolds)


def _misses(parabola: InletParabola, y: Floats, groups: Groups) -> bool:
    """The lack-of-fit test, with a floor so that data without scatter pass for a tiny miss."""
    count = groups.count[0]
    rings = int(np.count_nonzero(count))
    model_dof, error_dof = rings - 2, float(count.sum()) - rings
    if model_dof < 1 or error_dof < 1:
        return False
    missed = count @ (groups.mean[0] - parabola.theta0 * (1 - parabola.curvature * y**2)) ** 2
    allowed = (
        groups.scatter_ss[0].sum() / error_dof * f_quantile(model_dof, error_dof, 1 - _FLOW_CHANCE)
    )
    return bool(missed > max(model_dof * allowed, count.sum() * _SMALLEST_THETA_MISS**2))

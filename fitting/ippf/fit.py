"""Pe_r and Bi of each flow: a parabola at the first depth, then the series at the deeper ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from fileio.errors import InputError
from fitting.ippf import series
from fitting.ippf.groups import Groups, group_readings, reading_variances
from fitting.profiles import Floats, Profile, ProfileSet
from fitting.regression import Estimate, FitError, Solution, least_squares
from fitting.regression.statistics import effective_dof, lack_of_fit_ratio, t_quantile

Intervals = Literal["full", "classic"]

PRANDTL = 0.71  # air at 60 °C

# Pe_r and Bi of real beds are 1-10. A fit that runs this far has nothing to hold it.
_LOG_LIMIT = math.log(1e4)
_WIDEST_LOG_HALF_WIDTH = math.log(100)
_NOT_FIXED = (
    "the data do not fix {}. Check that the profiles approach the wall temperature with depth "
    "and toward the wall"
)


@dataclass(frozen=True)
class InletParabola:
    """θ = θ0 (1 - A y²) at the shallowest bed."""

    depth_mm: float
    theta0: float
    curvature: float


@dataclass(frozen=True, kw_only=True)
class FlowFit:
    """The result for one flow. If it cannot be fitted, `problem` says why and numbers are `nan`."""

    reynolds: float
    readings: int
    """Ring readings at the deeper beds, which are the ones fitted."""
    peclet: Estimate = Estimate()
    biot: Estimate = Estimate()
    kr_kf: Estimate = Estimate()
    nu_wall: Estimate = Estimate()
    f_ratio: float = math.nan
    inlet: InletParabola | None = None
    problem: str | None = None


def fit_ippf(data: ProfileSet, *, intervals: Intervals = "full") -> list[FlowFit]:
    """Fit every flow, by rising Re. A flow that cannot be fitted does not stop the others."""
    if intervals not in get_args(Intervals):
        raise InputError(f'intervals must be "full" or "classic", not {intervals!r}.')
    return [fit_flow(data, profiles, intervals) for profiles in data.by_flow().values()]


def fit_flow(data: ProfileSet, profiles: Sequence[Profile], intervals: Intervals) -> FlowFit:
    """Fit the profiles of one flow."""
    reynolds = profiles[0].reynolds
    groups = group_readings(profiles, len(data.radii_mm))
    try:
        return _fit_groups(data, reynolds, groups, intervals)
    except FitError as error:
        return FlowFit(reynolds=reynolds, readings=int(groups.count[1:].sum()), problem=str(error))


def model_theta(data: ProfileSet, fit: FlowFit, depth_mm: float, y: Floats) -> Floats:
    """The fitted θ at one depth; `nan` with no fit, or for a bed shallower than its inlet."""
    inlet = fit.inlet
    if inlet is None or depth_mm < inlet.depth_mm:
        return np.full_like(y, math.nan)
    tau = (depth_mm - inlet.depth_mm) * _tau_peclet_per_mm(data) / fit.peclet.value
    return series.theta(y, tau, fit.biot.value, inlet.theta0, inlet.curvature)


def _tau_peclet_per_mm(data: ProfileSet) -> float:
    return data.particle_diameter_mm / data.tube_radius_mm**2


def _fit_groups(data: ProfileSet, reynolds: float, groups: Groups, intervals: Intervals) -> FlowFit:
    _require_enough(groups, data.y)
    stages = _Stages(data, groups)
    solution = least_squares(
        lambda p: stages.residuals(p)[0],
        stages.starting_values(),
        jacobian=lambda p: stages.residuals(p)[1],
    ).require()
    for name, log_value in zip(("Pe_r", "Bi"), solution.parameters, strict=True):
        if abs(log_value) >= _LOG_LIMIT:
            raise FitError(_NOT_FIXED.format(name))
    if np.linalg.matrix_rank(solution.jacobian, tol=1e-9) < 2:
        raise FitError(_NOT_FIXED.format("Pe_r and Bi"))
    half_width = (_full if intervals == "full" else _classic)(stages, solution)

    def estimate(name: str, factor: float, peclet_power: int, biot_power: int) -> Estimate:
        powers = np.array([peclet_power, biot_power], dtype=float)
        value = factor * math.exp(powers @ solution.parameters)
        width = half_width(powers)
        if not width < _WIDEST_LOG_HALF_WIDTH:
            raise FitError(_NOT_FIXED.format(name))
        if intervals == "classic":
            return Estimate(value, value * (1 - width), value * (1 + width))
        return Estimate(value, value * math.exp(-width), value * math.exp(width))

    re_pr = reynolds * PRANDTL
    theta0, square_term = map(float, stages.inlet)
    readings = int(groups.count[1:].sum())
    return FlowFit(
        reynolds=reynolds,
        readings=readings,
        peclet=estimate("Pe_r", 1, 1, 0),
        biot=estimate("Bi", 1, 0, 1),
        kr_kf=estimate("k_r", re_pr, -1, 0),
        nu_wall=estimate("Nu_w", re_pr * data.particle_diameter_mm / data.tube_radius_mm, -1, 1),
        f_ratio=lack_of_fit_ratio(
            lack_of_fit_ss=float(solution.residuals @ solution.residuals),
            pure_error_ss=float(groups.scatter_ss[1:].sum()),
            readings=readings,
            groups=int(np.count_nonzero(groups.count[1:])),
            parameters=2,
        ),
        inlet=InletParabola(float(groups.depths_mm[0]), theta0, -square_term / theta0),
    )


def _require_enough(groups: Groups, y: Floats) -> None:
    if len(groups.depths_mm) == 0:
        raise FitError("no profile is usable")
    if len(groups.depths_mm) == 1:
        raise FitError("only one bed depth has readings, and the model needs two")
    if len(set(y[groups.count[0] > 0])) < 2:
        raise FitError("the shallowest bed has readings at one radius only; a parabola needs two")
    if np.count_nonzero(groups.count[1:]) < 2 or groups.count[1:].sum() < 3:
        raise FitError("the deeper beds have too few readings for two parameters")


class _Stages:
    """Both least-squares stages, on group means weighted by their counts.

    That has the same minimum as a fit to every reading, with an eighth of the residuals.
    """

    def __init__(self, data: ProfileSet, groups: Groups) -> None:
        self.groups = groups
        self.y = data.y
        self.weight = np.sqrt(groups.count)
        self.tau_peclet = (groups.depths_mm[1:] - groups.depths_mm[0]) * _tau_peclet_per_mm(data)
        # Row k maps a depth's means to its parabola's coefficient of y^(2k).
        basis = np.column_stack([np.ones_like(self.y), self.y**2])
        self.inlet_by_mean = np.linalg.pinv(basis * self.weight[0, :, None]) * self.weight[0]
        self.inlet = self.inlet_by_mean @ groups.mean[0]
        if self.inlet[0] <= 0:
            raise FitError("the shallowest bed is already at the wall temperature")

    def starting_values(self) -> Floats:
        """ln Pe_r and ln Bi, as if only the first term of the series were left."""
        curvature = min(max(-self.inlet[1] / self.inlet[0], 0.1), 0.8)
        biot = 2 * curvature / (1 - curvature)
        count = self.groups.count[-1]
        first = count @ (self.inlet[0] + self.inlet[1] * self.y**2)
        left = count @ self.groups.mean[-1] / first if first > 0 else 0.5
        tau = -math.log(min(max(left, 0.01), 0.99)) / series.eigenvalues(biot, 1)[0] ** 2
        return np.clip(np.log([self.tau_peclet[-1] / tau, biot]), -_LOG_LIMIT / 2, _LOG_LIMIT / 2)

    def responses(self, log_parameters: Floats) -> tuple[series.Responses, Floats, float]:
        peclet, biot = np.exp(np.clip(log_parameters, -_LOG_LIMIT, _LOG_LIMIT))
        tau = np.maximum(self.tau_peclet / peclet, series.SHORTEST_SERIES_TAU)
        return series.responses(self.y, tau, biot), tau, biot

    def residuals(self, log_parameters: Floats) -> tuple[Floats, Floats]:
        """Logarithms keep both parameters positive, since MINPACK has no bounds."""
        response, tau, biot = self.responses(log_parameters)
        weight = self.weight[1:].ravel()
        theta, by_log_peclet, by_log_biot = (
            self.inlet @ part.reshape(2, -1)
            for part in (response.theta, -tau[:, None] * response.by_tau, biot * response.by_biot)
        )
        return (
            weight * (theta - self.groups.mean[1:].ravel()),
            weight[:, None] * np.column_stack([by_log_peclet, by_log_biot]),
        )


_HalfWidth = Callable[[Floats], float]
"""Powers (a, b) -> half-width of the interval of ln(Pe_r^a Bi^b)."""


def _residual_variance(groups: Groups, solution: Solution) -> tuple[float, float]:
    dof = float(groups.count[1:].sum()) - 2
    return float(solution.residuals @ solution.residuals + groups.scatter_ss[1:].sum()) / dof, dof


def _classic(stages: _Stages, solution: Solution) -> _HalfWidth:
    """Takes the inlet parabola as exact and the scatter as uniform."""
    variance, dof = _residual_variance(stages.groups, solution)
    inverse = np.linalg.pinv(solution.jacobian)
    return lambda powers: t_quantile(dof) * variance**0.5 * float(np.linalg.norm(powers @ inverse))


def _full(stages: _Stages, solution: Solution) -> _HalfWidth:
    """Carries each group's own variance, the first depth's included, into the parameters."""
    groups = stages.groups
    by_deeper_mean = np.linalg.pinv(solution.jacobian) * stages.weight[1:].ravel()
    theta_by_inlet = stages.responses(solution.parameters)[0].theta.reshape(2, -1).T
    by_first_mean = -by_deeper_mean @ theta_by_inlet @ stages.inlet_by_mean
    by_mean = np.hstack([by_first_mean, by_deeper_mean])

    replicated = reading_variances(groups)
    if replicated is None:
        pooled, dof = _residual_variance(groups, solution)
        scale = t_quantile(dof) * pooled**0.5
        return lambda powers: scale * float(np.linalg.norm(powers @ by_mean))
    variance, dofs = replicated
    mean_variance = (variance / np.maximum(groups.count, 1)).ravel()

    def half_width(powers: Floats) -> float:
        shares = (powers @ by_mean) ** 2 * mean_variance
        return t_quantile(effective_dof(shares, dofs.ravel())) * math.sqrt(shares.sum())

    return half_width

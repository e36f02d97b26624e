"""Least squares and its statistics, for any model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from fitting.profiles import Floats

CONFIDENCE = 0.95

Model = Callable[[Floats], tuple[Floats, Floats]]
"""Parameters -> (residuals, their Jacobian with one column for each parameter)."""


class FitError(Exception):
    """The data do not give a trustworthy fit. The message says why."""


@dataclass(frozen=True)
class Estimate:
    """A value and its 95 % interval; all `nan` where there is none."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Solution:
    parameters: Floats
    residuals: Floats
    jacobian: Floats


def levenberg_marquardt(model: Model, start: Floats) -> Solution:
    """Minimise the sum of squared residuals with MINPACK."""
    # MINPACK asks for residuals and Jacobian separately, at the same point.
    latest: dict[bytes, tuple[Floats, Floats]] = {}

    def evaluate(parameters: Floats) -> tuple[Floats, Floats]:
        key = parameters.tobytes()
        if key not in latest:
            latest.clear()
            latest[key] = model(parameters)
        return latest[key]

    parameters, _, _, _, status = optimize.leastsq(
        lambda p: evaluate(p)[0].copy(),  # MINPACK works in place on what it is given
        start,
        Dfun=lambda p: evaluate(p)[1].copy(),
        full_output=True,
        ftol=1e-13,
        xtol=1e-10,
    )
    if status not in (1, 2, 3, 4):
        raise FitError("the fit did not converge")
    return Solution(parameters, *evaluate(parameters))


def t_quantile(degrees_of_freedom: float) -> float:
    """Half-width of a two-sided interval, in standard errors."""
    return float(special.stdtrit(degrees_of_freedom, (1 + CONFIDENCE) / 2))


def propagated_half_width(
    sensitivity: Floats, variance: Floats, degrees_of_freedom: Floats
) -> float:
    """Half-width for a weighted sum of independent values, each with an estimated variance.

    The degrees of freedom are Welch and Satterthwaite's, so that a sum which leans on a few
    poorly known variances gets a wider interval.
    """
    shares = sensitivity**2 * variance
    total = float(shares.sum())
    if total == 0:
        return 0.0
    return t_quantile(1 / float(np.sum((shares / total) ** 2 / degrees_of_freedom))) * total**0.5


def lack_of_fit_ratio(
    *, lack_of_fit_ss: float, pure_error_ss: float, readings: int, groups: int, parameters: int
) -> float:
    """F / F95 of the lack-of-fit test: above 1 is a poor fit. `nan` without replicates."""
    model_dof, error_dof = groups - parameters, readings - groups
    if model_dof < 1 or error_dof < 1 or pure_error_ss <= 0:
        return math.nan
    f_statistic = (lack_of_fit_ss / model_dof) / (pure_error_ss / error_dof)
    return f_statistic / float(special.fdtri(model_dof, error_dof, CONFIDENCE))

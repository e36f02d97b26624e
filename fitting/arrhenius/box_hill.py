"""Which power φ of greatest likelihood the errors follow: 0 is relative, 1 absolute."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import optimize

from fitting.arrhenius.model import Rates
from fitting.profiles import Floats
from fitting.regression import Estimate, Solution
from fitting.regression.statistics import CONFIDENCE, f_quantile

POWERS = np.arange(-8, 17) / 8
FEWEST_POINTS = 4  # one more than A', E and φ
_CONFIDENCE_AGAINST_BOTH = 0.99  # giving up both plain fits takes stronger evidence


class Verdict(StrEnum):
    """The fit that the data support."""

    LINEAR = "linear"
    NONLINEAR = "nonlinear"
    WEIGHTED = "weighted"
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class PowerSearch:
    power: Estimate
    """A limit that lies beyond `POWERS` is `nan`."""
    solution: Solution
    log_likelihoods: Floats
    """At each of `POWERS`."""
    level: float
    """The log-likelihood at the limits of φ."""
    verdict: Verdict


def search_power(rates: Rates, starts: list[Floats]) -> PowerSearch:
    def likelihood(power: float) -> float:
        value = rates.log_likelihood(rates.fit_weighted(power, starts))
        return value if math.isfinite(value) else -math.inf

    curve = np.array([likelihood(power) for power in POWERS])
    top = int(curve.argmax())
    bracket = POWERS[max(top - 1, 0)], POWERS[min(top + 1, len(POWERS) - 1)]
    refined = optimize.minimize_scalar(
        lambda power: -likelihood(power), bounds=bracket, options={"xatol": 1e-4}
    )
    peak, best = max((-float(refined.fun), float(refined.x)), (curve[top], float(POWERS[top])))

    count = len(rates.rate)
    margin = _significant_drop(count, CONFIDENCE)
    level = float(peak - margin)
    outside = POWERS[curve < level]
    low, high = (
        _crossing(lambda power: likelihood(power) - level, best, beyond)
        for beyond in (outside[outside < best][::-1], outside[outside > best])
    )
    relative, absolute = curve[np.isin(POWERS, (0, 1))]
    if peak - max(relative, absolute) > _significant_drop(count, _CONFIDENCE_AGAINST_BOTH):
        verdict = Verdict.WEIGHTED
    elif abs(relative - absolute) > margin:
        verdict = Verdict.LINEAR if relative > absolute else Verdict.NONLINEAR
    else:
        verdict = Verdict.UNDECIDED
    return PowerSearch(
        Estimate(best, low, high), rates.fit_weighted(best, starts), curve, level, verdict
    )


def _significant_drop(count: int, confidence: float) -> float:
    """The fall of ln L that rejects a power: from F, since χ² is too eager with few points."""
    dof = count - 3
    return count / 2 * math.log1p(f_quantile(1, dof, confidence) / dof)


def _crossing(excess: Callable[[float], float], inside: float, outside: Floats) -> float:
    if not len(outside):
        return math.nan
    return float(optimize.brentq(excess, inside, outside[0], xtol=1e-4))

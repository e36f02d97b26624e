"""Solution of ∂θ/∂τ = ∂²θ/∂y² + (1/y) ∂θ/∂y with ∂θ/∂y + Bi θ = 0 at the wall.

The equation is linear, so the answer to the inlet θ0 (1 - A y²) is θ0 times the answer to the
inlet 1, minus θ0 A times the answer to the inlet y².
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fitting.profiles import Floats

# Terms beyond λ²τ = 28 add up to less than 1e-11.
_LAST_EXPONENT = 28.0
# Here the series needs 170,000 terms, and the wall-layer formula is good to 1e-9.
SHORTEST_SERIES_TAU = 1e-10


@dataclass(frozen=True)
class Responses:
    """θ for the inlets 1 and y², and its slopes. Each is indexed [inlet, τ, y]."""

    theta: Floats
    by_tau: Floats
    by_biot: Floats


def eigenvalues(biot: float, count: int) -> Floats:
    """The first `count` roots of λ J1(λ) = Bi J0(λ)."""
    # The angle of the point (J0, J1) rises with λ at a rate near 1, and at a root it equals
    # atan(Bi / λ). Newton's method on angles therefore cannot jump to a neighbouring root.
    roots = (np.arange(count) + 0.25) * math.pi
    roots += np.arctan(biot / roots)
    roots[0] = math.sqrt(2 * biot / (1 + biot / 2.9))  # right for small and for large Bi
    for _ in range(20):
        j0, j1 = special.j0(roots), special.j1(roots)
        angle = np.arctan((roots * j1 - biot * j0) / (roots * j0 + biot * j1))
        slope = 1 - j0 * j1 / (roots * (j0**2 + j1**2)) + biot / (roots**2 + biot**2)
        step = angle / slope
        roots -= step
        if np.abs(step / roots).max() < 1e-8:  # convergence is quadratic
            break
    return roots


def responses(y: Floats, tau: Floats, biot: float) -> Responses:
    """Sum the series on the grid `tau` x `y`, with as many terms as the smallest τ needs."""
    count = math.ceil(math.sqrt(_LAST_EXPONENT / tau.min()) / math.pi) + 1
    root = eigenvalues(biot, count)
    square = root**2
    norm = square + biot**2
    root_by_biot = root / norm

    projection = np.array([np.full(count, biot), biot + 2 - 4 * biot / square])
    projection_by_biot = np.array([np.ones(count), 1 - 4 / square + 8 * biot / (square * norm)])
    scale = 2 / (norm * special.j0(root))
    log_scale_by_biot = (biot - 2 * square / norm - 2 * biot) / norm

    decay = scale * np.exp(-np.outer(tau, square))
    weight = projection[:, None, :] * decay
    weight_by_biot = projection_by_biot[:, None, :] * decay + weight * (
        log_scale_by_biot - 2 * np.outer(tau, root * root_by_biot)
    )
    argument = np.outer(root, y)
    shape = special.j0(argument)
    shape_by_biot = -special.j1(argument) * np.outer(root_by_biot, y)
    return Responses(
        theta=weight @ shape,
        by_tau=-(weight * square) @ shape,
        by_biot=weight_by_biot @ shape + weight @ shape_by_biot,
    )


def theta(
    y: Floats, tau: float, biot: float, theta0: float = 1.0, curvature: float = 0.0
) -> Floats:
    """θ at the radii `y`, a distance τ ≥ 0 after the inlet θ0 (1 - A y²). Good to 1e-9."""
    if tau < SHORTEST_SERIES_TAU:
        return theta0 * _just_after_inlet(y, tau, biot, curvature)
    from_flat, from_square = responses(y, np.array([tau]), biot).theta[:, 0]
    return np.asarray(theta0 * (from_flat - curvature * from_square))


def _just_after_inlet(y: Floats, tau: float, biot: float, curvature: float) -> Floats:
    """The parabola, plus a layer so thin that the wall acts on it as on a half-space."""
    core = 1 - curvature * (y**2 + 4 * tau)
    if tau == 0:
        return core
    wall_mismatch = 2 * curvature - biot * (1 - curvature)
    distance = np.minimum((1 - y) / (2 * math.sqrt(tau)), 30.0)
    film = biot - 0.5  # what is left of the wall's curvature once θ is divided by √y
    reach = film * math.sqrt(tau)
    if abs(reach) < 1e-6:  # the limit of the quotient below
        drop = 2 * math.sqrt(tau) * (math.pi**-0.5 - distance * special.erfcx(distance))
    else:
        drop = (special.erfcx(distance) - special.erfcx(distance + reach)) / film
    layer = wall_mismatch * np.exp(-(distance**2)) * drop / np.sqrt(np.maximum(y, 0.5))
    return np.asarray(core + layer)

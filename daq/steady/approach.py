"""How far each channel still has to go, judged from its slopes in trailing windows."""

import math
from dataclasses import dataclass

import numpy as np

from daq.steady.history import Floats

_CYCLE_S = 180.0  # the longest heater cycle, so that a mean over it is level
_LARGEST_RIPPLE_K = 0.25  # rms; any more scatter than this is a transient
_NOISE_SIGMAS = 2.0
_WANDER_K_PER_S = 0.3 / 3600  # as of cooling water: slopes this small tell no time constant
_CHANNEL_SPREAD = 0.15  # how much the channels' time constants are taken to differ
FLOOR = 0.95


@dataclass(frozen=True)
class Approach:
    """Each channel as an exponential that ends at `final_c`."""

    at_s: float
    final_c: Floats
    remaining_k: Floats
    time_constants_s: Floats
    doubt_k: Floats  # the most that may remain, given turning points and hidden slow modes
    surprise_k: Floats  # how far the last minutes lie from the curve, beyond noise and ripple
    leeway_k: Floats  # how far one scan may lie from it with nothing new having happened

    def remaining_at(self, time_s: float) -> Floats:
        return self.remaining_k * np.exp((self.at_s - time_s) / self.time_constants_s)

    def seconds_to(self, tolerance_k: float) -> Floats:
        """How long after `at_s` each channel comes within tolerance; negative if it has."""
        return self.time_constants_s * np.log(self.doubt_k / tolerance_k + 1e-9)


class _Window:
    """A straight line through a stretch of history, weighted towards its middle.

    The taper keeps the heater's cycle out of the slope. Times count from now, so are negative.
    """

    def __init__(self, times_s: Floats, values_c: Floats, end_s: float, length_s: float) -> None:
        first, last = times_s.searchsorted((end_s - length_s, end_s), side="right").tolist()
        last = max(last, 3)
        rows = slice(min(first, last - 3), last)
        self.times_s, self.values_c = times_s[rows], values_c[rows]
        margin_s = float(self.times_s[-1] - self.times_s[0]) / (len(self.times_s) - 1)
        self.length_s = margin_s * (len(self.times_s) + 1)
        taper = np.sin((self.times_s - (self.times_s[0] - margin_s)) * (math.pi / self.length_s))
        self.weights: Floats = taper**2 / (taper @ taper)
        self.centre_s = float(self.weights @ self.times_s)
        self._offsets_s = self.times_s - self.centre_s
        moments = self.weights * self._offsets_s
        self._slope_weights = moments / (moments @ self._offsets_s)
        self.slopes: Floats = self._slope_weights @ self.values_c  # K/s

    def reach_s(self, time_constant_s: Floats | float) -> Floats:
        """What an exponential still has to go now, for each K/s of this window's slope."""
        blur_s = 0.155 * self.length_s  # the rms width over which the taper averages the slope
        fade = self.centre_s / time_constant_s - 0.5 * (blur_s / time_constant_s) ** 2
        return np.asarray(time_constant_s * np.exp(np.maximum(fade, -50.0)))

    def slope_noise(self, white_k: Floats, ripple_k: Floats) -> Floats:
        """The slope that noise and the heater's cycle can feign."""
        white_gain = math.sqrt(self._slope_weights @ self._slope_weights)
        ripple_gain = 4 / self.length_s * min(1.0, _CYCLE_S / self.length_s) ** 2.5
        return _NOISE_SIGMAS * np.hypot(white_k * white_gain, ripple_k * ripple_gain)

    def scatter_k(self) -> tuple[Floats, Floats]:
        """The rms white noise, and the rms of all scatter about a parabola."""
        bends_k = self.values_c[2:] - 2 * self.values_c[1:-1] + self.values_c[:-2]
        white_k = np.sqrt(np.einsum("ij,ij->j", bends_k, bends_k) / (6 * len(bends_k)))
        powers = np.vander(self._offsets_s / self.length_s, 3)
        fitted_c = powers @ (np.linalg.solve(powers.T @ powers, powers.T) @ self.values_c)
        ripple_k = np.sqrt(self.weights @ (self.values_c - fitted_c) ** 2)
        ripple_k = np.minimum(ripple_k, _LARGEST_RIPPLE_K)
        return np.minimum(white_k, ripple_k), ripple_k


def estimate_approach(
    times_s: Floats,
    values_c: Floats,
    *,
    window_s: float,
    lag_s: float,
    expected_s: float,
    longest_s: float,
    slowest_s: float,
    tolerance_k: float,
) -> Approach:
    """Project a history that has one row for each time and no holes.

    Three windows of `window_s` end `lag_s` apart. `expected_s` is the time constant to assume
    unless their slopes show a longer one; `slowest_s` is that of a mode that may be hidden, or 0.
    """
    now_s = float(times_s[-1])
    ago_s = times_s - now_s
    latest, earlier, oldest = (_Window(ago_s, values_c, -n * lag_s, window_s) for n in range(3))
    white_k, ripple_k = latest.scatter_k()
    noise = latest.slope_noise(white_k, ripple_k)
    time_constants_s = _time_constants_s(
        latest, earlier, noise + _WANDER_K_PER_S, expected_s, longest_s
    )

    # A channel follows on from its earlier slope, except by what stands out of its noise.
    reach_s = latest.reach_s(time_constants_s)
    followed = _above(earlier.slopes, noise) * earlier.reach_s(time_constants_s) / reach_s
    slopes = followed + _above(latest.slopes - followed, noise)
    remaining_k = slopes * reach_s
    doubt_k = np.abs(slopes) * latest.reach_s(np.maximum(time_constants_s, slowest_s))

    # Across a turning point the slope is zero, but it is not so before, nor at the very end.
    newest = _Window(ago_s, values_c, 0.0, window_s / 2)
    newest_noise = newest.slope_noise(white_k, ripple_k)
    for window, its_noise in ((earlier, noise), (oldest, noise), (newest, newest_noise)):
        beyond_noise = np.maximum(np.abs(window.slopes) - its_noise, 0.0)
        doubt_k = np.maximum(doubt_k, beyond_noise * window.reach_s(FLOOR * expected_s))

    settled_c = latest.values_c + remaining_k * np.exp(
        np.minimum(np.outer(-latest.times_s, 1 / time_constants_s), 50.0)
    )
    final_c = latest.weights @ settled_c
    recent_c = settled_c[latest.times_s.searchsorted(-_CYCLE_S) :]
    allowance_k = 0.3 * ripple_k + _NOISE_SIGMAS * white_k / math.sqrt(len(recent_c))
    pace = np.maximum(np.abs(earlier.slopes), np.abs(oldest.slopes))
    return Approach(
        at_s=now_s,
        final_c=final_c,
        remaining_k=remaining_k,
        time_constants_s=time_constants_s,
        doubt_k=doubt_k,
        surprise_k=np.abs(recent_c.mean(axis=0) - final_c) - allowance_k,
        leeway_k=2 * tolerance_k + 4 * ripple_k + pace * window_s / 2,
    )


def _time_constants_s(
    latest: _Window, earlier: _Window, noise: Floats, expected_s: float, longest_s: float
) -> Floats:
    """From the ratio of two windows' slopes: pooled, and then per channel where that shows."""
    lag_s = max(latest.centre_s - earlier.centre_s, 1.0)
    products, squares, doubts = latest.slopes * earlier.slopes, earlier.slopes**2, noise**2
    weights = squares + doubts  # the channels that move most know best
    pooled = (weights @ (products + doubts * math.exp(-lag_s / expected_s))) / (weights @ weights)
    doubts = doubts / _CHANNEL_SPREAD
    ratios = (products + doubts * pooled) / (squares + doubts)
    rates = -np.log(np.maximum(ratios, 1e-9)) / lag_s
    return 1 / np.minimum(np.maximum(rates, 1 / longest_s), 1 / (FLOOR * expected_s))


def _above(values: Floats, noise: Floats) -> Floats:
    """Zero within the noise, and nearly untouched well above it."""
    return np.copysign(np.sqrt(np.maximum(values**2 - noise**2, 0.0)), values)

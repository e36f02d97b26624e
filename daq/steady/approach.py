"""How far each channel still has to go, judged from the slopes of three trailing windows."""

import math
from dataclasses import dataclass

import numpy as np

from daq.steady.history import Floats

_RECENT_S = 180.0  # the longest heater cycle, so that a mean over it is level
_LARGEST_RIPPLE_K = 0.25  # rms; any more scatter than this is a transient
_NOISE_SIGMAS = 2.0
_WANDER = 0.25  # of the tolerance per window: slopes this small tell no time constant
_LONGEST_TIME_CONSTANT_S = 4 * 3600.0
FLOOR = 0.95


@dataclass(frozen=True)
class Window:
    """A straight line through a stretch of history, weighted towards its middle.

    The taper keeps the heater's cycle out of the slope.
    """

    times_s: Floats  # before now, so negative
    values_c: Floats
    mean_weights: Floats
    slope_weights: Floats
    slopes: Floats  # K/s

    @classmethod
    def cut(cls, times_s: Floats, values_c: Floats, start_s: float, length_s: float) -> "Window":
        first, last = np.searchsorted(times_s, (start_s, start_s + length_s), side="right")
        last = max(last, 3)
        first = min(first, last - 3)
        times_s, values_c = times_s[first:last], values_c[first:last]
        span_s = times_s[-1] - times_s[0]
        margin_s = span_s / (len(times_s) - 1)
        weights = np.sin((times_s - times_s[0] + margin_s) * (math.pi / (span_s + 2 * margin_s)))
        weights *= weights
        weights /= weights.sum()
        offsets_s = times_s - weights @ times_s
        slope_weights = weights * offsets_s
        slope_weights /= slope_weights @ offsets_s
        return cls(times_s, values_c, weights, slope_weights, slope_weights @ values_c)

    def decay(self, time_constant_s: float) -> Floats:
        """The course of an exponential that is 1 now."""
        return np.exp(np.minimum(-self.times_s / time_constant_s, 50.0))

    def reach_s(self, time_constant_s: float) -> float:
        """What an exponential still has to go now, for each K/s of this window's slope."""
        return -1 / min(float(self.slope_weights @ self.decay(time_constant_s)), -1e-12)


@dataclass(frozen=True)
class Approach:
    at_s: float
    final_c: Floats
    remaining_k: Floats
    doubt_k: Floats  # the most that may remain, given turning points and hidden slow modes
    surprise_k: Floats  # how far the last minutes lie from the projection, beyond the ripple
    leeway_k: Floats  # how far one scan may lie from it with nothing new having happened
    time_constant_s: float

    def projected_c(self, time_s: float) -> Floats:
        return self.final_c - self.remaining_k * self.fade(time_s)

    def fade(self, time_s: float) -> float:
        return math.exp(min((self.at_s - time_s) / self.time_constant_s, 1.0))


def estimate_approach(
    times_s: Floats,
    values_c: Floats,
    *,
    window_s: float,
    lag_s: float,
    expected_s: float,
    slowest_s: float,
    tolerance_k: float,
) -> Approach:
    """Project the history of the live channels.

    `expected_s` is the time constant to assume unless the slopes show a longer one; `slowest_s`
    that of a mode that may be hidden, or 0.
    """
    now_s = float(times_s[-1])
    ago_s = times_s - now_s
    latest, middle, oldest = (
        Window.cut(ago_s, values_c, -window_s - lags * lag_s, window_s) for lags in range(3)
    )
    white_k, ripple_k = _scatter_k(middle)
    leak = 4 / window_s * min(1.0, _RECENT_S / window_s) ** 2.5
    slope_noise = _NOISE_SIGMAS * np.hypot(
        white_k * math.sqrt(latest.slope_weights @ latest.slope_weights), ripple_k * leak
    )

    wander = _WANDER * tolerance_k / window_s
    time_constant_s = _time_constant_s(latest, middle, slope_noise + wander, lag_s, expected_s)

    # Each channel follows the common decay, except by what stands out of its noise.
    earlier = _fade_out(middle.slopes, slope_noise)
    common = earlier * (middle.reach_s(time_constant_s) / latest.reach_s(time_constant_s))
    slopes = common + _fade_out(latest.slopes - common, slope_noise)
    remaining_k = slopes * latest.reach_s(time_constant_s)

    # At a turning point the latest slope is zero, but the older ones are not.
    floor_s = FLOOR * expected_s
    doubt_k = np.abs(slopes) * latest.reach_s(max(time_constant_s, slowest_s))
    for window in (middle, oldest):
        older_k = np.abs(_fade_out(window.slopes, slope_noise)) * window.reach_s(floor_s)
        doubt_k = np.maximum(doubt_k, older_k)

    decay = latest.decay(time_constant_s)
    final_c = latest.mean_weights @ latest.values_c + remaining_k * (latest.mean_weights @ decay)
    recent = int(np.searchsorted(latest.times_s, -_RECENT_S))
    off_k = latest.values_c[recent:].mean(axis=0) - final_c + remaining_k * decay[recent:].mean()
    allowance_k = 0.3 * ripple_k + _NOISE_SIGMAS * white_k / math.sqrt(len(decay) - recent)
    pace = np.maximum(np.abs(middle.slopes), np.abs(oldest.slopes))
    return Approach(
        at_s=now_s,
        final_c=final_c,
        remaining_k=remaining_k,
        doubt_k=doubt_k,
        surprise_k=np.abs(off_k) - allowance_k,
        leeway_k=2 * tolerance_k + 4 * np.maximum(ripple_k, white_k) + pace * window_s / 2,
        time_constant_s=time_constant_s,
    )


def _scatter_k(window: Window) -> tuple[Floats, Floats]:
    """The rms white noise, and the rms of all scatter about a smooth curve."""
    values_c = window.values_c
    bends_k = values_c[2:] - 2 * values_c[1:-1] + values_c[:-2]
    white_k = np.sqrt(np.einsum("ij,ij->j", bends_k, bends_k) / (6 * len(bends_k)))
    x = window.times_s - window.times_s.mean()
    powers = np.vander(x / x[-1], 3)
    residuals_k = values_c - powers @ (np.linalg.solve(powers.T @ powers, powers.T) @ values_c)
    ripple_k = np.sqrt(window.mean_weights @ residuals_k**2)
    return np.minimum(white_k, ripple_k), np.minimum(ripple_k, _LARGEST_RIPPLE_K)


def _time_constant_s(
    latest: Window, earlier: Window, noise: Floats, lag_s: float, expected_s: float
) -> float:
    """From the ratio of two windows' slopes, pooled over the channels that move most."""
    weights = earlier.slopes**2
    weights /= weights.sum() + 1e-300
    doubt = weights @ noise**2 + 1e-300
    ratio = (weights @ (latest.slopes * earlier.slopes) + doubt * math.exp(-lag_s / expected_s)) / (
        weights @ earlier.slopes**2 + doubt
    )
    measured_s = -lag_s / math.log(min(max(ratio, 1e-9), 1 - 1e-9))
    return min(max(measured_s, FLOOR * expected_s), 6 * expected_s, _LONGEST_TIME_CONSTANT_S)


def _fade_out(values: Floats, noise: Floats) -> Floats:
    """Zero within the noise, and nearly untouched well above it."""
    return np.copysign(np.sqrt(np.maximum(values**2 - noise**2, 0.0)), values)

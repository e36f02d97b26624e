"""The causal detector that the procedure, `monitor` and `steady` share."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from daq.steady.approach import Approach, estimate_approach
from daq.steady.history import Flags, Floats, History
from daq.steady.probes import FreezeWatch, middle
from daq.steady.verdict import Verdict
from hardware_profiles.settings import SteadySettings

Cause = Literal["step", "turn", "unknown"]

_ASSESS_EVERY_S = 28.0
_FIRST_ASSESSMENT_S = 150.0
_FEWEST_BINS = 4
_SHORTEST_GAP_S = 180.0
_GRACE_S = 180.0
_WITHDRAW_AT = 1.75  # tolerances
HOLD = 55.0


@dataclass(frozen=True)
class _Patience:
    shortest_wait_s: float
    unanswered_wait_s: float  # while no channel has moved
    window_share: float  # of a short wait
    longest_expected_s: float  # time constant


_PATIENCE: dict[Cause, _Patience] = {
    "step": _Patience(600.0, 1200.0, 0.9, 2700.0),
    "turn": _Patience(270.0, 270.0, 0.6, 120.0),
    "unknown": _Patience(600.0, 600.0, 0.9, 2700.0),
}


class SteadyDetector:
    def __init__(self, settings: SteadySettings, channel_count: int) -> None:
        self._settings = settings
        self._channel_count = channel_count
        self._freeze_watch = FreezeWatch(channel_count)
        self._held_c = np.zeros(channel_count)
        self._good_s = np.full(channel_count, -np.inf)
        self._was_dead = np.zeros(channel_count, dtype=bool)
        self._last_s = -math.inf
        self._intervals_s: deque[float] = deque(maxlen=5)
        self.restart("unknown")

    def restart(self, cause: Cause) -> None:
        self._patience = _PATIENCE[cause]
        self._cause = cause
        self._history = History(self._channel_count)
        self._scans: deque[tuple[float, Floats]] = deque(maxlen=3)
        self._start_s = math.nan
        self._low_c = np.full(self._channel_count, np.inf)
        self._high_c = np.full(self._channel_count, -np.inf)
        self._approach: Approach | None = None
        self._live = np.arange(0)
        self._calm_since_s = math.inf
        self._is_steady = False
        self._expected_s = 0.0
        self._carried_s = 0.0
        self._was_steady = False

    def _interrupt(self) -> None:
        carried_s = 0.0 if self._was_steady else max(self._expected_s, self._carried_s)
        self.restart("unknown")
        self._carried_s = carried_s

    def update(self, time_s: float, readings_c: Sequence[float]) -> Verdict:
        values_c = np.array(readings_c, dtype=float)
        is_open = ~(np.abs(values_c) < 1e4)
        values_c[is_open] = np.nan
        interval_s = time_s - self._last_s
        if self._scans and (
            interval_s < 0
            or interval_s > max(_SHORTEST_GAP_S, 4 * max(self._intervals_s, default=math.inf))
        ):
            self._interrupt()
        elif self._scans:
            self._intervals_s.append(interval_s)
        self._last_s = time_s
        is_frozen = self._freeze_watch.update(time_s, values_c, is_open)
        is_dead = is_open | is_frozen
        for channel in np.flatnonzero(self._was_dead & ~is_dead):
            self._history.bridge(channel, self._good_s[channel], time_s, values_c[channel])
        self._was_dead = is_dead
        self._good_s[~is_dead] = time_s
        self._held_c = np.where(is_dead, self._held_c, values_c)
        self._scans.append((time_s, self._held_c))
        if len(self._scans) == 1:
            self._start_s = time_s
        if is_dead.all():
            self._interrupt()
        if len(self._scans) == 3:
            (_, a), (at_s, b), (_, c) = self._scans
            clean_c = middle(a, b, c)
            self._history.add(at_s, clean_c)
            np.minimum(self._low_c, clean_c, out=self._low_c)
            np.maximum(self._high_c, clean_c, out=self._high_c)
            ap = self._approach
            if ap and (np.abs(clean_c[self._live] - ap.projected_c(at_s)) > ap.leeway_k).any():
                self._interrupt()
            elif (
                at_s - self._start_s >= _FIRST_ASSESSMENT_S
                and len(self._history.times_s) >= _FEWEST_BINS
                and (not ap or at_s - ap.at_s >= _ASSESS_EVERY_S)
            ):
                self._assess(time_s, is_dead)
        return self._verdict(time_s, is_open, is_frozen)

    def _assess(self, time_s: float, is_dead: Flags) -> None:
        tolerance_k = self._settings.tolerance_k
        self._live = live = np.flatnonzero(~is_dead)
        elapsed_s = time_s - self._start_s
        change_k = float((self._high_c - self._low_c)[live].max())
        if not self._was_steady:
            self._expected_s = min(
                elapsed_s / math.log1p(change_k / tolerance_k + 1e-9),
                self._patience.longest_expected_s,
            )
        window_s = min(max(elapsed_s / 4, min(self._patience.window_share * elapsed_s, 540)), 1800)
        lag_s = min(elapsed_s / 5, (elapsed_s - window_s) / 2, 1800)
        slowest_s = 60 * (self._settings.slowest_time_constant_min or 0.0)
        values_c = self._history.values_c
        self._approach = ap = estimate_approach(
            self._history.times_s,
            values_c if len(live) == self._channel_count else values_c[:, live],
            window_s=window_s,
            lag_s=lag_s,
            expected_s=max(self._expected_s, self._carried_s),
            slowest_s=0.0 if self._cause == "turn" else slowest_s,
            tolerance_k=tolerance_k,
        )
        limit_k = tolerance_k * (_WITHDRAW_AT if self._is_steady else 1)
        calm = ap.doubt_k.max() <= limit_k and ap.surprise_k.max() <= tolerance_k
        self._calm_since_s = min(self._calm_since_s, time_s) if calm else math.inf
        p = self._patience
        self._wait_s = p.shortest_wait_s if change_k > 5 * tolerance_k else p.unanswered_wait_s
        if self._cause != "turn":
            self._wait_s = max(self._wait_s, 60 * self._settings.minimum_wait_min)
        self._is_steady = time_s - self._calm_since_s >= HOLD and elapsed_s >= self._wait_s
        self._was_steady |= self._is_steady

    def _verdict(self, time_s: float, is_open: Flags, is_frozen: Flags) -> Verdict:
        remaining_k = np.full(self._channel_count, np.nan)
        final_c = remaining_k.copy()
        seconds_left = time_constant_s = math.nan
        slowest = None
        if ap := self._approach:
            remaining_k[self._live] = ap.remaining_k * ap.fade(time_s)
            final_c[self._live] = ap.final_c
            time_constant_s = ap.time_constant_s
            seconds_left = 0.0
            if not self._is_steady:
                slowest = int(self._live[ap.doubt_k.argmax()])
                excess = max(ap.doubt_k.max() / self._settings.tolerance_k, 1.0)
                seconds_left = max(
                    ap.at_s + time_constant_s * math.log(excess) + HOLD - time_s,
                    self._start_s + self._wait_s - time_s,
                    _ASSESS_EVERY_S,
                )
        return Verdict(
            self._is_steady,
            seconds_left,
            tuple(remaining_k.tolist()),
            tuple(final_c.tolist()),
            time_constant_s,
            slowest,
            tuple(is_open.nonzero()[0].tolist()),
            tuple(is_frozen.nonzero()[0].tolist()),
        )

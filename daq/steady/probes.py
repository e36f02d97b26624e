"""Which readings can be believed: open and frozen channels are named, single spikes dropped."""

import numpy as np

from daq.steady.history import Flags, Floats

_FROZEN_AFTER_S = 120.0
_FROZEN_AFTER_SCANS = 6
_JITTER_SCANS = 12  # the memory of the running mean

# In counts of the last digit. A rounded reading that flickers between two values has a jitter
# of at most 0.5, and one that comes to rest does so a count or two at a time.
_LIVELY_JITTER = 0.8
_LIVELY_SCANNER_JITTER = 2.0
_ABRUPT_STOP = 4.5


class FreezeWatch:
    """Tells a stuck reading from a quiet, rounded one by how it behaved before it stopped."""

    def __init__(self, channel_count: int) -> None:
        self.changed_s = np.full(channel_count, np.nan)
        self._last_c = np.full(channel_count, np.nan)
        self._repeats = np.zeros(channel_count)
        self._last_step_k = np.zeros(channel_count)
        self._jitter_k = np.zeros(channel_count)  # mean size of the changes of direction
        self._jitter_at_change_k = np.zeros(channel_count)
        self._scanner_jitter_k = 0.0
        self._resolution_k = np.inf

    def update(self, time_s: float, readings_c: Floats, is_open: Flags) -> Flags:
        """Return which channels are frozen."""
        steps_k = readings_c - self._last_c
        sizes_k = np.abs(steps_k)
        moved = sizes_k > 0
        is_fresh = ~is_open & (steps_k != 0)
        np.copyto(self._last_c, readings_c, where=is_fresh)
        self.changed_s[is_fresh] = time_s
        self._repeats += ~is_open
        self._repeats[is_fresh] = 0

        reversals_k = np.where(steps_k * self._last_step_k < 0, sizes_k, 0.0)
        self._jitter_k += (reversals_k - self._jitter_k) / _JITTER_SCANS
        if moved.any():
            self._resolution_k = min(self._resolution_k, sizes_k[moved].min())
            self._scanner_jitter_k = self._jitter_k.sum()
            np.copyto(self._last_step_k, steps_k, where=moved)
            np.copyto(self._jitter_at_change_k, self._jitter_k, where=moved)

        is_still: Flags = self._repeats >= _FROZEN_AFTER_SCANS
        if is_still.any():
            is_still &= ~is_open & (time_s - self.changed_s >= _FROZEN_AFTER_S)
            is_still &= self._should_move(everything_is_still=bool((is_still | is_open).all()))
        return is_still

    def _should_move(self, *, everything_is_still: bool) -> Flags:
        count_k = self._resolution_k
        is_lively = (self._jitter_at_change_k > _LIVELY_JITTER * count_k) | (
            np.abs(self._last_step_k) > _ABRUPT_STOP * count_k
        )
        never_moved = self._last_step_k == 0
        if everything_is_still and (
            never_moved.all()
            or self._scanner_jitter_k > _LIVELY_SCANNER_JITTER * count_k
            or is_lively.mean() > 0.5
        ):
            return np.ones_like(is_lively)
        return is_lively | (never_moved & is_lively.any())


def middle(first: Floats, second: Floats, third: Floats) -> Floats:
    """The median of three scans, which no single spike can reach."""
    return np.maximum(np.minimum(first, second), np.minimum(np.maximum(first, second), third))

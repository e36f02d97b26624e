"""A probe that is off from its ring at every depth.

Each depth is one packing, with one pattern of warm and cold spots at every flow. So the evidence
is one number for each depth, however many flows were run on it.
"""

import math
from collections.abc import Iterator

import numpy as np

from fitting.findings.comparisons import SMALLEST_FAULT_K, ring_deviations
from fitting.findings.finding import Finding
from fitting.profiles import Floats, ProfileSet
from fitting.regression.statistics import t_probability

_CAMPAIGN_CHANCE = 0.01
_FAINTEST_SCATTER_K = 0.05


def probe_faults(data: ProfileSet) -> Iterator[Finding]:
    """At most one probe of each ring, since it drags the ring's mean along."""
    deviation_k = _deviations_by_depth(data)
    if len(deviation_k) < 2:
        return
    # Scatter shrinks as the air nears the wall's temperature.
    scatter_k = np.array([np.median(np.abs(depth[~np.isnan(depth)])) for depth in deviation_k])
    weight = 1 / np.maximum(scatter_k, _FAINTEST_SCATTER_K)
    probes = np.count_nonzero(~np.isnan(deviation_k).all(axis=0))
    for ring in range(len(data.radii_mm)):
        suspects = [
            (*_test(deviation_k, weight, ring, column), column)
            for column in range(deviation_k.shape[2])
        ]
        probability, offset_k, column = min(suspects)
        if probability < _CAMPAIGN_CHANCE / probes and abs(offset_k) >= SMALLEST_FAULT_K:
            label = data.probe_label(ring, column)
            text = (
                f"{label[0].upper()}{label[1:]}: it reads about {abs(offset_k):.1f} K "
                f"{'above' if offset_k > 0 else 'below'} the rest of its ring, and to that side at "
                "every depth. Check that its tip is straight and its channel and calibration are "
                "right, or exclude it."
            )
            yield Finding("probe_offset", text, ring=ring, column=column)


def _deviations_by_depth(data: ProfileSet) -> Floats:
    """Each probe's mean deviation from its ring, indexed [depth, ring, column]."""
    deviation_k = ring_deviations(data.rings_c())
    depths_mm = np.array([profile.depth_mm for profile in data.profiles])
    means = []
    for depth_mm in np.unique(depths_mm):
        here = deviation_k[depths_mm == depth_mm]
        count = (~np.isnan(here)).sum(axis=0)
        if count.any():
            means.append(np.nansum(here, axis=0) / np.where(count, count, math.nan))
    return np.array(means)


def _test(deviation_k: Floats, weight: Floats, ring: int, column: int) -> tuple[float, float]:
    """The chance that the packing alone puts this probe so far off, and how far that is."""
    others_k = np.delete(deviation_k[:, ring], column, axis=1)
    others = (~np.isnan(others_k)).sum(axis=1)
    offset_k = deviation_k[:, ring, column] - np.nansum(others_k, axis=1) / np.maximum(others, 1)
    seen = ~np.isnan(offset_k) & (others > 1)  # of two probes, either could be the wrong one
    if seen.sum() < 2 or abs(np.sign(offset_k[seen]).sum()) < seen.sum():
        return 1.0, 0.0
    # The ring's other probes are few, so the neighbouring rings steady the estimate of scatter.
    beside = [deviation_k[:, i] for i in (ring - 1, ring + 1) if 0 <= i < deviation_k.shape[1]]
    sums, dofs = np.array([_scatter(part * weight[:, None]) for part in (others_k, *beside)]).T
    variance = max(sums[0] / dofs[0], sums.sum() / dofs.sum(), 1e-12)
    precision = weight[seen] ** 2 / (1 + 1 / others[seen])
    mean_k = float(precision @ offset_k[seen] / precision.sum())
    return t_probability(mean_k * math.sqrt(precision.sum() / variance), dofs.sum()), mean_k


def _scatter(rings: Floats) -> tuple[float, float]:
    """Sum of squares about each row's mean, and its degrees of freedom."""
    dof = np.maximum((~np.isnan(rings)).sum(axis=1) - 1, 0).sum()
    return float(np.nansum(ring_deviations(rings) ** 2)), float(dof)

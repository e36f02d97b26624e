"""Readings at one depth and radius are replicates: a fit needs their count, mean and scatter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fitting.profiles import Floats, Profile


@dataclass(frozen=True)
class Groups:
    """The replicates of one flow. Arrays are indexed [depth, radius]; an empty group is all 0."""

    depths_mm: Floats
    count: Floats
    mean: Floats
    scatter_ss: Floats


def group_readings(profiles: Sequence[Profile], ring_count: int) -> Groups:
    """Group θ by rising depth. A depth with no usable reading is left out."""
    by_depth: dict[float, list[Floats]] = {}
    for profile in profiles:
        theta = profile.theta()
        if not np.isnan(theta).all():
            by_depth.setdefault(profile.depth_mm, []).append(theta)
    depths_mm = sorted(by_depth)
    count, mean, scatter_ss = np.zeros((3, len(depths_mm), ring_count))
    for row, depth_mm in enumerate(depths_mm):
        theta = np.hstack(by_depth[depth_mm])
        present = ~np.isnan(theta)
        count[row] = present.sum(axis=1)
        mean[row] = theta.sum(axis=1, where=present) / np.maximum(count[row], 1)
        scatter_ss[row] = ((theta - mean[row, :, None]) ** 2).sum(axis=1, where=present)
    return Groups(np.array(depths_mm, dtype=float), count, mean, scatter_ss)


def reading_variances(groups: Groups) -> tuple[Floats, Floats] | None:
    """Each group's variance and its degrees of freedom, or None if nothing was replicated.

    A lone reading borrows from its ring at the other depths, since scatter goes with the radius,
    and failing that from the whole flow.
    """
    own_dof = np.maximum(groups.count - 1, 0)
    if not own_dof.any():
        return None
    scatter_ss, dof = groups.scatter_ss, own_dof
    for axis in (0, None):
        lone = dof == 0
        scatter_ss = np.where(lone, groups.scatter_ss.sum(axis=axis), scatter_ss)
        dof = np.where(lone, own_dof.sum(axis=axis), dof)
    return scatter_ss / dof, dof

"""Measured temperature profiles, the input of every fit."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# Below this, θ is instrument error divided by almost nothing: type K is good to ±1 K.
MIN_DRIVING_FORCE_K = 1.0


@dataclass(frozen=True)
class Profile:
    """Steady temperatures above one bed, at one flow and one angle. No reading is `nan`."""

    reynolds: float
    depth_mm: float
    angle_deg: float
    inlet_c: float
    rings_c: tuple[tuple[float, ...], ...]
    """One row for each radius of the set, one column for each probe on that ring."""
    wall_c: tuple[float, ...]
    centre_c: float = field(default=math.nan, compare=False)
    """Shown but not fitted: the profile file has no place for it."""

    @property
    def label(self) -> str:
        return f"Re {self.reynolds:g} at {self.depth_mm:g} mm, {self.angle_deg:g}°"

    @property
    def mean_wall_c(self) -> float:
        readings = [value for value in self.wall_c if not math.isnan(value)]
        return sum(readings) / len(readings) if readings else math.nan

    @property
    def is_usable(self) -> bool:
        """Whether the inlet and the wall were read, and differ enough to define θ."""
        return abs(self.inlet_c - self.mean_wall_c) >= MIN_DRIVING_FORCE_K

    def theta(self) -> Floats:
        """(T - T_wall) / (T_inlet - T_wall), shaped like `rings_c`; all `nan` if not usable."""
        wall_c = self.mean_wall_c
        driving_force_k = self.inlet_c - wall_c if self.is_usable else math.nan
        return (np.array(self.rings_c, dtype=np.float64) - wall_c) / driving_force_k


@dataclass(frozen=True)
class ProfileSet:
    """The profiles of one packing in one tube. Profiles of equal `reynolds` are one flow."""

    tube_diameter_mm: float
    particle_diameter_mm: float
    radii_mm: tuple[float, ...]
    profiles: tuple[Profile, ...]
    simulated: bool = False
    title: str = field(default="", compare=False)
    provenance: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """Label and text of whatever a report should say about the data. Labels may repeat."""

    @property
    def tube_radius_mm(self) -> float:
        return self.tube_diameter_mm / 2

    @property
    def y(self) -> Floats:
        """The rings' radii as fractions of the tube's."""
        return np.array(self.radii_mm, dtype=np.float64) / self.tube_radius_mm

    def by_flow(self) -> dict[float, list[Profile]]:
        """The profiles of each flow, by rising Re."""
        flows: dict[float, list[Profile]] = {}
        for profile in self.profiles:
            flows.setdefault(profile.reynolds, []).append(profile)
        return dict(sorted(flows.items()))

"""One finding, and the names of all kinds."""

from dataclasses import dataclass
from typing import Literal, get_args

FaultKind = Literal[
    "missing_inlet",
    "missing_wall",
    "no_driving_force",
    "no_ring_readings",
    "impossible_reading",
    "not_steady",
    "rotation_mismatch",
    "cross_not_turned",
    "repeated_profile",
    "depth_order",
    "probe_offset",
]
AdviceKind = Literal[
    "not_fitted",
    "inlet_not_parabola",
    "shallow_first_bed",
    "low_diameter_ratio",
    "lack_of_fit",
    "depth_trend",
    "negative_stagnant_term",
]


@dataclass(frozen=True)
class Finding:
    """Fields that do not narrow it down are None: with no `angle_deg`, it concerns both angles."""

    kind: FaultKind | AdviceKind
    """A stable name for scripts; docs/findings.md explains each."""
    message: str
    """Where it applies, a colon, then what was seen and what to do."""
    reynolds: float | None = None
    depth_mm: float | None = None
    angle_deg: float | None = None
    ring: int | None = None
    """With `column`, the probe concerned: indices into `Profile.rings_c`, from 0."""
    column: int | None = None

    @property
    def is_fault(self) -> bool:
        """A fault in the data, which a retake or an exclusion mends. Otherwise advice."""
        return self.kind in get_args(FaultKind)

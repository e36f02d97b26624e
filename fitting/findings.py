"""What an operator should know about the data and the fits, in words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fitting.ippf.fit import FlowFit
from fitting.profiles import MIN_DRIVING_FORCE_K, Profile, ProfileSet


@dataclass(frozen=True)
class Finding:
    """`kind` is a stable name for scripts; docs/method.md lists them."""

    kind: str
    message: str
    reynolds: float | None = None
    depth_mm: float | None = None
    angle_deg: float | None = None
    ring: int | None = None
    """With `column`, the probe concerned: indices into `Profile.rings_c`, from 0."""
    column: int | None = None
    is_fault: bool = False
    """A fault in the data, which a retake or an exclusion mends. Otherwise advice."""


def list_findings(data: ProfileSet, fits: Sequence[FlowFit]) -> list[Finding]:
    """Every profile that was left out or weakened, and every fit that is missing or poor."""
    findings = [
        Finding(
            kind,
            f"{profile.label}: {text}",
            profile.reynolds,
            profile.depth_mm,
            profile.angle_deg,
            is_fault=True,
        )
        for profiles in data.by_flow().values()
        for profile in profiles
        for kind, text in _profile_faults(profile)
    ]
    for fit in fits:
        if fit.problem is not None:
            text = f"Re {fit.reynolds:g} is not fitted: {fit.problem}."
            findings.append(Finding("not_fitted", text, fit.reynolds))
        elif fit.f_ratio > 1:
            text = (
                f"Re {fit.reynolds:g}: the model misses the data by more than their scatter "
                f"explains (F ratio {fit.f_ratio:.2f}). Treat this flow's parameters with caution."
            )
            findings.append(Finding("lack_of_fit", text, fit.reynolds))
    return findings


def _profile_faults(profile: Profile) -> Iterator[tuple[str, str]]:
    missing_walls = sum(map(math.isnan, profile.wall_c))
    if math.isnan(profile.inlet_c):
        yield "missing_inlet", "there is no inlet reading, so the profile is left out."
    if missing_walls == len(profile.wall_c):
        yield "missing_wall", "there is no wall reading, so the profile is left out."
    elif missing_walls:
        yield (
            "missing_wall",
            f"{missing_walls} of {len(profile.wall_c)} wall readings missing. The mean of the "
            "others is used, which can move the wall temperature by 2 K.",
        )
    if abs(profile.inlet_c - profile.mean_wall_c) < MIN_DRIVING_FORCE_K:
        yield (
            "no_driving_force",
            "inlet and wall are at the same temperature, so the profile is left out. "
            "Check the heater and the jacket.",
        )

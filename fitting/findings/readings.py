"""Faults that one profile shows by itself, or by being another's double."""

import math
from collections.abc import Iterator

import numpy as np

from fitting.findings.finding import FaultKind, Finding
from fitting.profiles import Floats, Profile, ProfileSet

# θ lies between 0 and 1, give or take the packing's scatter and an uneven wall.
_POSSIBLE_THETA = (-0.25, 1.4)
_FEWEST_SHARED_READINGS = 6
_COPY_K = 0.002
# Neighbouring flows or depths differ by several kelvin, and a steady bench drifts by a tenth.
_REPEAT_K = 0.2


def single_profile_faults(data: ProfileSet) -> Iterator[Finding]:
    for profile, rings_c, theta in zip(data.profiles, data.rings_c(), data.theta(), strict=True):
        for kind, text in _missing(profile, rings_c):
            yield at_profile(kind, profile, text)
        if profile.was_steady is False:
            text = "it was recorded before the bed was steady. Retake it, or exclude it."
            yield at_profile("not_steady", profile, text)
        impossible = np.argwhere((theta < _POSSIBLE_THETA[0]) | (theta > _POSSIBLE_THETA[1]))
        if len(impossible):
            ring, column = impossible[0].tolist()
            more = f" So do {len(impossible) - 1} more." if len(impossible) > 1 else ""
            text = (
                f"{data.probe_label(ring, column)} reads {rings_c[ring, column]:.1f} °C, far "
                f"outside the span from wall ({profile.mean_wall_c:.1f} °C) to inlet "
                f"({profile.inlet_c:.1f} °C).{more} Check these probes, or the file for a slip."
            )
            yield at_profile("impossible_reading", profile, text, ring, column)


def repeated_profiles(data: ProfileSet) -> Iterator[Finding]:
    """The later of two profiles with the same ring temperatures."""
    rings_c = data.rings_c()
    for later, profile in enumerate(data.profiles):
        for earlier in _doubles(rings_c[later], rings_c[:later]):
            other = data.profiles[earlier]
            same_bed = (other.reynolds, other.depth_mm) == (profile.reynolds, profile.depth_mm)
            if not same_bed or is_copy(rings_c[later], rings_c[earlier]):
                text = (
                    f"its temperatures repeat those of {other.label}. The flow or bed was not "
                    "changed, the scanner froze, or one was copied. Retake or exclude it."
                )
                yield at_profile("repeated_profile", profile, text)
                break


def is_copy(first_c: Floats, second_c: Floats) -> bool:
    """Equal to the last digit. A bed with no scatter around its rings may be so by right."""
    return bool(
        not (np.abs(first_c - second_c) > _COPY_K).any()
        and (np.abs(np.diff(first_c)) > _REPEAT_K).any()
    )


def at_profile(
    kind: FaultKind, profile: Profile, text: str, ring: int | None = None, column: int | None = None
) -> Finding:
    where = (profile.reynolds, profile.depth_mm, profile.angle_deg)
    return Finding(kind, f"{profile.label}: {text}", *where, ring, column)


def _doubles(rings_c: Floats, others_c: Floats) -> list[int]:
    present = ~np.isnan(rings_c)
    if present.sum() < _FEWEST_SHARED_READINGS:
        return []
    readings_c = rings_c[present]
    difference_k = others_c[:, present] - readings_c
    shared = (~np.isnan(difference_k)).sum(axis=1)
    rms_k = np.sqrt(np.nansum(difference_k**2, axis=1) / np.maximum(shared, 1))
    # Beds that have cooled to the wall's temperature all look alike.
    alike = rms_k < min(_REPEAT_K, float(readings_c.std()) / 10)
    return list(np.flatnonzero(alike & (shared >= _FEWEST_SHARED_READINGS)).tolist())


def _missing(profile: Profile, rings_c: Floats) -> Iterator[tuple[FaultKind, str]]:
    missing_walls = sum(not math.isfinite(value) for value in profile.wall_c)
    if not math.isfinite(profile.inlet_c):
        yield (
            "missing_inlet",
            "there is no inlet reading, so the profile is left out. Check the inlet probe and "
            "retake it.",
        )
    if missing_walls == len(profile.wall_c):
        yield (
            "missing_wall",
            "there is no wall reading, so the profile is left out. Check the wall probes and "
            "retake it.",
        )
    elif missing_walls:
        yield (
            "missing_wall",
            f"{missing_walls} of {len(profile.wall_c)} wall readings missing. The mean of the "
            "others is used, which can move the wall temperature by 2 K. Check the wall probes.",
        )
    if math.isfinite(profile.inlet_c - profile.mean_wall_c) and not profile.is_usable:
        yield (
            "no_driving_force",
            "inlet and wall are at the same temperature, so the profile is left out. "
            "Check the heater and the jacket.",
        )
    if np.isnan(rings_c).all():
        yield "no_ring_readings", "no ring probe has a reading. Check the cross and retake it."

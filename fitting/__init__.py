"""Profiles in, heat-transfer parameters out. No instruments, no Qt."""

from fitting.analysis import Analysis, analyse
from fitting.findings.finding import Finding
from fitting.ippf.fit import FlowFit, fit_ippf
from fitting.particles import Cylinder, Sphere
from fitting.profile_file import read_profiles, write_profiles
from fitting.profiles import Profile, ProfileSet
from fitting.regression import Estimate

__all__ = [
    "Analysis",
    "Cylinder",
    "Estimate",
    "Finding",
    "FlowFit",
    "Profile",
    "ProfileSet",
    "Sphere",
    "analyse",
    "fit_ippf",
    "read_profiles",
    "write_profiles",
]

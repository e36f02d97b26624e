"""Profiles in, heat-transfer parameters out. No instruments, no Qt."""

from fitting.analysis import Analysis, analyse
from fitting.findings import Finding
from fitting.ippf.fit import FlowFit, fit_ippf
from fitting.profile_file import read_profiles, write_profiles
from fitting.profiles import Profile, ProfileSet
from fitting.regression import Estimate

__all__ = [
    "Analysis",
    "Estimate",
    "Finding",
    "FlowFit",
    "Profile",
    "ProfileSet",
    "analyse",
    "fit_ippf",
    "read_profiles",
    "write_profiles",
]

"""Profiles in, heat-transfer parameters out. No instruments, no Qt."""

from fitting.findings import Finding, list_findings
from fitting.ippf.fit import FlowFit, fit_ippf
from fitting.profile_file import read_profiles, write_profiles
from fitting.profiles import Profile, ProfileSet
from fitting.regression import Estimate

__all__ = [
    "Estimate",
    "Finding",
    "FlowFit",
    "Profile",
    "ProfileSet",
    "fit_ippf",
    "list_findings",
    "read_profiles",
    "write_profiles",
]

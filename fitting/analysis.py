"""The whole analysis of one packing, behind one call."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from fitting.correlations import AcrossFlows, across_flows, martin_nilles_nu_wall
from fitting.findings.advice import list_advice
from fitting.findings.comparisons import angle_faults, depth_faults
from fitting.findings.finding import Finding
from fitting.findings.probes import probe_faults
from fitting.findings.readings import repeated_profiles, single_profile_faults
from fitting.ippf.fit import DepthFit, FlowFit, fit_by_depth, fit_ippf
from fitting.ippf.inlets import InletModel
from fitting.ippf.uncertainty import Intervals
from fitting.particles import ParticleShape
from fitting.profiles import ProfileSet

_CHECKS = (single_profile_faults, repeated_profiles, angle_faults, depth_faults, probe_faults)


@dataclass(frozen=True)
class Analysis:
    data: ProfileSet
    flows: list[FlowFit]
    findings: list[Finding]
    """Data faults first, then advice."""
    across_flows: AcrossFlows
    by_depth: list[DepthFit]
    """Empty unless asked for."""
    intervals: Intervals
    inlet: InletModel

    def martin_nilles_nu_wall(self, reynolds: float) -> float:
        stagnant_kr_kf = self.across_flows.martin_nilles_stagnant_kr_kf
        return martin_nilles_nu_wall(self.data, reynolds, stagnant_kr_kf)


def analyse(
    data: ProfileSet,
    *,
    intervals: Intervals = "full",
    inlet: InletModel = "parabola",
    by_depth: bool = False,
    shape: ParticleShape | None = None,
    stagnant_kr_kf: float | None = None,
) -> Analysis:
    """Fit and check whatever has been recorded so far. Odd readings give findings, not errors.

    Bauer-Schlünder needs `shape`. Martin-Nilles takes `stagnant_kr_kf`, or else the fitted one.
    """
    with np.errstate(all="ignore"):
        flows = fit_ippf(data, intervals=intervals, inlet=inlet)
        across = across_flows(data, flows, intervals, shape, stagnant_kr_kf)
        findings = [*find_faults(data), *list_advice(data, flows, inlet, across)]
        depth_fits = fit_by_depth(data, intervals, inlet) if by_depth else []
    return Analysis(data, flows, findings, across, depth_fits, intervals, inlet)


def find_faults(data: ProfileSet) -> list[Finding]:
    """The faults of the data themselves, which need no fit."""
    with np.errstate(all="ignore"):
        return list(chain.from_iterable(check(data) for check in _CHECKS))

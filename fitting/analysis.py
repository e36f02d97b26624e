"""The whole analysis of one packing, behind one call."""

from dataclasses import dataclass

from fitting.findings import Finding, list_findings
from fitting.ippf.fit import FlowFit, Intervals, fit_ippf
from fitting.particles import ParticleShape
from fitting.profiles import ProfileSet


@dataclass(frozen=True)
class Analysis:
    data: ProfileSet
    flows: list[FlowFit]
    findings: list[Finding]


def analyse(
    data: ProfileSet,
    *,
    intervals: Intervals = "full",
    inlet: str = "parabola",
    by_depth: bool = False,
    shape: ParticleShape | None = None,
) -> Analysis:
    """Fit and check whatever has been recorded so far."""
    flows = fit_ippf(data, intervals=intervals)
    return Analysis(data, flows, list_findings(data, flows))

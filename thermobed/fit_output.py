"""An analysis as JSON for scripts and as tables for people."""

from dataclasses import asdict
from typing import Any

from fitting.analysis import Analysis
from fitting.particles import Cylinder, ParticleShape, Sphere
from hardware_profiles import Packing
from thermobed.output import console


def shape_of(packing: Packing | None) -> ParticleShape | None:
    """None where Bauer and Schlünder give no mixing length."""
    if packing is None or packing.shape == "other":
        return None
    if packing.shape == "sphere" or packing.height_mm is None:
        return Sphere()
    return Cylinder(packing.height_mm, packing.hole_fraction)


def fit_document(analysis: Analysis) -> dict[str, Any]:
    return {
        "simulated": analysis.data.simulated,
        "flows": [asdict(flow) for flow in analysis.flows],
        "findings": [asdict(finding) for finding in analysis.findings],
    }


def print_fit(analysis: Analysis) -> None:
    if analysis.data.simulated:
        console.print("SIMULATED DATA: not measured on a bench")
    for flow in analysis.flows:
        if flow.problem is None:
            cells = (
                f"{name} {estimate.value:.4f} ({estimate.low:.4f} to {estimate.high:.4f})"
                for name, estimate in (("Pe_r", flow.peclet), ("Bi", flow.biot))
            )
            console.print(f"Re {flow.reynolds:<6g}", *cells, sep="  ")
    for finding in analysis.findings:
        console.print(finding.message)

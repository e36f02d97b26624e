"""Self-contained HTML reports. `page` and `plots` know no model; any analysis can fill them."""

from fitting.report.ippf import write_report

__all__ = ["write_report"]

"""What an operator should know about the data and the fits, in words."""

from fitting.findings.finding import Finding

__all__ = ["Finding"]

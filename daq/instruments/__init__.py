"""Drivers. They speak the wire protocols and know nothing of the procedure."""

"""Drivers, scanning, steady state, interlocks, the procedure and the campaign file. No Qt."""

__all__: list[str] = []

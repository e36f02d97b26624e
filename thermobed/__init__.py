"""The thermobed command: parses arguments and wires the other packages together."""

__all__: list[str] = []

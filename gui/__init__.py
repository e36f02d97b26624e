"""The window. It shows state and sends commands; it decides nothing."""

__all__: list[str] = []

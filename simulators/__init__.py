"""A bench in software: the bed, both instruments at wire level, an operator and faults."""

__all__: list[str] = []

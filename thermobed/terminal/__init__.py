"""The terminal face of a run."""

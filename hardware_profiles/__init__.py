"""Benches and packings as TOML files, and their validated types."""

from hardware_profiles.bench import Bench
from hardware_profiles.loading import load_bench, load_packing
from hardware_profiles.packing import Packing

__all__ = ["Bench", "Packing", "load_bench", "load_packing"]

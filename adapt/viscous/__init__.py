"""Viscoelastic runs: the mesh and the time steps are refined together."""

from .analysis import viscous_analysis
from .evolution import Evolution
from .saving import replayed, saved_arrays

__all__ = ["Evolution", "replayed", "saved_arrays", "viscous_analysis"]

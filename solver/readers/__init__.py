"""Geometry from mesh and drawing files."""

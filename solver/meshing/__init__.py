"""Meshes, and the one boundary to Triangle."""

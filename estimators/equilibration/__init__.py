"""Stress fields that are exactly in equilibrium."""

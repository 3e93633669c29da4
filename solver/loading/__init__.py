"""Loads and supports as they act on one mesh."""

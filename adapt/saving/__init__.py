"""Saved runs: writing them, opening them, and verifying their certificates."""

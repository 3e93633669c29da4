"""Estimators side by side on the same meshes."""

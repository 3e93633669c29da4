"""Estimates from a smoothed stress or a richer solution. None is guaranteed."""

from ..estimate import Estimator

ESTIMATORS: dict[str, Estimator] = {}

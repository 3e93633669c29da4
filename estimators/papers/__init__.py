"""The equilibration methods of the literature, for comparison with the default."""

from ..estimate import Estimator

ESTIMATORS: dict[str, Estimator] = {}

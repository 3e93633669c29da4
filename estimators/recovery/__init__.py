"""Estimates from a smoothed stress or a richer solution. None is guaranteed."""

from ..estimate import Estimator
from .averaging import element_average, local_l2, loubignac, lumped_mass, nodal_average
from .edgewise import extrapolation
from .fields import smoothing
from .node_smoothing import sfem
from .patches import spr
from .projection import global_l2, global_l2_lower, inverse_fem
from .richer import finer_mesh, higher_degree

ESTIMATORS: dict[str, Estimator] = {
    "sfem": sfem,
    "element-average": smoothing(element_average),
    "nodal-average": smoothing(nodal_average),
    "inverse-fem": smoothing(inverse_fem),
    "global-l2": smoothing(global_l2),
    "global-l2-lower": smoothing(global_l2_lower),
    "lumped-mass": smoothing(lumped_mass),
    "local-l2": smoothing(local_l2),
    "loubignac": loubignac,
    "spr": smoothing(spr),
    "extrapolation": smoothing(extrapolation),
    "higher-degree": higher_degree,
    "finer-mesh": finer_mesh,
}

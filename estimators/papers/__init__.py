"""The equilibration methods of the literature, for comparison with the default."""

from ..estimate import Estimator
from .eespt import EESPT
from .eet import EET
from .enhanced import EnhancedEESPT
from .flux_free import FluxFree
from .spet import SPET
from .traction_free import TractionFree

__all__ = ["EESPT", "EET", "ESTIMATORS", "SPET", "EnhancedEESPT", "FluxFree", "TractionFree"]

ESTIMATORS: dict[str, Estimator] = {
    "eet": EET(),
    "eet-fe": EET(strict=False),
    "eespt": EESPT(),
    "eespt-fe": EESPT(strict=False),
    "eespt-enhanced": EnhancedEESPT(),
    "eespt-enhanced-shape": EnhancedEESPT(criterion="shape"),
    "spet": SPET(),
    "traction-free": TractionFree(),
    "flux-free": FluxFree(),
}

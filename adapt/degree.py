"""The degree that reaches a tolerance soonest."""

from ..solver.geometry.domain import Domain
from .options import Options
from .targets import Target


def chosen_degree(domain: Domain, options: Options, targets: list[Target]) -> int:
    if options.degree is not None:
        return options.degree
    if options.keep_mesh or options.estimator == "sfem":
        return 1
    # An output converges as the square of the error in energy.
    tightest = min((each.tolerance or 1e-3) ** (0.5 if each.output else 1) for each in targets)
    locks = (domain.hooke.max(axis=(1, 2)) / domain.softest).max() > 20
    degree = 4 if locks or tightest < 2e-3 else 3 if tightest < 3e-2 else 2
    if domain.turns.any() and not locks:
        degree = min(degree, 3 if tightest < 2e-4 else 2)
    if options.estimator != "cre":
        degree = 2
    return min(degree, options.adjoint_degree or degree)

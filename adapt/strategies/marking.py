"""Strategies that choose triangles to refine."""

import numpy as np

from ...solver.arrays import Flags, Floats
from ...solver.meshing.bisection import bisected
from ...solver.meshing.mesh import Mesh
from ...solver.meshing.triangulation import Triangulation
from .demand import Demand


def bulk_marks(contributions: Floats, theta: float) -> Flags:
    """The fewest that hold the share `theta` of the sum (Dörfler)."""
    order = np.argsort(-contributions)
    sums = np.cumsum(contributions[order])
    marked = np.zeros(len(order), bool)
    marked[order[: np.searchsorted(sums, theta * sums[-1]) + 1]] = True
    return marked


def marked_parents(mesh: Mesh, marked: Flags) -> Flags:
    """The same marks on the mesher's triangulation."""
    return np.bincount(mesh.parents[marked], minlength=len(mesh.triangulation.triangles)) > 0


def uniform(demand: Demand) -> Triangulation:
    old = demand.mesh.triangulation
    return bisected(old, np.ones(len(old.triangles), bool))


def bulk(demand: Demand) -> Flags:
    return bulk_marks(demand.contributions, demand.theta)


def maximum(demand: Demand) -> Flags:
    """Those whose error is at least `theta` times the largest."""
    return demand.contributions >= demand.theta**2 * demand.contributions.max()


def bisection(demand: Demand) -> Triangulation:
    """Bulk marking with nested meshes."""
    return bisected(demand.mesh.triangulation, marked_parents(demand.mesh, bulk(demand)))

"""Predict the whole mesh that meets the goals with the fewest unknowns, and make it afresh."""

from dataclasses import dataclass

import numpy as np

from ...solver.arrays import Flags, Floats
from ...solver.meshing.opening import open_mesh
from ...solver.meshing.triangulation import Triangulation
from .corners import singular_corners
from .demand import Demand, OverBudget, Prediction
from .marking import bulk
from .sizing import Sizing, mesh_for

# Of a squared error: aim a little below the tolerance, and trust the law over only so long a way.
_AIM = 0.94**2
_LONGEST_STRIDE = 12.0**2
_LAST_STRIDE = 8.0**2
_MOST_SETBACKS = 3
# The higher the degree, the less sure is the prediction, and the fewer unknowns a margin costs.
_MARGIN_A_DEGREE = 0.85


@dataclass
class _Track:
    """How the predictions so far have fared.

    excess: that of the last mesh. expected: that predicted for the present one.
    tries_at_budget: how many more meshes of the budget's full size may be made, once that is set.
    """

    tries_at_budget: int | None
    excess: float = np.inf
    expected: float = np.inf
    aim: float = _AIM
    setbacks: int = 0


def optimal(demand: Demand) -> Prediction:
    """The mesh on which every triangle has the same error (Ladevèze and Pelle)."""
    track: _Track = demand.memory.setdefault("track", _Track(2 if demand.fill_budget else None))
    if track.tries_at_budget == 0:
        raise OverBudget
    answer = _predicted(demand, track)
    return Prediction(answer, track.expected)


def _predicted(demand: Demand, track: _Track) -> Triangulation | Flags:
    excess = demand.excess
    # A prediction that fell short is followed by one that aims lower; after several, by marking.
    if track.expected < 1 or excess > 3 * track.expected:
        track.setbacks += excess > track.excess / 2
        track.aim *= 0.9
    if track.setbacks >= _MOST_SETBACKS:
        track.expected, track.excess = 0.0, excess
        return bulk(demand)
    aim = track.aim * _MARGIN_A_DEGREE ** max(demand.degree - 2, 0)
    reduction = excess / aim
    # A mesh that was itself predicted has resolved its corners, and can be trusted further.
    if reduction > _LONGEST_STRIDE * (2 if np.isfinite(track.expected) else 1):
        # Meshes on the way are thrown away, so they stay as coarse as the last stride allows.
        reduction = float(np.clip(reduction / _LAST_STRIDE, 9, _LONGEST_STRIDE))
    track.expected, track.excess = excess / reduction, excess
    corners = singular_corners(demand)
    goals = [goal for goal in demand.goals if goal.contributions.any()]
    if not goals:
        return bulk(demand)
    sizings = [Sizing(demand.mesh, demand.degree, corners, goal) for goal in goals]
    # A goal that is met with room to spare may give some of it up.
    reductions = [min(reduction, max(goal.excess / aim, 0.01)) for goal in goals]
    levels = np.array(list(map(Sizing.level_for, sizings, reductions)))
    return _within_budget(demand, track, sizings, levels)


def _within_budget(
    demand: Demand, track: _Track, sizings: list[Sizing], levels: Floats
) -> Triangulation:
    """The mesh of those levels, or else the best one that nearly fills the budget."""
    degree, budget = demand.degree, demand.max_unknowns

    # The unknowns are about degree^2 a triangle, and the triangles go as level^(-1 / (degree + 1)).
    foreseen = degree**2 * max(map(Sizing.triangles, sizings, levels))
    scale = max(foreseen / (0.95 * budget), 1.0) ** (degree + 1)
    made = mesh_for(sizings, scale * levels)
    if scale == 1 and (degree + 2) ** 2 * len(made.triangles) <= budget:
        return made
    best, most = made, 0
    for remakes_left in reversed(range(5)):
        unknowns = open_mesh(made).unknowns(degree)
        if unknowns <= budget and scale == 1:
            return made
        if most < unknowns <= budget:
            best, most = made, unknowns
        if most >= 0.93 * budget or not remakes_left:
            break
        scale = max(scale * (unknowns / (0.97 * budget)) ** (degree + 1), 1.0)
        made = mesh_for(sizings, scale * levels)
    tries = track.tries_at_budget
    if tries is None:
        tries = int(most > 1.1 * demand.mesh.unknowns(degree))
    if not most or not tries:
        raise OverBudget
    track.tries_at_budget, track.expected, track.excess = tries - 1, 0.0, np.inf
    return best

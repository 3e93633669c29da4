"""Predict the whole mesh that meets the goals with the fewest unknowns, and make it afresh."""

import numpy as np

from ...solver.arrays import Flags, Floats
from ...solver.meshing.graded import graded_mesh
from ...solver.meshing.triangulation import Triangulation
from .corners import singular_corners
from .demand import Demand
from .marking import bulk
from .sizing import Sizing, sizes_for

# Of a squared error: aim a little below the tolerance, and trust the law over only so long a way.
AIM = 0.93**2
LONGEST_STRIDE = 12.0**2
_MOST_SETBACKS = 3


def optimal(demand: Demand) -> Triangulation | Flags:
    memory = demand.memory
    # A prediction that fell short is followed by one that aims lower; after several, by marking.
    if memory.get("expected", np.inf) < 1 or demand.excess > 3 * memory.get("expected", np.inf):
        memory["setbacks"] = memory.get("setbacks", 0) + (demand.excess > 0.5 * memory["excess"])
        memory["aim"] = 0.9 * memory.get("aim", AIM)
    if memory.get("setbacks", 0) >= _MOST_SETBACKS:
        memory.update(expected=0.0, excess=demand.excess)
        return bulk(demand)
    aim = memory.get("aim", AIM)
    strides = max(1, np.ceil(np.log(demand.excess / aim) / np.log(LONGEST_STRIDE)))
    # Short strides come last, where they are the surest; long ones first, where they are cheap.
    reduction = (
        demand.excess / aim if strides == 1 else min(LONGEST_STRIDE, demand.excess / aim / 6)
    )
    memory.update(expected=demand.excess / reduction, excess=demand.excess)
    corners = singular_corners(demand)
    sizings = [
        Sizing(demand.mesh, demand.degree, corners, goal)
        for goal in demand.goals
        if goal.contributions.any()
    ]
    levels = np.array(
        [
            sizing.level_for(
                sizing.goal.contributions.sum()
                / min(reduction, max(sizing.goal.excess / aim, 0.01)),
                1,
            )
            for sizing in sizings
        ]
    )
    return _within_budget(demand, sizings, levels)


def _within_budget(demand: Demand, sizings: list[Sizing], levels: Floats) -> Triangulation:
    degree = demand.degree
    room = 0.95 * demand.max_unknowns / degree**2
    count = max(sizing.forecast(level)[0] for sizing, level in zip(sizings, levels, strict=True))
    for _ in range(6):
        if count > room:
            levels = levels * (count / room) ** (degree + 1)
            demand.memory["at_budget"] = True
        made = graded_mesh(demand.mesh.domain, sizes_for(sizings, levels))
        edges = (3 * len(made.triangles) + len(made.segments)) / 2
        unknowns = 2 * (
            len(made.vertices) + len(made.segments) + (degree - 1) * (edges + len(made.segments))
        )
        unknowns += (degree - 1) * (degree - 2) * len(made.triangles)
        if unknowns <= demand.max_unknowns:
            break
        count = room * unknowns / (0.93 * demand.max_unknowns)
    return made

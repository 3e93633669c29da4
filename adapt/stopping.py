"""The reasons for which a run ends."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..estimators.bounds.certificate import Bounds
from ..solver.meshing.generate import smallest_area
from .result import Assessment, Stop
from .targets import Target

_PATIENCE = 8
_FINEST = 16


def verdict(bounds: Bounds, targets: list[Target]) -> Stop | None:
    """For bounds in full. This is the only place that says `certified`."""
    if bounds.fault:
        return Stop("stalled", f"the checker refused the bound: {bounds.fault}")
    if not all(target.is_met(bounds) for target in targets):
        return None
    if bounds.guaranteed:
        return Stop("certified", "the tolerance is met, by a guaranteed bound")
    return Stop("estimated", "the tolerance is met, but only by an estimate")


@dataclass
class Progress:
    """The sizes of the figures that the targets are about, step by step."""

    history: list[list[float]] = field(default_factory=list)

    def stop(self, assessment: Assessment, targets: list[Target]) -> Stop | None:
        bounds = assessment.bounds
        missed = [target for target in targets if not target.is_met(bounds)]
        if missed and all(target.seems_zero(bounds) for target in missed):
            names = ", ".join(repr(target.output.name) for target in missed if target.output)
            return Stop(
                "stalled",
                f"the output {names} seems to be zero, and no relative tolerance can be met on"
                " zero; give an absolute one with --atol",
            )
        goals, mesh = [target.goal(bounds) for target in targets], assessment.solution.mesh
        finest = mesh.areas < _FINEST * smallest_area(mesh.domain)
        for goal in goals:
            if goal.contributions[finest].sum() > max(goal.allowed, goal.contributions.sum() / 3):
                worst = mesh.triangles[np.argmax(goal.contributions * finest), 0]
                return Stop(
                    "stalled",
                    f"the stress at {mesh.domain.frame.place(mesh.vertices[worst])} is so singular"
                    " that the triangles there would have to be smaller than coordinates allow;"
                    " round that corner, or move the end of the support or interface away from it",
                )
        self.history.append([float(goal.contributions.sum()) for goal in goals])
        before, recent = self.history[:-_PATIENCE], self.history[-_PATIENCE:]
        gains = [
            min(row[i] for row in recent) < 0.9 * min((row[i] for row in before), default=math.inf)
            for i, target in enumerate(targets)
            if target in missed
        ]
        if missed and not any(gains):
            return Stop(
                "stalled",
                f"the bound has not fallen in {_PATIENCE} steps; the tolerance may lie below what"
                " round-off allows, or the strategy refines too little",
            )
        return None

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


def _out_of_reach(target: Target, bounds: Bounds) -> str:
    subject = "the stress" if target.output is None else f"the output {target.output.name!r}"
    if target.seems_zero(bounds):
        return (
            f"{subject} seems to be zero, and no relative tolerance can be met on zero; give an"
            " absolute one with --atol"
        )
    if target.limits:
        return f"{subject} lies within round-off of its limit, so no mesh can decide it"
    return (
        f"{subject} is known as well as round-off allows; ask for a wider tolerance, or take any"
        " large rigid motion out of the supports"
    )


@dataclass
class Progress:
    """The sizes of the figures that the targets are about, step by step."""

    history: list[list[float]] = field(default_factory=list)

    def stop(self, assessment: Assessment, targets: list[Target]) -> Stop | None:
        bounds = assessment.bounds
        missed = [target for target in targets if not target.is_met(bounds)]
        if missed and all(
            each.seems_zero(bounds) or each.is_at_round_off(bounds) for each in missed
        ):
            return Stop("stalled", "; ".join(_out_of_reach(each, bounds) for each in missed))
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

"""The default estimator: balanced tractions, lifted on the split and sharpened."""

from functools import cached_property

import numpy as np

from ...solver.arrays import Floats
from ...solver.loading.loads import Loads
from ...solver.loading.restraints import Restraints
from ...solver.solution import Solution
from ..estimate import Estimate
from .lifting import Lifting
from .sharpening import Sharpener
from .tractions import Balancer, unbalanced_body_force

_MOST_STEPS = 60


class Equilibrator:
    """The operators of one mesh, for any number of load cases.

    Its stresses are (triangles, 3, n), and must be in balance with the loads on linear elements.
    Its corrections are admissible stress minus that stress, as in `split`.
    """

    def __init__(self, restraints: Restraints, degree: int) -> None:
        self.restraints = restraints
        self.balancer = Balancer(restraints, degree)
        self.lifting = Lifting(restraints.space.mesh, degree)

    @staticmethod
    def of(solution: Solution) -> "Equilibrator":
        if Equilibrator not in solution.operators:
            made = Equilibrator(solution.restraints, solution.stress_degree)
            solution.operators[Equilibrator] = made
        return solution.operators[Equilibrator]

    @cached_property
    def sharpener(self) -> Sharpener:
        return Sharpener(self.restraints, self.lifting)

    def first(self, stress: Floats, loads: Loads) -> Floats:
        """An admissible correction as a reference stress (see `Lifting`), not yet sharpened."""
        body = unbalanced_body_force(self.lifting.mesh, stress, loads)
        tractions = self.balancer.balanced(self.balancer.averaged(stress, loads), body)
        return self.lifting.relaxed(self.lifting.carrying(tractions, body))

    def sharpened(self, stress: Floats, loads: Loads, slack: float) -> Floats:
        """A correction, improved until a step takes less than `slack` of its squared norm."""
        first = self.first(stress, loads)
        energy = float(np.vdot(first, self.lifting.strains(first)))
        steps = 0

        def is_enough(gains: list[float]) -> bool:
            nonlocal steps
            steps = len(gains)
            return steps >= _MOST_STEPS or gains[-1] <= slack * (energy - sum(gains))

        improved = self.sharpener.improved(first, is_enough)
        # Slivers slow the iteration down so much that a direct solve is the quicker way.
        return self.lifting.physical(
            improved if steps < _MOST_STEPS else self.sharpener.best(first)
        )

    def best(self, stress: Floats, loads: Loads) -> Floats:
        """The sharpest correction. It is linear in the stress and the loads."""
        return self.lifting.physical(self.sharpener.best(self.first(stress, loads)))


def cre(solution: Solution) -> Estimate:
    equilibrator, slack = Equilibrator.of(solution), 0.05 if solution.rough else 0.004
    known = solution.operators.setdefault((cre, slack), {})
    for field in solution.fields:
        if field not in known:
            known[field] = equilibrator.sharpened(field.stress, field.loads, slack)
    return Estimate.strict(solution, np.array([known[field] for field in solution.fields]))

"""The default estimator: balanced tractions, lifted on the split and sharpened."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...solver.arrays import Floats
from ...solver.equations.conjugate_gradients import Descent
from ...solver.fields import Field, Fields
from ...solver.polynomials import degree_of, padded
from ...solver.solution import Solution
from ...solver.supports.restraints import Restraints
from ...solver.threads import stacked
from ..proof.estimate import Estimate
from ..proof.split import on_parts
from .closing import closed_estimate
from .lifting import Lifting
from .sharpening import Sharpener
from .straightening import residual_forces
from .tractions import Balancer

_MOST_STEPS = 60
_ROUGH_SLACK, _SLACK = 0.05, 0.004
_HIGHEST_DOUBLED, _FEW_TRIANGLES = 4, 4000
_RULING_SHARE = 0.3


class Equilibrator:
    """The operators of one mesh, for any number of load cases.

    A field's stress must be in balance with its loads on its own elements. Its correction is the
    admissible stress minus that stress, as in `split`, on the straight triangles.
    """

    def __init__(self, restraints: Restraints, degree: int) -> None:
        self.restraints = restraints
        self.balancer = Balancer(restraints, degree)
        self.lifting = Lifting(restraints.space.mesh, degree)

    @staticmethod
    def of(solution: Solution, degree: int | None = None) -> "Equilibrator":
        chosen = degree or solution.stress_degree
        return solution.cache.get(
            (Equilibrator, chosen), lambda: Equilibrator(solution.restraints, chosen)
        )

    @cached_property
    def sharpener(self) -> Sharpener:
        return Sharpener(self.restraints, self.lifting)

    def first(self, field: Field) -> Floats:
        """An admissible correction as a reference stress (see `Lifting`), not yet sharpened."""
        degree = self.lifting.degree
        tractions, body = residual_forces(
            field.restraints, field.stress, field.carried_loads, degree
        )
        tractions = self.balancer.balanced(tractions, body)
        return self.lifting.relaxed(self.lifting.carrying(tractions, body))

    def best(self, field: Field) -> Floats:
        """The sharpest correction. It is linear in the stress and the loads."""
        return self.lifting.physical(self.sharpener.best(self.first(field)))


class Sharpening:
    """One field's reference stress, made as sharp as is asked, and sharper when more is asked.

    first_energies: (triangles,), the squared norms before that.
    """

    def __init__(self, equilibrator: Equilibrator, field: Field) -> None:
        self._equilibrator, self._first = equilibrator, equilibrator.first(field)
        self.first_energies = equilibrator.lifting.energies(self._first)

    @cached_property
    def _descent(self) -> Descent:
        return self._equilibrator.sharpener.descent(self._first)

    def correction(self, slack: float) -> Floats:
        """As in `split`, improved until a step takes less than `slack` of its squared norm."""
        sharpener, energy = self._equilibrator.sharpener, float(self.first_energies.sum())

        def is_enough(gains: list[float]) -> bool:
            return len(gains) >= _MOST_STEPS or gains[-1] <= slack * (energy - sum(gains))

        amounts = self._descent.until(is_enough)
        # Slivers slow the iteration down so much that a direct solve is the quicker way.
        if len(self._descent.gains) >= _MOST_STEPS:
            return sharpener.lifting.physical(sharpener.best(self._first))
        return sharpener.lifting.physical(sharpener.changed(self._first, amounts))


def cre(solution: Solution) -> Estimate:
    """The constitutive relation error. A rough mesh gets a few steps of sharpening, and no
    layers."""
    constraints = solution.model.constraints
    if solution.space.degree == 1 and constraints.follows_curve.any():
        return _through_degree_2(solution)
    degree = solution.stress_degree
    if not solution.rough and _is_ruled_by_corners(solution):
        degree *= 2

    equilibrator = Equilibrator.of(solution, degree)
    # A pass that may not be the last leaves its descents, for the next to go on with.
    model = solution.model
    is_last = not solution.rough and len(solution.fields) >= len(model.cases(model.quantities))
    begun = _begun(solution, degree)

    def correction(field: Field) -> Floats:
        sharpening = begun.pop(field, None) or Sharpening(equilibrator, field)
        if not is_last:
            begun[field] = sharpening
        return sharpening.correction(_ROUGH_SLACK if solution.rough else _SLACK)

    def corrections() -> Floats:
        # Made once, before the threads ask for it.
        _ = equilibrator.sharpener
        return stacked(correction, solution.fields)

    if solution.rough:
        return Estimate.strict(solution, corrections())
    key = closed_estimate, degree, solution.fields
    return solution.cache.get(key, lambda: closed_estimate(solution, corrections()))


def _through_degree_2(solution: Solution) -> Estimate:
    """The admissible stress of quadratic elements, as a correction to linear ones.

    These leave forces along a frictionless curve, which only huge normal reactions could carry.
    """
    model, mesh = solution.model, solution.mesh
    richer = solution.cache.get(
        _through_degree_2, lambda: Solution.of(Fields(model, model.restraints(mesh, 2), 2))
    )
    cases = tuple(field.case for field in solution.fields)
    fields = solution.cache.get(
        (_through_degree_2, cases), lambda: richer.solved(cases, solution.stress_degree)
    )
    found = cre(replace(richer, fields=fields, rough=solution.rough))
    assert found.corrections is not None
    degree = degree_of(found.corrections)
    changes = [
        on_parts(padded(new.stress, degree) - padded(old.stress, degree), degree)
        for new, old in zip(fields, solution.fields, strict=True)
    ]
    return Estimate.strict(solution, found.corrections + np.array(changes), found.layers)


def _begun(solution: Solution, degree: int) -> dict[Field, Sharpening]:
    """The sharpenings of that degree on this mesh that a later pass may go on with."""
    return solution.cache.get((Sharpening, degree), dict)


def _is_ruled_by_corners(solution: Solution) -> bool:
    """At a singular vertex, stresses of the elements' degree overstate the error by a fifth."""
    mesh, field = solution.mesh, solution.fields[0]
    # The work on a triangle grows as the fifth power of the degree.
    if solution.stress_degree > _HIGHEST_DOUBLED or len(mesh.triangles) > _FEW_TRIANGLES:
        return False

    def measure() -> bool:
        begun = _begun(solution, solution.stress_degree)
        if field not in begun:
            begun[field] = Sharpening(Equilibrator.of(solution), field)
        energies = begun[field].first_energies
        # Where a curve runs into a straight edge, the solution is weakly singular too.
        ends = np.bincount(mesh.curved.ends(mesh.triangles).ravel(), minlength=len(mesh.vertices))
        at_corner = (mesh.is_corner | (ends == 1))[mesh.triangles].any(axis=1)
        return bool(energies[at_corner].sum() > _RULING_SHARE * energies.sum())

    return solution.cache.get((_is_ruled_by_corners, field), measure)

"""Finite element solutions of several load cases on one mesh."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .arrays import Floats
from .fem.space import Space
from .fem.system import System
from .loading.equilibrium import equilibrium
from .loading.loads import Loads
from .loading.restraints import Restraints
from .loading.rigid import pinned
from .loading.terms import LoadCase
from .meshing.mesh import Mesh
from .model import Model


@dataclass(frozen=True, eq=False)
class Field:
    """One load case with its solution, up to rigid motions that the supports leave free.

    displacement: (nodes, 2). stress: (triangles, 3, n), orthonormal coefficients of xx, yy, xy.
    """

    case: LoadCase
    loads: Loads
    displacement: Floats
    stress: Floats

    @staticmethod
    def of(space: Space, case: LoadCase, loads: Loads, displacement: Floats) -> "Field":
        return Field(case, loads, displacement, loads.stress(space, displacement))

    def residual(self, space: Space) -> Floats:
        """(nodes, 2): the forces left over on any space of the mesh, reactions among them."""
        return self.loads.applied_forces(space) - space.forces(self.stress)


@dataclass(frozen=True, eq=False)
class Solution:
    """What an estimator is given.

    degree: that of the primal solution. `space` is richer when the adjoints are, and the primal
        fields are then written in it too.
    rough: the mesh will be thrown away, so an estimate need only be good enough to refine by.
    operators: a place for estimators to keep what further load cases on this mesh can reuse.
    """

    model: Model
    system: System
    degree: int
    fields: tuple[Field, ...]
    rough: bool = False
    operators: dict[Any, Any] = field(default_factory=dict)

    @property
    def restraints(self) -> Restraints:
        return self.system.restraints

    @property
    def space(self) -> Space:
        return self.system.space

    @property
    def mesh(self) -> Mesh:
        return self.space.mesh

    @property
    def stress_degree(self) -> int:
        """That of equilibrated stresses for these loads."""
        return self.model.stress_degree(self.space.degree)

    @cached_property
    def displacement(self) -> Floats:
        """(nodes, 2) of the first field, with the pins in their places."""
        return pinned(self.restraints.motions, self.space, self.fields[0].displacement)

    def index(self, case: LoadCase) -> int:
        return [field.case for field in self.fields].index(case)

    def with_fields(self, fields: Sequence[Field]) -> "Solution":
        return replace(self, fields=tuple(fields))

    def solved(self, cases: Sequence[LoadCase]) -> tuple[Field, ...]:
        """Further load cases, on the same factorisation."""
        return _fields(self.system, cases, self.stress_degree)


def solve(
    model: Model,
    mesh: Mesh,
    degree: int,
    outputs: Sequence[str] = (),
    adjoint_degree: int | None = None,
) -> Solution:
    """The primal problem, and the adjoints of the named outputs."""
    system = System(model.restraints(mesh, adjoint_degree or degree))
    solution = Solution(model, system, degree, ())
    cases, primal = model.cases(outputs), model.cases()
    if system.space.degree == degree:
        return solution.with_fields(solution.solved(cases))
    lower = System(model.restraints(mesh, degree))
    raised = tuple(
        replace(field, displacement=system.space.interpolated(lower.space, field.displacement))
        for field in _fields(lower, primal, solution.stress_degree)
    )
    return solution.with_fields(raised + solution.solved(cases[len(primal) :]))


def _fields(system: System, cases: Sequence[LoadCase], stress_degree: int) -> tuple[Field, ...]:
    if not cases:
        return ()
    loads = [case.discretised(system.space.mesh, stress_degree) for case in cases]
    liftings = np.array([system.restraints.lifting(case) for case in cases])
    forces = np.array([each.forces(system.space) for each in loads])
    displacements = equilibrium(system, forces, liftings)
    return tuple(map(Field.of, [system.space] * len(cases), cases, loads, displacements))

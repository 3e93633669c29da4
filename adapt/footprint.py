"""The memory that a step of a run takes, so that no mesh is attempted that cannot fit."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic

from ..solver.equations.cholesky import has_cholmod
from ..solver.memory import NO_ROOM, OutOfMemory, address_room, require, resident_room
from ..solver.meshing.mesh import Mesh
from ..solver.model import Model
from ..solver.solution import Solution
from .assessment import Assessment, Method, State
from .strategies.demand import Answer, Demand, OverBudget, Prediction, Strategy

# Fitted to the peaks of the bundled cases at 100,000 to 200,000 unknowns.
_BYTES_AN_UNKNOWN, _BYTES_A_TRIANGLE = 2200, 3800
_SHARE_OF_A_FURTHER_CASE, _FACTOR_IN_TIME, _FACTOR_WITH_SUPERLU = 0.08, 2.5, 1.4
# Making the mesh takes some of the room that there is before it.
_USABLE = 0.85
# With room for so many times a mesh's need, it can surely be checked later.
_AMPLE = 4
# The allocator may keep this much of what was freed, and it then looks used.
_KEPT_BY_MALLOC = 64 * 2**20


@dataclass(frozen=True)
class Footprint:
    """The bytes that solving and bounding take, for each unknown of a mesh at `degree`."""

    degree: int
    bytes_each: float

    @staticmethod
    def of(model: Model, degree: int, adjoint_degree: int | None, in_time: bool) -> "Footprint":
        """A triangle holds about degree^2 unknowns."""
        triangle: float = _BYTES_AN_UNKNOWN * (adjoint_degree or degree) ** 2 + _BYTES_A_TRIANGLE
        triangle *= 1 + _SHARE_OF_A_FURTHER_CASE * (len(model.cases(model.quantities)) - 1)
        triangle *= 1 if has_cholmod() else _FACTOR_WITH_SUPERLU
        return Footprint(degree, triangle / degree**2 * (_FACTOR_IN_TIME if in_time else 1))

    def admitted(self, mesh: Mesh) -> Mesh:
        """The same mesh, or OutOfMemory."""
        unknowns = mesh.unknowns(self.degree)
        need = unknowns * self.bytes_each
        require(f"a mesh of {unknowns:,} unknowns", need, need)
        return mesh

    def unknowns_within(self, room: float) -> int:
        """Of the largest mesh that can be made, solved and bounded in so many bytes."""
        return int(_USABLE * max(room - _KEPT_BY_MALLOC, room / 4) / self.bytes_each)

    def limiting(self, strategy: Strategy) -> Strategy:
        """The strategy, with its budget lowered to the unknowns that the memory holds."""

        def limited(demand: Demand) -> Answer | Prediction:
            affordable = self.unknowns_within(room := free_bytes())
            if affordable >= demand.max_unknowns:
                return strategy(demand)
            if affordable > demand.mesh.unknowns(self.degree):
                with suppress(OverBudget):
                    return strategy(replace(demand, max_unknowns=affordable))
            raise OutOfMemory(f"a better mesh {NO_ROOM}, of which {room / 1e6:,.0f} MB are left")

        return limited


@dataclass(frozen=True, eq=False)
class FullWhenTight(Generic[State]):
    """A method that checks a mesh at once where the memory may make it the last. Afterwards there
    might be no room for that; and if there is none now, the mesh before it ends the run."""

    method: Method[State]
    completed: Callable[[Assessment], Assessment]
    footprint: Footprint

    def solve(self, mesh: Mesh) -> State:
        return self.method.solve(mesh)

    def bound(self, solution: State) -> Assessment:
        assessment = self.method.bound(solution)
        need = assessment.solution.mesh.unknowns(self.footprint.degree) * self.footprint.bytes_each
        if assessment.full or _AMPLE * need < free_bytes():
            return assessment
        return self.completed(assessment)


def free_bytes() -> float:
    """What the process may still both reserve and fill."""
    return max(min(address_room(), resident_room()), 0)


def make_room(solution: Solution) -> None:
    """Where addresses are limited, free the factorisation before the room is measured. SuperLU
    reserves ten times what it fills."""
    if address_room() < math.inf:
        solution.system.release()

"""Load cases, as sums of terms that do not depend on a mesh."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..arrays import Floats, Ints, dot
from ..meshing.mesh import Mesh
from ..problem.expression import Expression
from .loads import Loads
from .projection import edge_projection, triangle_projection
from .remainders import body_remainder, traction_remainder

History = tuple[tuple[float, float], ...] | None


class Term(Protocol):
    @property
    def history(self) -> History: ...

    def stress_degree(self, displacement_degree: int) -> int:
        """The degree of stress that holds this term exactly, or leaves a harmless remainder."""
        ...

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        """For stresses of `degree`. What is left out does no work on the displacement elements."""
        ...


def _stress_degree(formula: Expression, displacement_degree: int, lag: int) -> int:
    richer = displacement_degree + 1
    return richer if formula.degree is None else min(formula.degree + lag, max(richer, 4))


@dataclass(frozen=True, eq=False)
class BodyForce:
    """formula(x, y) times a vector for each face: (faces, 2)."""

    formula: Expression
    per_face: Floats
    history: History = None

    def stress_degree(self, displacement_degree: int) -> int:
        return _stress_degree(self.formula, displacement_degree, lag=1)

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        loaded = np.flatnonzero(np.abs(self.per_face).sum(axis=1)[mesh.faces])
        vectors = self.per_face[mesh.faces[loaded]]
        fit = triangle_projection(self.formula, mesh, loaded, degree - 1)
        body = np.zeros((len(mesh.triangles), 2, fit.coefficients.shape[1]))
        body[loaded] = vectors[:, :, None] * fit.coefficients[:, None]
        remainders = body_remainder(mesh, loaded, dot(vectors, vectors) * fit.misfit_squared)
        return Loads.of(mesh, body=body, remainders=remainders, doubts=fit.doubts)


@dataclass(frozen=True, eq=False)
class Prestress:
    """formula(x, y) times (faces, 3), taken off the stress. Its work on v is the integral of
    prestress : strain(v)."""

    formula: Expression
    per_face: Floats
    history: History = None

    def stress_degree(self, displacement_degree: int) -> int:
        return _stress_degree(self.formula, displacement_degree, lag=0)

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        loaded = np.flatnonzero(np.abs(self.per_face).sum(axis=1)[mesh.faces])
        faces = mesh.faces[loaded]
        fit = triangle_projection(self.formula, mesh, loaded, degree)
        prestress = np.zeros((len(mesh.triangles), 3, fit.coefficients.shape[1]))
        prestress[loaded] = self.per_face[faces][:, :, None] * fit.coefficients[:, None]
        density = np.einsum("fi,fij,fj->f", self.per_face, mesh.domain.compliance, self.per_face)
        remainders = np.zeros(len(mesh.triangles))
        remainders[loaded] = np.sqrt(mesh.areas[loaded] * density[faces] * fit.misfit_squared)
        return Loads.of(mesh, prestress=prestress, remainders=remainders, doubts=fit.doubts)


@dataclass(frozen=True, eq=False)
class EdgeLoad:
    """formula(x, y) times (traction - pressure * outward normal) on the domain's `segments`.

    On a crack the traction acts on the left face, and its opposite on the right one.
    """

    formula: Expression
    segments: Ints
    traction: Floats = field(default_factory=lambda: np.zeros(2))
    pressure: float = 0.0
    history: History = None

    def stress_degree(self, displacement_degree: int) -> int:
        return _stress_degree(self.formula, displacement_degree, lag=0)

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        loaded = np.flatnonzero(np.isin(mesh.boundary_segments, self.segments))
        edges = mesh.boundary[loaded]
        chords = mesh.domain.pieces.chords[mesh.boundary_segments[loaded]]
        signed = np.copysign(mesh.edge_lengths[edges], dot(mesh.edge_vectors[edges], chords))
        forces = np.outer(signed, self.traction) - self.pressure * mesh.boundary_normals[loaded]
        fit = edge_projection(self.formula, mesh, edges, degree)
        tractions = np.zeros((len(mesh.boundary), 2, fit.coefficients.shape[1]))
        tractions[loaded] = forces[:, :, None] * fit.coefficients[:, None]
        remainders = traction_remainder(mesh, loaded, dot(forces, forces) * fit.misfit_squared)
        return Loads.of(mesh, tractions=tractions, remainders=remainders, doubts=fit.doubts)


@dataclass(frozen=True, eq=False)
class Prescribed:
    """formula(x, y) times a factor for each row of the constraints."""

    formula: Expression
    factors: Floats
    history: History = None


@dataclass(frozen=True, eq=False)
class LoadCase:
    """One right-hand side. `output` labels the output whose adjoint it is, for messages."""

    terms: tuple[Term, ...] = ()
    prescribed: tuple[Prescribed, ...] = ()
    output: str | None = None

    def stress_degree(self, displacement_degree: int) -> int:
        needed = [term.stress_degree(displacement_degree) for term in self.terms]
        return max([displacement_degree, *needed])

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        return sum((term.discretised(mesh, degree) for term in self.terms), Loads.of(mesh))

"""Stress intensity factors as adjoint load cases: a prestress in a disc round the tip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...geometry.domain import Domain
from ...loads.discrete import Loads
from ...loads.terms import History, LoadCase
from ...meshing.mesh import Mesh
from ...supports.constraints import Constraints
from ...topology import components
from ..parts import Part
from .disc import Disc, disc_at
from .disc_quadrature import Points
from .load_work import load_work
from .mesh_projection import fit_on
from .weight_field import PRESTRESS_POWER, WeightField


@dataclass(frozen=True, eq=False)
class Intensities:
    """K1 and K2 of one tip. Each is worked out only if it is asked for."""

    domain: Domain
    disc: Disc
    reference_length: float
    label: str

    @staticmethod
    def of(
        domain: Domain,
        constraints: Constraints,
        tip: tuple[float, float],
        reference_length: float | None,
        label: str,
    ) -> "Intensities":
        """The reference length sets their phase on an interface; it is the crack's length unless it
        is given."""
        disc = disc_at(domain, constraints, tip, label)
        return Intensities(domain, disc, reference_length or crack_length(domain, disc), label)

    @cached_property
    def opening(self) -> Part:
        return self._part(1)

    @cached_property
    def sliding(self) -> Part:
        return Part(LoadCase(output=self.label)) if self.disc.is_half else self._part(2)

    @property
    def modulus(self) -> float:
        """That in J = (K1^2 + K2^2) / modulus."""
        return self._field(1).modulus

    def _field(self, mode: int) -> WeightField:
        return WeightField.of(self.domain, self.disc, mode, self.reference_length)

    def _part(self, mode: int) -> Part:
        field = self._field(mode)
        work, unsure, doubts = load_work(self.domain, field)
        case = LoadCase((TipPrestress(field, doubts),), output=self.label)
        return Part(case, offset=-work, unsure_offset=unsure)


def crack_length(domain: Domain, disc: Disc) -> float:
    """Of all the crack that is joined to the tip, whatever its names."""
    is_crack = (domain.segment_cracks >= 0) | disc.behind
    networks = components(len(domain.vertices), *domain.segments[is_crack].T)[domain.segments[:, 0]]
    is_joined = is_crack & (networks == networks[np.argmax(disc.behind)])
    return float(domain.pieces.lengths[is_joined].sum())


@dataclass(frozen=True, eq=False)
class TipPrestress:
    """The prestress of a weight field, as a term of a load case.

    doubts: why the offset that goes with it may be only an estimate.
    """

    field: WeightField
    doubts: frozenset[str]
    history: History = None

    def stress_degree(self, displacement_degree: int) -> int:
        return displacement_degree

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        disc = self.field.disc

        def whitened(points: Points, side: int) -> Floats:
            face = disc.right_face if side < 0 and disc.right_face is not None else disc.face
            return np.tensordot(mesh.domain.whitening[face], self.field.prestress(points, side), 1)

        fit = fit_on(mesh, disc, whitened, PRESTRESS_POWER, degree)
        return Loads.of(
            mesh,
            prestress=np.linalg.inv(mesh.domain.whitening)[mesh.faces] @ fit.coefficients,
            remainders=np.sqrt(mesh.areas * fit.misfits_squared),
            doubts=self.doubts,
            unsure_prestress=float(np.sqrt(fit.errors**2 @ mesh.areas)),
        )

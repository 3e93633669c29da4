"""Stress intensity factors as adjoint load cases: a prestress in a disc round the tip."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints, chunks, sum_by
from ..fem.polynomials import basis, dimension, triangle_rule
from ..geometry.domain import Domain
from ..loading.constraints import Constraints
from ..loading.loads import Loads
from ..loading.terms import History, LoadCase
from ..meshing.mesh import Mesh
from .disc_quadrature import Points, corners_in, meets_disc, polar_cells, straying_into
from .tip_disc import disc_at
from .tip_fields import SMOOTHNESS, WeightField
from .tip_work import load_work

_ACCURACY = 1e-12
# Of a triangle's size to its distance from the tip. Above it, polar cells are the cheaper rule.
_LARGEST_FOR_GAUSS = 1.0


@dataclass(frozen=True, eq=False)
class Intensity:
    """K = offset + the work of the case on the displacement."""

    case: LoadCase
    offset: float = 0.0


def intensity_cases(
    domain: Domain, constraints: Constraints, tip: tuple[float, float], label: str
) -> tuple[Intensity, Intensity, float]:
    """K1 and K2, and the modulus in J = (K1^2 + K2^2) / modulus."""
    disc = disc_at(domain, constraints, tip, label)
    opening, sliding = (WeightField.of(domain, disc, mode) for mode in (1, 2))

    def intensity(field: WeightField) -> Intensity:
        work, doubts = load_work(domain, field)
        return Intensity(LoadCase((TipPrestress(field, doubts),), output=label), -work)

    second = Intensity(LoadCase(output=label)) if disc.is_half else intensity(sliding)
    return intensity(opening), second, opening.modulus


@dataclass(frozen=True, eq=False)
class TipPrestress:
    """doubts: those of the offset that goes with it."""

    field: WeightField
    doubts: frozenset[str]
    history: History = None

    def stress_degree(self, displacement_degree: int) -> int:
        return displacement_degree

    def discretised(self, mesh: Mesh, degree: int) -> Loads:
        corners = corners_in(self.field.disc, mesh)
        whitening = mesh.domain.whitening[self.field.disc.face]
        prestress = np.zeros((len(corners), 3, dimension(degree)))
        misfits_squared = np.zeros(len(corners))
        inside = np.flatnonzero(meets_disc(corners))
        rules = _gauss_degrees(corners[inside], mesh.diameters[inside] / self.field.disc.radius)
        for extra in np.unique(rules):
            chosen = inside[rules == extra]
            prestress[chosen], misfits_squared[chosen] = (
                self._by_gauss(corners[chosen], whitening, degree, int(extra))
                if extra
                else self._by_polar_cells(corners[chosen], whitening, degree)
            )
        remainders = np.sqrt(mesh.areas * misfits_squared)
        doubts = self.doubts
        if len(straying_into(self.field.disc, mesh, corners)):
            doubts |= {"the mesh is too coarse on an arc beside a crack tip"}
        return Loads.of(mesh, prestress=prestress, remainders=remainders, doubts=doubts)

    def _by_gauss(
        self, corners: Points, whitening: Floats, degree: int, extra: int
    ) -> tuple[Floats, Floats]:
        """The coefficients, and the mean energy of what they leave out."""
        points, weights = triangle_rule(degree + max(extra, degree + 2))
        shapes, shares = basis(degree, points), np.vstack([1 - points.sum(axis=1), points.T]) + 0j
        coefficients = np.empty((3, len(corners), dimension(degree)))
        misfits_squared = np.empty(len(corners))
        for part in chunks(len(corners), 32 * len(points)):
            values = self.field.prestress(corners[part] @ shares)
            coefficients[:, part] = values @ (shapes * weights[:, None])
            left = np.tensordot(whitening, values - coefficients[:, part] @ shapes.T, 1)
            misfits_squared[part] = (left**2).sum(axis=0) @ weights
        return coefficients.transpose(1, 0, 2), misfits_squared

    def _by_polar_cells(
        self, corners: Points, whitening: Floats, degree: int
    ) -> tuple[Floats, Floats]:
        first, second = (corners[:, 1:] - corners[:, :1]).T
        doubled_areas = (first.conj() * second).imag
        coefficients = np.zeros((len(corners), 3, dimension(degree)))
        energies = np.zeros(len(corners))
        highest = 4 * SMOOTHNESS - 3
        for cells in polar_cells(corners, highest + max(highest, 2 * degree)):
            own = cells.owners[:, None]
            offsets = (cells.points - corners[own, 0]) / doubled_areas[own]
            reference = [(offsets.conj() * second[own]).imag, (first[own].conj() * offsets).imag]
            shapes = basis(degree, np.stack(reference, axis=-1))
            values = self.field.prestress(cells.points)
            weights = 2 * cells.areas / doubled_areas[own]
            moments = (values * weights).transpose(1, 0, 2) @ shapes
            coefficients += sum_by(cells.owners, moments, len(corners))
            squares = (np.tensordot(whitening, values, 1) ** 2 * weights).sum(axis=(0, 2))
            energies += sum_by(cells.owners, squares, len(corners))
        kept = ((whitening @ coefficients) ** 2).sum(axis=(1, 2))
        return coefficients, np.maximum(energies - kept, 0)


def _gauss_degrees(corners: Points, diameters: Floats) -> Ints:
    """The degree of polynomial that holds the prestress on each triangle; 0 for polar cells."""
    # The cut-off changes over a third of the radius, and the field over the distance to the tip.
    ratios = diameters / np.minimum(np.abs(corners).min(axis=1), 1 / 3).clip(diameters / 2, None)
    needed = np.log(_ACCURACY) / np.log(ratios / 6)
    is_plain = (ratios < _LARGEST_FOR_GAUSS) & (np.abs(corners).max(axis=1) <= 1)
    return np.where(is_plain, np.ceil(needed), 0).astype(int)

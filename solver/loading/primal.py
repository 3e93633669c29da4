"""The load case that the problem describes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..arrays import Floats
from ..geometry.domain import Domain
from ..meshing.mesh import Mesh
from ..problem.expression import Expression
from .constraints import COMPONENTS, Constraints
from .gaps import LEVELS, Gaps
from .projection import triangle_projection
from .terms import BodyForce, EdgeLoad, History, LoadCase, Prescribed, Prestress

AreaTerm = TypeVar("AreaTerm", BodyForce, Prestress)


def applied_case(domain: Domain) -> LoadCase:
    """The forces."""
    terms: list[BodyForce | EdgeLoad] = [*_merged(_body_forces(domain)), *_edge_loads(domain)]
    return LoadCase(tuple(term for term in terms if term.formula.constant != 0))


def imposed_case(domain: Domain, constraints: Constraints) -> LoadCase:
    """The prescribed displacements and the thermal strain."""
    thermal = np.array([law.thermal_stress for law in domain.laws])
    terms = _merged(
        Prestress(
            region.temperature, thermal * (domain.face_regions == index)[:, None], region.history
        )
        for index, region in enumerate(domain.problem.regions)
        if region.temperature is not None
    )
    prescribed = [
        Prescribed(
            formula,
            1.0 * ((constraints.supports == index) & (constraints.components == number)),
            support.history,
        )
        for index, support in enumerate(domain.problem.supports)
        for number, formula in enumerate(getattr(support, key) for key in COMPONENTS)
        if support.along is not None and formula is not None and formula.constant != 0
    ]
    return LoadCase(tuple(terms), tuple(prescribed))


@dataclass(frozen=True, eq=False)
class TemperatureMoments:
    """For each face, the integrals of the temperature and of its square, and by how much
    quadrature may have missed them."""

    first: Floats
    second: Floats
    unsure_first: Floats
    unsure_second: Floats


def temperature_moments(mesh: Mesh) -> TemperatureMoments:
    moments = np.zeros((4, len(mesh.domain.face_regions)))
    for index, region in enumerate(mesh.domain.problem.regions):
        if region.temperature is not None:
            triangles = np.flatnonzero(mesh.regions == index)
            fit = triangle_projection(region.temperature, mesh, triangles, 0)
            means, areas = fit.coefficients[:, 0], mesh.areas[triangles]
            unsure = fit.unsure * fit.shares * np.ones(len(areas))
            found = means * areas, (means**2 + fit.misfit_squared) * areas
            for total, values in zip(
                moments, (*found, unsure, 2 * fit.peaks * unsure), strict=True
            ):
                total += np.bincount(mesh.faces[triangles], values, len(total))
            gaps = Gaps.along(mesh, mesh.domain.pieces.curved)
            gaps = gaps[mesh.regions[gaps.triangles] == index]
            for rays in gaps.rule([gaps.fitted(region.temperature, inside=True)]):
                values = rays.sample(region.temperature, LEVELS)
                for total, power in zip(moments[:2], (1, 2), strict=True):
                    integrals = (values**power * rays.areas).sum(axis=(1, 2))
                    np.add.at(total, gaps.faces[rays.owners], integrals)
    return TemperatureMoments(*moments)


def _merged(terms: Iterable[AreaTerm]) -> list[AreaTerm]:
    """One term for each formula, so that an arc between like regions is seen to divide nothing."""
    alike: dict[tuple[Expression, History], AreaTerm] = {}
    for term in terms:
        key = term.formula, term.history
        before = alike[key].per_face if key in alike else 0
        alike[key] = replace(term, per_face=term.per_face + before)
    return list(alike.values())


def _body_forces(domain: Domain) -> Iterator[BodyForce]:
    problem = domain.problem
    for index, region in enumerate(problem.regions):
        inside = domain.face_regions == index
        for formula, axis in zip(region.body_force or (), np.eye(2), strict=False):
            yield BodyForce(formula, np.outer(inside, axis), region.history)
        density = problem.materials[region.material].density
        if density and problem.gravity is not None and any(problem.gravity):
            yield BodyForce(Expression(density), np.outer(inside, problem.gravity), region.history)


def _edge_loads(domain: Domain) -> Iterator[EdgeLoad]:
    for index, load in enumerate(domain.problem.loads):
        segments, history = domain.paths["loads", index], load.history
        if not len(segments):
            continue
        for formula, axis in zip(load.traction or (), np.eye(2), strict=False):
            yield EdgeLoad(formula, segments, traction=axis, history=history)
        if load.pressure is not None:
            yield EdgeLoad(load.pressure, segments, pressure=1.0, history=history)
        if load.water_level is not None and load.unit_weight is not None:
            depth = Expression("level - y", {"level": load.water_level})
            yield EdgeLoad(depth, segments, pressure=load.unit_weight, history=history)

"""The work of body forces and face loads on a tip's weight field, which is singular there."""

import numpy as np

from ..arrays import dot, left_of
from ..geometry.domain import Domain
from ..loading.primal import applied_case
from ..loading.projection import triangle_projection
from ..loading.quadrature import edge_quadrature
from ..loading.terms import BodyForce, EdgeLoad
from ..meshing.generate import first_mesh, refined
from ..meshing.opening import open_mesh
from .disc_quadrature import corners_in, meets_disc, polar_cells, straying_into
from .tip_fields import SMOOTHNESS, WeightField

Work = tuple[float, frozenset[str]]

# Polynomials of this degree hold the weight field to round-off between r and 2 r.
_FACE_DEGREE = 16
_HALVINGS = 32
_BODY_DEGREE = 8
_RESOLVED = 1e-11
_MOST_TRIANGLES = 3000
_MOST_PASSES = 12


def load_work(domain: Domain, field: WeightField) -> Work:
    """With the reasons why it may be only an estimate."""
    works = []
    for term in applied_case(domain).terms:
        if isinstance(term, EdgeLoad):
            works.append(_face_work(domain, field, term))
        elif isinstance(term, BodyForce):
            works.append(_body_work(domain, field, term))
    return sum(work for work, _ in works), frozenset().union(*(doubts for _, doubts in works))


def _face_work(domain: Domain, field: WeightField, load: EdgeLoad) -> Work:
    disc = field.disc
    segments = load.segments[disc.behind[load.segments]]
    spans = dot(disc.centre - domain.vertices[domain.segments[segments]], disc.ahead) / disc.radius
    marks = np.r_[0.5 ** np.arange(_HALVINGS + 1), 0.0]
    near = np.maximum(spans.min(axis=1)[:, None], marks[1:])
    far = np.minimum(spans.max(axis=1)[:, None], marks[:-1])
    kept = near < far
    if not kept.any():
        return 0.0, frozenset()
    # The field changes sign across the crack, and so does the load: both faces do the same work.
    sides = np.sign(spans[:, 0] - spans[:, 1])[np.nonzero(kept)[0]]
    forces = np.outer(sides, load.traction) + load.pressure * left_of(disc.ahead)
    near, far = near[kept], far[kept]
    ends = disc.centre - disc.radius * np.column_stack([near, far])[..., None] * disc.ahead
    rule = edge_quadrature(load.formula, ends + domain.frame.origin, _FACE_DEGREE)
    total = 0.0
    for cells in rule.batches:
        widths = (far - near)[cells.owners, None]
        distances = near[cells.owners, None] + widths * cells.reference[..., 0]
        # The mean of 1 / sqrt(r) over the innermost piece is its value a quarter of the way out.
        distances = np.where(near[cells.owners, None] == 0, widths / 4, distances)
        density = dot(field.displacement(-distances + 0j), forces[cells.owners, None])
        total += float((cells.sample(load.formula) * density * cells.weights * widths).sum())
    return total * disc.radius * (1 if disc.is_half else 2), rule.doubts


def _body_work(domain: Domain, field: WeightField, load: BodyForce) -> Work:
    """On a mesh of its own, refined until the formula is a polynomial on each triangle."""
    disc, formula, closed = field.disc, load.formula, first_mesh(domain)
    for passes in range(_MOST_PASSES + 1):
        mesh = open_mesh(closed)
        corners, vectors = corners_in(disc, mesh), load.per_face[mesh.faces]
        loaded = np.flatnonzero(meets_disc(corners) & vectors.any(axis=1))
        if not len(loaded):
            return 0.0, frozenset()
        fit = triangle_projection(formula, mesh, loaded, _BODY_DEGREE)
        areas = mesh.areas[loaded]
        size_squared = np.minimum(areas, disc.radius**2) @ (fit.coefficients**2).sum(axis=1)
        is_rough = areas * fit.misfit_squared > _RESOLVED**2 * size_squared / len(loaded)
        coarse = np.union1d(loaded[is_rough], straying_into(disc, mesh, corners))
        if not len(coarse) or len(loaded) > _MOST_TRIANGLES or passes == _MOST_PASSES:
            break
        largest_areas = np.full(len(closed.triangles), np.inf)
        largest_areas[mesh.parents[coarse]] = mesh.areas[coarse] / 4
        closed = refined(closed, largest_areas)
    total = 0.0
    for cells in polar_cells(corners[loaded], 4 * SMOOTHNESS + 2 * _BODY_DEGREE):
        places = cells.points * complex(*disc.ahead) * disc.radius
        places += complex(*(disc.centre + domain.frame.origin))
        density = dot(field.displacement(cells.points), vectors[loaded[cells.owners], None])
        total += float((formula(places.real, places.imag) * density * cells.areas).sum())
    doubts = fit.doubts
    if len(coarse):
        doubts |= {f"the quadrature of {formula!r} round a crack tip has not converged"}
    return total * disc.radius**2, doubts

"""One traction for each edge, what a stress misses of it, and the triangles' lack of balance.

It is the mean of the edge's two sides', or on the boundary the load, plus the stress's own reaction
along the fixed directions.
"""

from typing import NamedTuple

import numpy as np

from ...solver.arrays import EPSILON, Floats, Ints, cross, length
from ...solver.error_free import compensated_sum, exact_product
from ...solver.loads.discrete import Loads
from ...solver.meshing.mesh import Mesh
from ...solver.polynomials import basis, legendre, line_rule, padded, triangle_rule
from ...solver.supports.along_curves import fixed_parts
from ...solver.supports.restraints import Restraints


class Edges(NamedTuple):
    """By side: the root mean square of its traction less the edge's; that edge traction's force on
    the triangle, and its moment about the side's start; and the (3,) force and moment of a load
    inside the material, which the edge's traction leaves out."""

    misses: Floats
    forces: Floats
    moments: Floats
    inner_loads: Floats


def on_straight_edges(restraints: Restraints, loads: Loads, outer: Floats) -> Edges:
    """From the stress's (sides, 2, points) force per unit parameter, at Gauss points."""
    mesh, sides = restraints.space.mesh, restraints.space.mesh.boundary_sides
    s, weights = line_rule(2 * outer.shape[2] - 2)
    given = loads.tractions @ legendre(len(s) - 1, s).T[: loads.tractions.shape[2]]
    corners = mesh.vertices[mesh.triangles]
    vectors = (np.roll(corners, -1, axis=1) - corners).reshape(-1, 2)
    inner_loads = np.zeros((len(outer), 3))
    if size := loads.inner_tractions.shape[2]:
        inner = np.zeros_like(outer)
        inner[mesh.edge_sides[:, 0]] = loads.inner_tractions @ legendre(size - 1, s).T
        outer = outer - inner
        inner_loads = np.column_stack([inner @ weights, cross(vectors, inner @ (s * weights))])
    assigned = (outer - outer[mesh.twins, :, ::-1]) / 2
    assigned[sides] = given + restraints.projectors @ (outer[sides] - given)
    flat = assigned.reshape(-1, len(s))
    forces, moments = (flat @ weights).reshape(-1, 2), (flat @ (s * weights)).reshape(-1, 2)
    misses = np.sqrt(((outer - assigned) ** 2 @ weights).sum(axis=1))
    return Edges(misses, forces, cross(vectors, moments), inner_loads)


def on_curved_edges(restraints: Restraints, loads: Loads, own: Floats) -> Edges:
    """The same as on straight edges, for the `curve_tractions`."""
    mesh, given = restraints.space.mesh, loads.curved_tractions
    twins, (s, weights) = mesh.curved_twins, line_rule(2 * own.shape[2] - 2)
    given = given @ legendre(len(s) - 1, s).T[: given.shape[2]]
    inner = given * (twins[:, None, None] >= 0)
    own, turning = own - inner, cross(mesh.curved.points(s), inner.transpose(0, 2, 1))
    reactions = fixed_parts(restraints, own - given, s)
    assigned = np.where(
        twins[:, None, None] < 0, given + reactions, (own - own[twins, :, ::-1]) / 2
    )
    return Edges(
        np.sqrt(((own - assigned) ** 2 @ weights).sum(axis=1)),
        assigned @ weights,
        cross(mesh.curved.points(s), assigned.transpose(0, 2, 1)) @ weights,
        np.column_stack([inner @ weights, turning @ weights]),
    )


def wrenches(mesh: Mesh, body: Floats, edges: Edges) -> tuple[Floats, Floats, Floats, Floats]:
    """On each triangle, of the edges' tractions and the body force: the force, the moment about its
    first vertex, and that moment's round-off; and the tractions that the edges' round-off is worth.

    Each edge has one force and one moment about the origin. Whatever rounding does to them is a
    change of that edge's traction, and cannot add up over the mesh.
    """
    moments = padded(body, 1).copy()
    if len(bent := mesh.curved.triangles) and body.size:
        moments[bent] = mesh.curved.moments(body[bent], 1)
    moments *= mesh.areas[:, None, None]
    points, weights = triangle_rule(2)
    arms, starts = (
        mesh.jacobians @ (points.T * weights @ basis(1, points)),
        mesh.vertices[mesh.triangles],
    )
    about_first = np.vecdot(arms[:, 0], moments[:, 1]) - np.vecdot(arms[:, 1], moments[:, 0])
    x, y = starts.reshape(-1, 2).T
    (ahead, ahead_rest), (back, back_rest) = map(exact_product, (x, y), edges.forces.T[::-1])
    columns = [*edges.forces.T, ahead, -back, ahead_rest - back_rest + edges.moments]
    terms = _opposed(np.column_stack(columns), mesh.twins).reshape(-1, 3, 5).transpose(1, 2, 0)
    force = compensated_sum(moments[:, :, 0].T, terms[:, :2]).T
    moment = compensated_sum(
        about_first + cross(starts[:, 0], moments[:, :, 0]), terms[:, 2:].reshape(9, -1)
    )
    lost = 2 * EPSILON * (length(starts[:, 0]) + 2 * mesh.diameters)
    unsure_moments = lost * (np.linalg.norm(moments, axis=(1, 2)) + length(force))
    rounded = 4 * EPSILON * length(edges.forces).reshape(-1, 3).sum(axis=1)
    return force, moment - cross(starts[:, 0], force), unsure_moments, rounded


def _opposed(values: Floats, twins: Ints) -> Floats:
    """(sides, n), made equal and opposite to the last digit on the two sides of an edge."""
    return np.where(twins[:, None] > np.arange(len(twins))[:, None], -values[twins], values)

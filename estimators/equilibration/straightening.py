"""The residual of a finite element stress as forces on straight triangles, beside curves too.

Every method of equilibration works on straight triangles. A curved one is replaced by the forces on
its straight triangle that put the same load on each of its nodes. They are as small as the residual
itself, so the method's tractions on the straight edges suit the curved part; `closing` does the
rest.
"""

from functools import cache

import numpy as np

from ...solver.arrays import Floats, sum_by, transposed, widened
from ...solver.loads.discrete import Loads
from ...solver.meshing.curved_sides import chord_nodes, degree_along
from ...solver.polynomials import (
    basis,
    degree_of,
    dimension,
    legendre,
    line_rule,
    lobatto_rule,
    padded,
    traces,
)
from ...solver.supports.along_curves import curve_projectors, fixed_parts
from ...solver.supports.nodes import inverse_on_range
from ...solver.supports.restraints import Restraints
from .tractions import Balancer, unbalanced_body_force


def residual_forces(
    restraints: Restraints, stress: Floats, loads: Loads, degree: int
) -> tuple[Floats, Floats]:
    """The (triangles, 3, 2, degree + 1) tractions and (triangles, 2, n) body force that a
    correction has to carry. They do no work on the displacements of the space of `restraints`."""
    space, mesh = restraints.space, restraints.space.mesh
    tractions = Balancer(restraints, degree).averaged(stress, loads)
    body = unbalanced_body_force(mesh, stress, loads.body)
    if not len(mesh.curved):
        return tractions, body
    curved, own = mesh.curved, space.degree
    bent, sides = curved.triangles, curved.sides % 3
    body = padded(body, max(degree_of(body), own - 1)).copy()
    along = max(degree_along(max(own, degree_of(stress))), loads.curved_tractions.shape[2])
    s, weights = line_rule(2 * along)
    missed, shared = missed_on_curves(restraints, stress, loads, s)
    shapes = legendre(along, s) * weights[:, None]
    tractions[bent, sides] = widened(shared @ shapes, degree + 1)

    # What the neighbour or the support answers is taken off at the nodes, where the two sides
    # agree.
    nodal = space.curved_forces(body[bent], missed @ shapes)
    nodes, node_weights = lobatto_rule(own)
    missed, shared = missed_on_curves(restraints, stress, loads, nodes)
    on_side = np.arange(len(bent))[:, None], space.element.side_nodes[sides]
    nodal[on_side] -= transposed((missed - shared) * node_weights)

    def matched() -> None:
        """Mend the side's traction and the body force, until they give those nodal forces."""
        areas, size = mesh.areas[bent, None, None], dimension(own - 1)
        wrong = transposed(nodal) @ _at_chord_nodes(own)[sides] - areas * padded(body[bent], own)
        wrong -= tractions[bent, sides, :, : own + 1] @ traces(own)[sides]
        more = wrong[..., size:] @ np.linalg.inv(traces(own)[:, :, size:])[sides]
        tractions[bent, sides, :, : own + 1] += more
        body[bent, :, :size] += (wrong - more @ traces(own)[sides])[..., :size] / areas

    matched()
    if restraints.constraints.follows_curve.any():
        nodal[on_side] -= _normal_reactions(restraints, tractions, body, nodal)
        matched()
    return tractions, body


def missed_on_curves(
    restraints: Restraints, stress: Floats, loads: Loads, s: Floats
) -> tuple[Floats, Floats]:
    """(curved sides, 2, points) at fractions that are symmetric about a half: the load less the
    stress's traction; and the part of that which is neither a reaction nor the neighbour's
    share."""
    mesh = restraints.space.mesh
    curved, twins, missed = mesh.curved, mesh.curved_twins, loads.missed_on_curves(mesh, stress, s)
    stiffness = mesh.domain.softest[mesh.faces[curved.triangles]]
    shares = (stiffness / (stiffness + stiffness[twins]))[:, None, None]
    free = missed - fixed_parts(restraints, missed, s)
    return missed, np.where(
        twins[:, None, None] < 0, free, shares * (missed + missed[twins, :, ::-1])
    )


@cache
def _at_chord_nodes(degree: int) -> Floats:
    return basis(degree, chord_nodes(degree))


def _normal_reactions(
    restraints: Restraints, tractions: Floats, body: Floats, nodal: Floats
) -> Floats:
    """(curved sides, nodes along, 2): the nodal forces that frictionless curves take.

    A chord cannot stand for such a support, whose reaction turns with the normal, so the methods
    see a free edge that already carries its reaction. nodal: (curved sides, nodes, 2), of the
    curved triangles' body forces and curved sides.
    """
    space, mesh, element = restraints.space, restraints.space.mesh, restraints.space.element
    curved, sides = mesh.curved, mesh.curved.sides % 3
    on_corners = padded(body, space.degree) @ element.coefficients[:, :3]
    on_corners = transposed(on_corners) * mesh.areas[:, None, None]
    on_corners[curved.triangles] = nodal[:, :3]
    on_ends = tractions[..., : space.degree + 1] @ element.trace[:, [0, -1]]
    on_ends[curved.triangles, sides] = 0
    on_corners += on_ends[..., 0] + np.roll(on_ends[..., 1], 1, axis=1)
    totals = sum_by(mesh.triangles, on_corners, len(mesh.vertices))

    follows = np.zeros((len(curved), 1, 1, 1))
    follows[restraints.curves[restraints.constraints.follows_curve[restraints.rows]]] = 1
    projectors = follows * curve_projectors(restraints, lobatto_rule(space.degree)[0])
    # At a vertex the supports of its two edges share the force.
    ends = curved.ends(mesh.triangles)
    of_others = np.repeat(restraints.projectors[:, None], 2, axis=1)
    both = sum_by(mesh.edges[mesh.boundary], of_others, len(totals))
    both += sum_by(ends, projectors[:, [0, -1]], len(totals))
    forces = nodal[np.arange(len(curved))[:, None], element.side_nodes[sides], :, None]
    forces[:, [0, -1]] = (inverse_on_range(both) @ totals[..., None])[ends]
    return (projectors @ forces)[..., 0]

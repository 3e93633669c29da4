"""The order s of the displacement r^s at each corner of a part, from its wedge and its loads."""

import numpy as np

from ...solver.arrays import Flags, Floats, Ints, cross, dot, length, sum_by
from ...solver.geometry.domain import Domain
from ...solver.meshing.mesh import Mesh
from ...solver.supports.nodes import dyads_of, inverse_on_range
from ...solver.supports.restraints import Restraints
from ...solver.topology import next_side, previous_side
from ...solver.wedges import notch_orders, singular_order

_MOST_WEDGES = 24
# A wedge of this order or more needs no grading, nor does one of nearly the order 1.
_REGULAR, _NEARLY = 3.0, 0.03
# From this order on a singularity matters only at high degrees.
WEAK = 1.5
_SQUARE = 0.02

# The orders already worked out, by `_wedge_key`.
KnownOrders = dict[tuple[int, ...], float]


def is_singular(orders: Floats) -> Flags:
    return (orders < _REGULAR) & (np.abs(orders - 1) > _NEARLY)


def wedge_orders(restraints: Restraints, vertices: Ints, known: KnownOrders) -> Floats:
    """The orders at the first few `vertices`, and NaN at the others."""
    orders = np.full(len(vertices), np.nan)
    for place, vertex in enumerate(vertices[:_MOST_WEDGES]):
        key = _wedge_key(restraints.space.mesh, vertex)
        if key not in known:
            known[key] = _order_at(restraints, vertex)
        orders[place] = known[key]
    return orders


def foreseen_orders(restraints: Restraints, known: KnownOrders) -> Floats:
    """(domain's vertices,): the orders of the singular wedges, and infinity at other vertices."""
    mesh = restraints.space.mesh
    domain, count, ends = mesh.domain, len(mesh.vertices), mesh.edges[mesh.boundary]
    corners, first, last = mesh.triangles.ravel(), *_rays(mesh, np.arange(mesh.triangles.size))
    angles = np.bincount(corners, (last - first + np.pi / 2) % (2 * np.pi) - np.pi / 2)
    notches = np.where(np.bincount(ends.ravel(), minlength=count) > 0, angles, np.pi)
    held = np.bincount(ends[domain.supported[mesh.boundary_segments]].ravel(), minlength=count)
    moduli, is_mixed = np.repeat(domain.stiffest[mesh.faces], 3), np.zeros(count, bool)
    is_mixed[corners[(mesh.twins >= 0) & (moduli != moduli[mesh.twins])]] = True

    orders = np.where(mesh.is_corner, notch_orders(notches), np.inf)
    others = np.flatnonzero(np.isfinite(orders) & ((held > 0) | is_mixed))
    others = others[np.lexsort((-notches[others], held[others] != 1))]
    found = wedge_orders(restraints, others, known)
    orders[others] = np.where(np.isnan(found), orders[others], found)
    by_origin, singular = np.full(len(domain.vertices), np.inf), is_singular(orders)
    np.minimum.at(by_origin, mesh.origins[singular], orders[singular])
    return by_origin


def load_jumps(domain: Domain) -> Flags:
    """(vertices,): where a load or a bearing ends beside a free edge, and the stress goes as log r.

    A square corner is the exception, if the load is normal to its edge.
    """
    count, tangents = len(domain.vertices), domain.end_tangents
    free = np.flatnonzero(domain.on_boundary & (domain.on_bearing | ~domain.supported))
    is_free = np.bincount(domain.segments[free].ravel(), minlength=count) == 2
    bisectors = sum_by(domain.segments[free], tangents[free], count)
    is_square = np.abs(length(bisectors) - np.sqrt(2)) < _SQUARE
    jumps = np.bincount(domain.segments[domain.on_bearing].ravel(), minlength=count) == 1
    for index, load in enumerate(domain.problem.loads):
        segments = domain.paths.get(("loads", index), np.empty(0, int))
        ends, along = domain.segments[segments].ravel(), tangents[segments].reshape(-1, 2)
        is_normal = np.full(len(ends), load.needs_normal)
        if load.facing is not None and not load.moment:
            facing = np.array(load.facing)
            is_normal |= np.abs(dot(along, facing)) <= _SQUARE * length(facing)
        is_end = np.bincount(ends, minlength=count)[ends] == 1
        if load.water_level is None:
            jumps[ends[is_end & ~(is_normal & is_square[ends])]] = True
    return jumps & is_free


def curvature_jumps(domain: Domain) -> Flags:
    """(vertices,): where an edge goes on smoothly but bends otherwise, as at a fillet's end. The
    displacement goes as r^2 log r there."""
    pieces, count = domain.pieces, len(domain.vertices)
    if not pieces.curved.any():
        return np.zeros(count, bool)
    bends = np.empty((len(pieces), 2))
    for end, sign in enumerate((1, -1)):
        velocities = pieces.velocities(float(end))
        bends[:, end] = sign * cross(velocities, pieces.accelerations(float(end)))
        bends[:, end] /= length(velocities) ** 3
    jumps, sizes = (sum_by(domain.segments, each, count) for each in (bends, np.abs(bends)))
    return ~domain.is_corner & (np.abs(jumps) > sizes / 4)


def _wedge_key(mesh: Mesh, vertex: int) -> tuple[int, ...]:
    """The two sides of a crack's mouth have one origin, but leave it along different segments."""
    leaving = mesh.boundary_segments[mesh.edges[mesh.boundary, 0] == vertex]
    return (int(mesh.origins[vertex]), *map(int, leaving))


def _rays(mesh: Mesh, sides: Ints) -> tuple[Floats, Floats]:
    """The headings of the first and the last ray of the corners at which `sides` start. At the
    domain's own vertices they follow the curves' tangents."""
    domain, corners, segments = mesh.domain, mesh.triangles.ravel(), mesh.side_segments.ravel()
    tangents, origins, headings = domain.end_tangents, mesh.origins[corners[sides]], []
    for along, far in ((sides, next_side(sides)), (previous_side(sides), previous_side(sides))):
        rays, under = mesh.vertices[corners[far]] - mesh.vertices[corners[sides]], segments[along]
        rows, ends = np.nonzero(
            (domain.segments[under] == origins[:, None]) & (under >= 0)[:, None]
        )
        rays[rows] = tangents[under[rows], ends]
        headings.append(np.arctan2(rays[:, 1], rays[:, 0]))
    return headings[0], headings[1]


def _order_at(restraints: Restraints, vertex: int) -> float:
    mesh = restraints.space.mesh
    sides = np.flatnonzero(mesh.triangles.ravel() == vertex)
    starts, ends = _rays(mesh, sides)
    first = np.argmax(mesh.twins[sides] < 0)
    order = np.argsort((starts - starts[first]) % (2 * np.pi))
    # A flat triangle beside a curve can turn backwards.
    widths = np.maximum((ends - starts + np.pi / 2) % (2 * np.pi) - np.pi / 2, 1e-3)
    angles = starts[first] + np.r_[0, np.cumsum(widths[order])]
    hooke = mesh.domain.hooke[mesh.faces[sides[order] // 3]]
    edges = np.nonzero(np.equal(mesh.edges[mesh.boundary].T, vertex))[1]
    is_uniform = (hooke == hooke[0]).all()
    if not len(edges):
        return 1.0 if is_uniform else singular_order(angles, hooke, None)
    if is_uniform and not mesh.domain.supported[mesh.boundary_segments[edges]].any():
        return float(notch_orders(angles[-1:] - angles[0])[0])
    own, end = np.nonzero(restraints.edges[:, None] == edges)
    fixed = restraints.directions_at(np.array([0.0, 1.0]))[own, end]
    if is_uniform and len(own) == 1 and _is_normal(fixed[0], angles[-end[0]]):
        # A frictionless edge is the line of symmetry of a free wedge that is twice as wide.
        width = 2 * (angles[-1:] - angles[0])
        if width[0] <= 2 * np.pi + _SQUARE:
            return float(notch_orders(width)[0])
    sums = sum_by(end, dyads_of(fixed), 2)
    return singular_order(angles, hooke, inverse_on_range(sums) @ sums)


def _is_normal(direction: Floats, heading: float) -> bool:
    return bool(abs(direction @ [np.cos(heading), np.sin(heading)]) < 1e-6)

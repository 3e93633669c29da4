"""A mesh that owes nothing to any earlier one, made for given sizes."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints, cross, dot, sum_by
from ..errors import MeshingError
from ..geometry.domain import Domain
from ..topology import side_ends
from .generate import SizeField, refined, smallest_area
from .ring_plan import RingPlan
from .rings import with_rings
from .triangulation import Triangulation, connected, shut_segments, skeleton

_MOST_PASSES = 60
_LARGEST_SPLIT = 16
_GOOD_SHAPE = 0.6
_FURTHEST_CUT = 0.2
_NO_TIPS, _NO_POINTS = np.empty(0, np.int64), np.empty((0, 2))


def fresh_mesh(
    domain: Domain, field: SizeField, tip_areas: Floats | None = None, rings: Floats | None = None
) -> Triangulation:
    """A mesh of the domain whose triangles are no larger than `field` allows.

    tip_areas: the largest area that may touch each of the domain's vertices, if not the field's.
    rings: those that may surround each of these vertices, as in `RingPlan.fitted`.
    """
    tip_areas = field(domain.vertices) if tip_areas is None else tip_areas
    tip_areas = np.maximum(tip_areas, 4 * smallest_area(domain))
    if rings is not None and len((plan := RingPlan.fitted(domain, field, tip_areas, rings)).tips):
        with suppress(MeshingError):
            start = _cut_skeleton(domain, plan.fan_areas, plan.tips, plan.rim_points())
            fans = _smoothed(
                _in_order(_approached(start, plan.outside(field), plan.fan_areas)), plan.tips
            )
            mesh = with_rings(fans, plan.scales(fans))
            # A thin ring can turn over when its vertices move out to a curve.
            if not mesh.fault():
                return mesh
    try:
        return _smoothed(_in_order(_approached(_cut_skeleton(domain, tip_areas), field, tip_areas)))
    except MeshingError:
        # In a thin ligament the shorter chords of one arc can cross those of another.
        return _approached(skeleton(domain), field, tip_areas)


def _approached(mesh: Triangulation, field: SizeField, tip_areas: Floats) -> Triangulation:
    """A triangle samples the field at one point, so it is cut only so far in each pass."""
    mesh = refined(mesh, np.full(len(mesh.triangles), np.inf))
    at_tips = np.r_[tip_areas, np.inf]
    for slack in (4.0, 1.0):
        for _ in range(_MOST_PASSES):
            wanted = slack * np.maximum(field(mesh.centroids), smallest_area(mesh.domain))
            touching = at_tips[np.minimum(mesh.triangles, len(tip_areas))].min(axis=1)
            excess = (mesh.areas / np.minimum(wanted, touching)).max()
            if excess <= slack:
                break
            wanted = np.minimum(wanted, np.maximum(touching, mesh.areas / 2))
            mesh = refined(mesh, np.maximum(wanted, mesh.areas / _LARGEST_SPLIT))
            if excess <= _LARGEST_SPLIT:
                break
    return mesh


def _in_order(mesh: Triangulation) -> Triangulation:
    """Neighbours get near numbers, so that all later work finds them in the processor's cache."""
    own = len(mesh.domain.vertices)
    tree = KDTree(mesh.vertices[own:], balanced_tree=False, compact_nodes=False)
    order = np.r_[np.arange(own), own + tree.indices]
    numbers = np.empty_like(order)
    numbers[order] = np.arange(len(order))
    triangles = numbers[mesh.triangles]
    rank = np.argsort(np.maximum(np.maximum(*triangles.T[:2]), triangles[:, 2]), kind="stable")
    return replace(
        mesh,
        vertices=mesh.vertices[order],
        triangles=triangles[rank],
        faces=mesh.faces[rank],
        segments=numbers[mesh.segments],
    )


def _smoothed(mesh: Triangulation, tips: Ints = _NO_TIPS) -> Triangulation:
    """Inner vertices move to the middle of their neighbours: a tenth less error for nothing.

    Those on the rims of the fans at `tips` stay.
    """
    vertices, count = mesh.vertices, len(mesh.vertices)
    start, end = side_ends(mesh.triangles)
    valences = np.bincount(start, minlength=count)[:, None]
    kept = end[np.isin(start, tips)]
    least = np.minimum(_qualities(vertices, mesh.triangles), _GOOD_SHAPE)
    for _ in range(2):
        moves = sum_by(start, vertices.take(end, 0) - vertices.take(start, 0), count) / valences
        moves[mesh.segments] = moves[kept] = 0
        while (spoilt := _qualities(vertices + moves, mesh.triangles) < least).any():
            moves[mesh.triangles[spoilt]] = 0
        vertices = vertices + moves
    return replace(mesh, vertices=vertices)


def _qualities(vertices: Floats, triangles: Ints) -> Floats:
    """1 for an equilateral triangle, and negative for one that is turned over."""
    first, second, third = vertices.take(triangles.T, 0)
    a, b, c = second - first, third - second, first - third
    return 2 * np.sqrt(3) * cross(a, b) / (dot(a, a) + dot(b, b) + dot(c, c))


def _cut_skeleton(
    domain: Domain, tip_areas: Floats, tips: Ints = _NO_TIPS, points: Floats = _NO_POINTS
) -> Triangulation:
    """The fewest triangles that have the domain's vertices, further inner `points`, and a vertex on
    each segment close to a small tip, or to one of `tips`. From there Triangle grades outwards with
    the fewest triangles."""
    reach = np.sqrt(tip_areas)[domain.segments] / domain.pieces.lengths[:, None]
    near, ends = np.nonzero((reach <= _FURTHEST_CUT) | np.isin(domain.segments, tips))
    cuts = near, np.abs(ends - reach[near, ends])
    whole = np.arange(len(domain.segments))
    shut = np.setdiff1d(whole[shut_segments(domain, domain.segments, whole)], cuts[0])
    cut_ids, fractions = np.r_[cuts[0], shut], np.r_[cuts[1], np.full(len(shut), 0.5)]
    vertices = np.concatenate([domain.vertices, domain.pieces[cut_ids].at(fractions), points])
    ids = np.r_[whole, cut_ids]
    starts = np.r_[domain.segments[:, 0], len(domain.vertices) + np.arange(len(cut_ids))]
    order = np.lexsort((np.r_[np.zeros(len(whole)), fractions], ids))
    ids, starts = ids[order], starts[order]
    is_last = np.r_[ids[1:] != ids[:-1], True]
    ends = np.where(is_last, domain.segments[ids, 1], np.roll(starts, -1))
    mesh = connected(domain, vertices, np.column_stack([starts, ends]), ids)
    if fault := mesh.fault():
        raise MeshingError(fault)
    return mesh

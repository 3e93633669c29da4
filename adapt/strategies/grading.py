"""A first mesh that is made for the tolerance before any solve, so that it is often the last.

Its constants were tuned for the least time over the bundled cases and random polygons. A poor guess
costs another mesh, and never touches a bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...solver.arrays import Flags, Floats, length, sum_by
from ...solver.geometry.domain import Domain
from ...solver.geometry.pieces import Pieces
from ...solver.meshing.fresh import fresh_mesh
from ...solver.meshing.generate import TRIANGLES_PER_AREA, SizeField, checked_skeleton, refined
from ...solver.meshing.opening import tagged, with_open_cracks
from ...solver.meshing.triangulation import Triangulation
from ...solver.model import Model
from ...solver.outputs.cracks.disc import Disc
from ...solver.outputs.cracks.intensity import TipPrestress
from .orders import WEAK, KnownOrders, curvature_jumps, foreseen_orders, load_jumps
from .ring_sizes import ring_sizes

# Of the tolerance, the corners' own triangles are left this share, since both bounds are least
# sharp on them. Each ring may have this many times their squared error.
_TIP_SHARE, _RING_SHARE = 0.2, 4.0
# The largest area that is allowed at the distance h from a corner, over h^2.
_OPENING = 2.75
# Lower orders would ask for hundreds of rings, which only the solution can justify.
_LEAST_ORDER = 0.4
_VERTICES_LIKE_A_CORNER = 60
# How much stronger than others the singularities are taken to be at supports, at crack tips,
# where a load ends, and where the curvature jumps.
_AT_SUPPORT, _AT_TIP, _AT_LOAD, _AT_BEND = 12.0, 5.0, 0.2, 0.1
# So many of the nearest corners have a say in the size at a point.
_NEAREST = 4


@dataclass(frozen=True, eq=False)
class Grading:
    """What is known before any solve, of a part and of the adjoints of the `outputs` aimed at.

    `known` is filled as the corners are studied.
    """

    model: Model
    outputs: Sequence[str]
    known: KnownOrders = field(default_factory=dict)

    @cached_property
    def _skeleton(self) -> Triangulation:
        return checked_skeleton(self.model.domain)

    @cached_property
    def orders(self) -> Floats:
        """(domain's vertices,): the order of each singularity, and infinity where there is none."""
        domain = self.model.domain
        restraints = self.model.restraints(with_open_cracks(tagged(self._skeleton)), 1)
        orders = foreseen_orders(restraints, self.known)
        orders[curvature_jumps(domain)] = 2
        jumps = load_jumps(domain) | _zone_corners(domain, self.outputs)
        return np.where(jumps, np.minimum(orders, 1), orders)

    @property
    def is_smooth(self) -> bool:
        """Whether the stress is nowhere worse than log r."""
        return bool((self.orders >= 1).all())

    def mesh(
        self, degree: int, tolerance: float, slack: float, most_triangles: int
    ) -> Triangulation:
        """tolerance: the relative error in energy that the run needs.
        slack: how many times that the mesh may have, where it could not be afforded otherwise.
        most_triangles: of those that fill the part, away from its corners and small features.
        """
        domain, count = self.model.domain, len(self.model.domain.vertices)
        # Triangle's own grading leaves about this error. Far below it the solution is the better
        # guide, and far above it the tips would hold all the error, which blunts both bounds.
        natural = 0.125 / 3.55**degree
        tolerance = slack * float(np.clip(tolerance, natural / 20, 2.5 * natural))
        # The geometry takes some three triangles a vertex. Beside many small features, a few that
        # were far larger than their mean would hold most of the error.
        triangles = max(min(60 * 0.8 ** (degree - 4), most_triangles), 3 * count)
        largest = TRIANGLES_PER_AREA * domain.face_areas.sum() / triangles
        # Where the geometry takes many triangles anyway, some more rings cost little.
        share = min(1, _VERTICES_LIKE_A_CORNER * max((self.orders < WEAK).sum(), 1) / count)
        orders = np.maximum(self.orders, _LEAST_ORDER)
        tips = _tip_areas(domain, orders, degree, _TIP_SHARE * share * tolerance)
        fields = [_in_disc(disc, tolerance) for disc in self._discs]
        if domain.pieces.curved.any():
            fields.append(_beside_curves(domain.pieces[domain.pieces.curved], degree, tolerance))
        if (graded := tips < largest / 4).any():
            powers = 1 - orders[graded] / (degree + 1)
            fields.append(_round_corners(domain.vertices[graded], tips[graded], powers))
        if not fields:
            return refined(self._skeleton, np.full(len(self._skeleton.triangles), largest))

        def largest_areas(points: Floats) -> Floats:
            return np.min([each(points) for each in fields], axis=0, initial=largest)

        return fresh_mesh(domain, largest_areas, tips, ring_sizes(orders, degree, _RING_SHARE))

    @property
    def _discs(self) -> list[Disc]:
        terms = (term for case in self.model.cases(self.outputs) for term in case.terms)
        return list({t.field.disc: None for t in terms if isinstance(t, TipPrestress)})


def _zone_corners(domain: Domain, outputs: Sequence[str]) -> Flags:
    """(vertices,): the corners of the zones of mean stresses, where their adjoints' loads jump."""
    corners = np.zeros(len(domain.vertices), bool)
    for index, zone in domain.zones.items():
        output = domain.problem.outputs[index]
        if output.type == "stress" and output.name in outputs:
            left, right = np.r_[zone, False][domain.segment_faces.T]
            corners[domain.segments[left != right]] = True
    return corners & domain.is_corner


def _tip_areas(domain: Domain, orders: Floats, degree: int, error: float) -> Floats:
    """(vertices,): the areas at the corners that together leave about that relative error.

    With triangles of size h, a corner of order s at the distance L from the next feature leaves the
    squared error strength (h / (L q))^(2 s). For strong corners q is degree^2.
    """
    singular, tips = np.isfinite(orders), np.full(len(orders), np.inf)
    if singular.any():
        own = orders[singular]
        reaches = _reaches(domain, singular) ** 2
        is_held = np.isin(
            np.flatnonzero(singular), domain.segments[domain.supported & ~domain.on_bearing]
        )
        strengths = 0.7 * (reaches / domain.face_areas.sum()) ** 0.92 / np.sqrt(own)
        strengths *= np.where(is_held, _AT_SUPPORT, 1) * np.where(
            np.abs(own - 0.5) < 0.002, _AT_TIP, 1
        )
        # A power near 1 is nearly a polynomial. A whole one stands for that power times log r.
        strengths *= np.select(
            [own == 1, own == 2], [_AT_LOAD, _AT_BEND], np.minimum(np.abs(own - 1) / 0.3, 1) ** 2
        )
        # The error of a strong corner is the dearer to lower, so it is left more of it.
        shares = error**2 * own**-1.5 / (own**-1.5).sum()
        q = degree**2 / np.maximum(own + 0.46, 1) ** 1.4
        tips[singular] = reaches * q**2 * (shares / strengths) ** (1 / own)
    return tips


def _reaches(domain: Domain, singular: Flags) -> Floats:
    """From each singular vertex to the next feature. Where a zone or a section only meets an edge,
    the stress takes no notice."""
    left, right = np.r_[domain.face_regions, -1][domain.segment_faces.T]
    edges = np.flatnonzero((left != right) | (domain.segment_cracks >= 0))
    kinks = sum_by(domain.segments[edges], domain.end_tangents[edges], len(singular))
    is_feature = length(kinks) > 1e-3
    is_feature[domain.segments[edges[domain.pieces.curved[edges]]]] = True
    tree = KDTree(domain.vertices[is_feature | singular])
    return tree.query(domain.vertices[singular], 2)[0][:, 1]


def _round_corners(corners: Floats, tip_areas: Floats, powers: Floats) -> SizeField:
    """Areas that grow as r^(2 power) from each corner, which gives all triangles the same error."""
    tree, ranks = KDTree(corners), 1 + np.arange(min(len(corners), _NEAREST))

    def largest_areas(points: Floats) -> Floats:
        distances, near = tree.query(points, ranks)
        growth = np.maximum(distances**2 / tip_areas[near], 1) ** powers[near]
        return _OPENING * (tip_areas[near] * growth).min(axis=1)

    return largest_areas


def _beside_curves(curves: Pieces, degree: int, tolerance: float) -> SizeField:
    """A bend of radius R disturbs the stress as (R / r)^2 at the distance r from its centre."""
    tree = KDTree(curves.at(0.5))
    radii = curves.lengths / np.maximum(curves.swings, 1e-6)

    def largest_areas(points: Floats) -> Floats:
        distances, near = tree.query(points)
        growth = (1 + distances / radii[near]) ** (1 + 1 / (degree + 1))
        return (1.3 * tolerance ** (1 / degree) * radii[near] * growth) ** 2

    return largest_areas


def _in_disc(disc: Disc, tolerance: float) -> SizeField:
    """The load of K's adjoint fades out towards the rim of its disc, where polynomials of any
    degree miss it as size^3.5."""

    def largest_areas(points: Floats) -> Floats:
        away = np.abs(length(points - disc.centre) / disc.radius - 0.8)
        return (disc.radius * (1.2 * tolerance ** (1 / 3.5) + 0.3 * away)) ** 2

    return largest_areas

"""Where `rings` have room, and the fans that Triangle is to leave for them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays import Floats, Ints, ranks_within
from ..geometry.corners import corners
from ..geometry.domain import Domain
from ..topology import side_ends
from .generate import SizeField
from .triangulation import Triangulation

# A fan reaches at most this share of the way to the next edge or vertex. Its area may be this many
# times what the field allows on its rim.
_FURTHEST, _COARSEST = 0.35, 12.0
_WIDEST_SECTOR = np.radians(55)
# The logarithm of the least fall in size that is worth one more ring.
_LEAST_STEP = 0.25


@dataclass(frozen=True, eq=False)
class RingPlan:
    """tip_areas: (domain's vertices,), the largest area that may touch each.
    sizes: (vertices, n), the rising sizes of each one's rings over the root of that area, and 1
        where there are no more.
    """

    domain: Domain
    tip_areas: Floats
    sizes: Floats

    @staticmethod
    def fitted(domain: Domain, field: SizeField, tip_areas: Floats, sizes: Floats) -> "RingPlan":
        """Those of the rings that have room, and are fine enough for the field. The `sizes` given
        are infinite where there are no more."""
        radii = np.sqrt(tip_areas)[:, None] * sizes
        fits = np.isfinite(radii)
        tips = np.flatnonzero(fits[:, 0])
        fits[tips] &= radii[tips] <= _FURTHEST * _clearances(domain, tips)[:, None]
        segments, ends, ring = np.nonzero(fits[domain.segments])
        if len(segments):
            own, pieces = (domain.segments[segments, ends], ring), domain.pieces[segments]
            rims = pieces.at(np.abs(ends - radii[own] / pieces.lengths))
            is_coarse = radii[own] ** 2 > _COARSEST * field(rims)
            fits[own[0][is_coarse], ring[is_coarse]] = False
        return RingPlan(domain, tip_areas, np.where(np.cumprod(fits, axis=1), sizes, 1))

    @cached_property
    def tips(self) -> Ints:
        """The vertices that have rings."""
        return np.flatnonzero(self.sizes[:, 0] > 1)

    @cached_property
    def fan_areas(self) -> Floats:
        """The `tip_areas` before the rings are cut. A fan's radius is the root of its own."""
        return self.tip_areas * self.sizes.max(axis=1) ** 2

    def rim_points(self) -> Floats:
        """(n, 2): those that cut the material round each tip into equal sectors."""
        domain, found = self.domain, corners(self.domain.segments, self.domain.pieces)
        is_solid = domain.segment_faces[found.legs[:, 0], found.sides] >= 0
        counts = np.ceil(found.angles / _WIDEST_SECTOR).astype(np.int64).clip(min=1)
        inner = (counts - 1) * (is_solid & np.isin(found.vertices, self.tips))
        own = np.repeat(np.arange(len(inner)), inner)
        x, y = domain.end_tangents[found.legs[own, 0], found.sides[own]].T
        angles = np.arctan2(y, x) + (ranks_within(inner) + 1) * (found.angles / counts)[own]
        radii = np.sqrt(self.fan_areas[found.vertices[own], None])
        rays = radii * np.column_stack([np.cos(angles), np.sin(angles)])
        return domain.vertices[found.vertices[own]] + rays

    def outside(self, field: SizeField) -> SizeField:
        """The field, with no say inside the fans."""
        tree, areas = KDTree(self.domain.vertices[self.tips]), self.fan_areas[self.tips]

        def largest_areas(points: Floats) -> Floats:
            distances, nearest = tree.query(points)
            return np.maximum(field(points), areas[nearest] * (distances**2 < areas[nearest]))

        return largest_areas

    def scales(self, mesh: Triangulation) -> Floats:
        """For `with_rings`. A fan that came out smaller than planned takes fewer rings."""
        start, end = side_ends(mesh.triangles)
        radii_squared = np.zeros(len(mesh.vertices))
        spokes = mesh.vertices[end] - mesh.vertices[start]
        np.maximum.at(radii_squared, start, (spokes**2).sum(axis=1))
        sizes = self.sizes
        needed = np.log(np.maximum(radii_squared[: len(sizes)] / self.tip_areas, 1))[:, None] / 2
        logs = np.log(np.column_stack([np.ones(len(sizes)), sizes]))
        counts = ((logs[:, :-1] + _LEAST_STEP < needed) & (sizes > 1)).sum(axis=1, keepdims=True)
        inwards = counts - 1 - np.arange(sizes.shape[1])
        outer, inner = (np.take_along_axis(logs, each, 1) for each in (counts, inwards.clip(min=0)))
        return np.exp(needed * (inner / np.where(counts, outer, 1) - 1)) * (inwards >= 0)


def _clearances(domain: Domain, tips: Ints) -> Floats:
    """From each of some vertices to the nearest other one, or to a chord that it does not end."""
    result = np.zeros(len(tips))
    if len(tips):
        result = KDTree(domain.vertices).query(domain.vertices[tips], 2)[0][:, 1]
        points = shapely.points(domain.vertices[tips])
        chords = shapely.linestrings(domain.vertices[domain.segments])
        tip, chord = shapely.STRtree(chords).query(points, "dwithin", result)
        apart = (domain.segments[chord] != tips[tip, None]).all(axis=1)
        np.minimum.at(
            result, tip[apart], shapely.distance(points[tip[apart]], chords[chord[apart]])
        )
    return result

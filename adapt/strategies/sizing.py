"""The sizes at which every new triangle would carry the same error (Ladevèze and Pelle).

A triangle's contribution goes as area^(p + 1), or as area^s at a singular vertex of order s.
Round such a vertex the area grows as r^(2 - 2 s / (p + 1)).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...solver.arrays import Floats, length, sum_by
from ...solver.meshing.fresh import fresh_mesh
from ...solver.meshing.generate import TRIANGLES_PER_AREA
from ...solver.meshing.mesh import Mesh
from ...solver.meshing.triangulation import Triangulation
from .corners import Corners
from .demand import Goal
from .ring_sizes import LEAST_GRADED_DEGREE, ring_sizes

_MOST_COARSENING = 8.0
# These were tuned on the bundled cases. The triangles that replace one at a singular vertex are
# mostly smooth ones, with less error; those at the very tip are dearer to improve than others; and
# the uneven shapes of a new mesh cost more, the higher the degree.
_RING_WEIGHT = 0.75
_GRADED_LEVEL = 0.5
_TIP_LEVEL, _TIP_LEVEL_IN_RINGS = 6.0, 2.5
_SHAPE_COST = 0.1
# Of a ring's squared error, over that at the tip.
_RING_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Sizing:
    """The prediction for one goal. A `level` is the contribution of each new triangle."""

    mesh: Mesh
    degree: int
    corners: Corners
    goal: Goal

    @cached_property
    def _weights(self) -> Floats:
        """Each triangle's error^(1 / (p + 1)), without the scatter that its own shape causes."""
        mesh, power = self.mesh, self.degree + 1
        corners = mesh.triangles.ravel()
        # Weight per area, in the mean that keeps the error of each patch.
        densities = sum_by(corners, np.repeat(self.goal.contributions, 3), len(mesh.vertices))
        densities /= np.bincount(corners, np.repeat(self._areas**power, 3))
        weights = (densities[mesh.triangles] ** (1 / power)).mean(axis=1) * self._areas
        own = self.goal.contributions ** (1 / power)
        own[self.corners.triangles] *= _RING_WEIGHT ** (self.degree - 1)
        near = np.zeros(len(mesh.vertices), bool)
        near[self.corners.vertices] = True
        return np.where(near[mesh.triangles].any(axis=1), own, np.sqrt(own * weights))

    @cached_property
    def _areas(self) -> Floats:
        return self.mesh.areas / self.mesh.areas.max()

    @property
    def _tip_level(self) -> float:
        return _TIP_LEVEL if self.degree < LEAST_GRADED_DEGREE else _TIP_LEVEL_IN_RINGS

    def pieces(self, level: float) -> Floats:
        """(triangles,): into how many each is cut, by the law of smooth solutions."""
        return np.maximum(self._weights / level ** (1 / (self.degree + 1)), 1 / _MOST_COARSENING)

    def triangles(self, level: float) -> float:
        return self._forecast(level)[0]

    def level_for(self, reduction: float) -> float:
        """At which the sum of the contributions, nearly a power of the level, falls so far."""
        level, total = float(self.goal.contributions.mean()), self.goal.contributions.sum()
        for _ in range(6):
            miss = np.clip(total / reduction / self._forecast(level)[1], 1e-6, 1e6)
            level *= float(miss) ** (1 + 1 / self.degree)
        return level

    def _forecast(self, level: float) -> tuple[float, float]:
        """The number of triangles, and the sum of their contributions."""
        pieces = self.pieces(level)
        error = pieces @ (self._weights / pieces) ** (self.degree + 1)
        at_corners = pieces[self.corners.triangles]
        graded = np.maximum(at_corners - 1, 0) @ ((self.degree + 1) / self.corners.orders - 1)
        error *= 1 + _SHAPE_COST * (self.degree - 1) ** 2.3
        error += np.minimum(
            self.goal.contributions[self.corners.triangles], self._tip_level * level
        ).sum()
        error += level * _GRADED_LEVEL * graded
        return float(pieces.sum() + graded), float(error)

    def tip_pieces(self, level: float) -> Floats:
        """For each of the corners' triangles: its area over that of those that replace it there."""
        ratios = self.goal.contributions[self.corners.triangles] / (self._tip_level * level)
        return np.maximum(
            np.minimum(ratios, 1e12) ** (1 / np.maximum(self.corners.orders, 0.1)), 1e-3
        )


def mesh_for(sizings: list[Sizing], levels: Floats) -> Triangulation:
    """Everywhere the finest that any goal asks for."""
    pieces, tips = (
        np.max([wish(sizing, level) for sizing, level in zip(sizings, levels, strict=True)], axis=0)
        for wish in (Sizing.pieces, Sizing.tip_pieces)
    )
    mesh, corners, degree = sizings[0].mesh, sizings[0].corners, sizings[0].degree
    areas = TRIANGLES_PER_AREA * mesh.areas / pieces
    centroids = mesh.vertices[mesh.triangles].mean(axis=1)
    tree = KDTree(centroids, balanced_tree=False, compact_nodes=False)
    origins = mesh.origins[corners.vertices]
    tip_areas = np.full(len(mesh.domain.vertices), np.inf)
    np.minimum.at(tip_areas, origins, TRIANGLES_PER_AREA * mesh.areas[corners.triangles] / tips)
    # The most singular of a triangle's corners rules it.
    rank = np.argsort(-tip_areas[origins])
    ruling = np.full(len(areas), -1)
    ruling[corners.triangles[rank]] = rank
    apexes = mesh.vertices[corners.vertices]
    reaches = length(centroids[corners.triangles] - apexes)
    powers = 2 - 2 * corners.orders / (degree + 1)

    def field(points: Floats) -> Floats:
        nearest = tree.query(points)[1]
        wanted = areas[nearest]
        near = np.flatnonzero(ruling[nearest] >= 0)
        corner = ruling[nearest[near]]
        shrink = (length(points[near] - apexes[corner]) / reaches[corner]) ** powers[corner]
        wanted[near] = np.maximum(wanted[near] * shrink, tip_areas[origins[corner]])
        return wanted

    orders = np.full(len(tip_areas), np.inf)
    np.minimum.at(orders, origins, corners.orders)
    return fresh_mesh(mesh.domain, field, tip_areas, ring_sizes(orders, degree, _RING_SHARE))

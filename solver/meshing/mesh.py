"""The mesh that the finite elements live on."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints, cross, left_of, length, plane_inverses
from ..geometry.domain import Domain
from ..polynomials import degree_of
from ..topology import side_ends, twins
from .curved_sides import NO_CURVED_SIDES, CurvedSides
from .triangulation import Triangulation


@dataclass(frozen=True, eq=False)
class Mesh:
    """Anticlockwise triangles in local coordinates, with cracks open.

    Side 3t + i runs from corner i of triangle t to its corner i + 1. Each edge runs along its
    first side, so the material lies to the left of a boundary edge.

    side_segments: (triangles, 3), the domain's segment under each side, or -1.
    parents, origins: the triangle and the vertex of `triangulation` that each comes from. The
        origin is -1 where a triangle with two curved sides was cut at its centroid.
    curved: the sides that follow curves. Areas, lengths and Jacobians are always those of the
        straight triangles through the vertices.
    """

    triangulation: Triangulation
    vertices: Floats
    triangles: Ints
    side_segments: Ints
    parents: Ints
    origins: Ints
    curved: CurvedSides = NO_CURVED_SIDES

    @property
    def domain(self) -> Domain:
        return self.triangulation.domain

    @property
    def points(self) -> Floats:
        """(vertices, 2) in the user's coordinates."""
        return self.vertices + self.domain.frame.origin

    @cached_property
    def faces(self) -> Ints:
        return self.triangulation.faces[self.parents]

    @property
    def regions(self) -> Ints:
        """For each triangle, its index in the problem's regions."""
        return self.domain.face_regions[self.faces]

    @cached_property
    def is_corner(self) -> Flags:
        """(vertices,): those at the domain's corners, where the solution can be singular."""
        flags = np.r_[self.domain.is_corner, False]
        return flags[np.where(self.origins < len(flags) - 1, self.origins, -1)]

    @cached_property
    def twins(self) -> Ints:
        """For each side, the same edge seen from the other triangle, or -1."""
        return twins(self.triangles)

    @cached_property
    def flipped(self) -> Flags:
        """(triangles, 3): whether a side runs against its edge."""
        return (self.twins > np.arange(len(self.twins))).reshape(-1, 3)

    @cached_property
    def edge_sides(self) -> Ints:
        """(edges, 2): the side along each edge, and the one against it or -1."""
        first = np.flatnonzero(~self.flipped.ravel())
        return np.column_stack([first, self.twins[first]])

    @cached_property
    def side_edges(self) -> Ints:
        """(triangles, 3)"""
        flipped = self.flipped.ravel()
        number = np.cumsum(~flipped) - 1
        return np.where(flipped, number[self.twins], number).reshape(-1, 3)

    @cached_property
    def edges(self) -> Ints:
        """(edges, 2) vertices."""
        start, end = side_ends(self.triangles)
        return np.column_stack([start[self.edge_sides[:, 0]], end[self.edge_sides[:, 0]]])

    @cached_property
    def edge_vectors(self) -> Floats:
        return self.vertices[self.edges[:, 1]] - self.vertices[self.edges[:, 0]]

    @cached_property
    def edge_lengths(self) -> Floats:
        return length(self.edge_vectors)

    @cached_property
    def boundary(self) -> Ints:
        """The edges with one triangle, crack faces among them. Loads are listed in this order."""
        return np.flatnonzero(self.edge_sides[:, 1] < 0)

    @cached_property
    def boundary_sides(self) -> Ints:
        return self.edge_sides[self.boundary, 0]

    @cached_property
    def boundary_segments(self) -> Ints:
        return self.side_segments.ravel()[self.boundary_sides]

    @cached_property
    def boundary_normals(self) -> Floats:
        """Outward, and as long as the edge."""
        return -left_of(self.edge_vectors[self.boundary])

    @cached_property
    def side_curves(self) -> Ints:
        """(sides + 1,): each side's place in `curved`, or -1. The last entry serves the side -1."""
        places = np.full(self.triangles.size + 1, -1)
        places[self.curved.sides] = np.arange(len(self.curved))
        return places

    @cached_property
    def triangle_curves(self) -> Ints:
        """(triangles,): the place of each one's curved side, or -1."""
        places = np.full(len(self.triangles), -1)
        places[self.curved.triangles] = np.arange(len(self.curved))
        return places

    @cached_property
    def curved_twins(self) -> Ints:
        """(curved sides,): the same curve seen from the other triangle, or -1 on the boundary."""
        return self.side_curves[self.twins[self.curved.sides]]

    @cached_property
    def jacobians(self) -> Floats:
        """(triangles, 2, 2): x = corner 0 + jacobian @ reference point."""
        first, second, third = self.vertices[self.triangles.T]
        return np.stack([second - first, third - first], axis=2)

    @cached_property
    def areas(self) -> Floats:
        return cross(self.jacobians[:, :, 0], self.jacobians[:, :, 1]) / 2

    @cached_property
    def exact_areas(self) -> Floats:
        """(triangles,), up to their curved sides."""
        areas = self.areas.copy()
        areas[self.curved.triangles] *= self.curved.masses(0)[:, 0, 0]
        return areas

    @cached_property
    def inverse_jacobians(self) -> Floats:
        return plane_inverses(self.jacobians)

    @cached_property
    def diameters(self) -> Floats:
        first, second, third = self.edge_lengths[self.side_edges.T]
        return np.maximum(first, np.maximum(second, third))

    @cached_property
    def strain_maps(self) -> Floats:
        """(triangles, 3, 4): strain from d(ux, uy) / d(xi, eta), with engineering shear."""
        maps = np.zeros((len(self.triangles), 3, 4))
        by_x, by_y = self.inverse_jacobians[:, :, 0], self.inverse_jacobians[:, :, 1]
        maps[:, 0, :2] = maps[:, 2, 2:] = by_x
        maps[:, 1, 2:] = maps[:, 2, :2] = by_y
        return maps

    @cached_property
    def hooke(self) -> Floats:
        """(triangles, 3, 3)"""
        return self.domain.hooke[self.faces]

    @cached_property
    def whitening(self) -> Floats:
        """(triangles, 3, 3): |whitening @ stress|^2 is stress . compliance @ stress."""
        return self.domain.whitening[self.faces]

    def whitened(self, stresses: Floats) -> Floats:
        """(..., triangles, 3, n) stresses, scaled so that dot products are compliance products."""
        result = self.whitening * np.sqrt(self.areas)[:, None, None] @ stresses
        if len(self.curved) and stresses.size:
            result[..., self.curved.triangles, :, :] @= self.curved.mass_roots(degree_of(stresses))
        return result

    def loose(self, triangles: Ints) -> "Mesh":
        """Some of the straight triangles, good for their shapes and materials only."""
        return replace(
            self,
            triangles=self.triangles[triangles],
            side_segments=self.side_segments[triangles],
            parents=self.parents[triangles],
            curved=NO_CURVED_SIDES,
        )

    def place(self, reference: Floats, triangles: Ints | slice = slice(None)) -> Floats:
        """(triangles, points, 2) from reference points, (points, 2) or (triangles, points, 2)."""
        first = self.vertices[self.triangles[triangles, 0]]
        return first[:, None] + reference @ self.jacobians[triangles].transpose(0, 2, 1)

    def blended(self, reference: Floats, triangles: Ints) -> tuple[Floats, Floats]:
        """(triangles, points, 2) reference points that fill curved triangles as those fill straight
        ones, and the (triangles, points) ratios of area. See `CurvedSides.blended`."""
        result = np.array(np.broadcast_to(reference, (len(triangles), *reference.shape[-2:])))
        ratios, places = np.ones(result.shape[:2]), self.triangle_curves[triangles]
        if (bent := places >= 0).any():
            result[bent], ratios[bent] = self.curved[places[bent]].blended(result[bent])
        return result, ratios

    def edge_points(self, edges: Ints, count: int) -> Floats:
        """(edges, count, 2): local points along some edges, evenly in their parameter."""
        s, places = np.linspace(0, 1, count), self.side_curves[self.edge_sides[edges, 0]]
        points = self.vertices[self.edges[edges, :1]] + s[:, None] * self.edge_vectors[edges, None]
        points[places >= 0] += self.curved[places[places >= 0]].offsets(s)
        return points

    def locate(self, points: Floats, triangles: Ints) -> Floats:
        """The inverse of `place`."""
        offsets = points - self.vertices[self.triangles[triangles, 0]][:, None]
        return offsets @ self.inverse_jacobians[triangles].transpose(0, 2, 1)

    def unknowns(self, degree: int) -> int:
        """Two for each node of the elements of that degree, the fixed ones included."""
        inner = (degree - 1) * (degree - 2) // 2
        edges = len(self.edge_sides)
        return 2 * (len(self.vertices) + (degree - 1) * edges + inner * len(self.triangles))

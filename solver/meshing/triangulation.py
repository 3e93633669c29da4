"""A domain cut into triangles, as the mesher sees it: cracks closed, curves as chords."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Ints, dot, length
from ..geometry.domain import Domain
from ..geometry.faces import fill
from ..geometry.pieces import Pieces
from ..topology import edge_keys, next_side, signed_areas, twins

# Below this length, over the size of the part, coordinates keep too few digits of a triangle.
SMALLEST_EDGE = 2e-13


@dataclass(frozen=True, eq=False)
class Triangulation:
    """The domain's own vertices come first, and every vertex on a curve lies on it exactly.

    faces: (triangles,), the domain's face of each.
    segments: (n, 2), the edges that lie on the domain's segments, and segment_ids: which.
    newest_first: whether corner 0 of each triangle is its newest vertex, for bisection.
    """

    domain: Domain
    vertices: Floats
    triangles: Ints
    faces: Ints
    segments: Ints
    segment_ids: Ints
    newest_first: bool = False

    @cached_property
    def areas(self) -> Floats:
        return signed_areas(self.vertices, self.triangles)

    @cached_property
    def centroids(self) -> Floats:
        first, second, third = self.vertices[self.triangles.T]
        return (first + second + third) / 3

    @cached_property
    def chords(self) -> Ints:
        """Which of `segments` stand for curves."""
        return np.flatnonzero(self.domain.pieces.curved[self.segment_ids])

    @cached_property
    def chord_arcs(self) -> Pieces:
        """The domain's segment of each chord."""
        return self.domain.pieces[self.segment_ids[self.chords]]

    def snapped(self, first_new: int) -> "Triangulation":
        """With the vertices from `first_new` on moved from chords out to their curves."""
        if not len(self.chords):
            return self
        vertices = self.vertices.copy()
        for ends in self.segments[self.chords].T:
            new = ends >= first_new
            arcs = self.chord_arcs[new]
            vertices[ends[new]] = arcs.at(arcs.nearest(self.vertices[ends[new]])[0])
        return replace(self, vertices=vertices)

    def is_delaunay(self) -> bool:
        """Whether no two angles that face a free inner edge add up to much over 180 degrees."""
        x, y = (
            values[self.triangles[:, [1, 2, 0]]] - values[self.triangles]
            for values in self.vertices.T
        )
        products = x[:, [1, 2, 0]] * x[:, [2, 0, 1]] + y[:, [1, 2, 0]] * y[:, [2, 0, 1]]
        cotangents = (-products / (2 * self.areas[:, None])).ravel()
        twin = twins(self.triangles)
        wrong = np.flatnonzero((twin >= 0) & (cotangents + cotangents[twin] < -0.2))
        edges = np.column_stack([self.triangles.flat[wrong], self.triangles.flat[next_side(wrong)]])
        return bool(np.isin(edge_keys(edges), edge_keys(self.segments)).all())

    def fault(self) -> str | None:
        """What is wrong, if this is no mesh of the domain. Triangle can fail without a word."""
        domain = self.domain
        if not (self.areas > 0).all():
            return "a triangle has no area"
        spans = length(self.vertices[self.segments[:, 1]] - self.vertices[self.segments[:, 0]])
        lenses: Floats = np.empty(0)
        if len(self.chords):
            ends = self.vertices[self.segments[self.chords].T]
            first, last = np.sort([self.chord_arcs.nearest(points)[0] for points in ends], axis=0)
            if (first == last).any():
                return "an edge does not follow its curve"
            sides = self.chord_arcs.parts(first, last)
            spans[self.chords], lenses = sides.lengths, sides.lens_areas
        if self.segment_ids.min() < 0:
            return "an edge has lost its name"
        lengths = np.bincount(self.segment_ids, spans, len(domain.segments))
        if np.abs(lengths - domain.pieces.lengths).max() > domain.frame.near_miss:
            return "the edges do not add up to the outlines"
        left, right = domain.segment_faces[self.segment_ids[self.chords]].T + 1
        count = len(domain.face_areas) + 1
        gaps = np.bincount(left, lenses, count) - np.bincount(right, lenses, count)
        areas = np.bincount(self.faces, self.areas, count - 1) + gaps[1:]
        if np.abs(areas - domain.face_areas).max() > 1e-8 * domain.frame.size**2:
            return "the triangles do not add up to the regions"
        if shut_segments(domain, self.segments, self.segment_ids).any():
            return "an inner crack is a single edge, which cannot open"
        return None


def shortest_edge(domain: Domain) -> float:
    """The length below which the domain's triangles are not cut."""
    return float(SMALLEST_EDGE * np.abs(domain.vertices).max())


def skeleton(domain: Domain) -> Triangulation:
    """The fewest triangles: the domain's vertices, and a middle for each crack of one segment."""
    lone = np.flatnonzero(shut_segments(domain, domain.segments, np.arange(len(domain.segments))))
    middles = len(domain.vertices) + np.arange(len(lone))
    segments = np.concatenate([domain.segments, domain.segments[lone]])
    segments[lone, 1] = segments[len(domain.segments) :, 0] = middles
    vertices = np.concatenate([domain.vertices, domain.pieces[lone].at(0.5)])
    return connected(domain, vertices, segments, np.r_[np.arange(len(domain.segments)), lone])


def shut_segments(domain: Domain, segments: Ints, ids: Ints) -> Flags:
    """Which of the edges run from one crack tip to the other, and so have no vertex to open."""
    is_crack = domain.segment_cracks[ids] >= 0
    free_edges = np.bincount(
        segments[is_crack | domain.on_boundary[ids]].ravel(), minlength=segments.max() + 1
    )
    return is_crack & (free_edges[segments] == 1).all(axis=1)


def connected(domain: Domain, vertices: Floats, segments: Ints, ids: Ints) -> Triangulation:
    """The Delaunay triangles of these vertices that keep these parts of the domain's segments."""
    triangles, patches, sides = fill(domain.mesher, vertices, segments)
    along = dot(vertices[segments[:, 1]] - vertices[segments[:, 0]], domain.pieces.chords[ids]) > 0
    face_of_patch = np.full(patches.max() + 1, -1)
    face_of_patch[np.where(along[:, None], sides, sides[:, ::-1])] = domain.segment_faces[ids]
    faces = face_of_patch[patches]
    return Triangulation(domain, vertices, triangles[faces >= 0], faces[faces >= 0], segments, ids)

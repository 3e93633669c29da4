"""A domain cut into triangles, as the mesher sees it: cracks closed, arcs as chords."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, length
from ..geometry.domain import Domain
from ..geometry.faces import fill
from ..geometry.pieces import Pieces
from .topology import signed_areas


@dataclass(frozen=True, eq=False)
class Triangulation:
    """The domain's own vertices come first, and every vertex on an arc lies on the true curve.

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
        """Which of `segments` stand for arcs."""
        return np.flatnonzero(self.domain.pieces.curved[self.segment_ids])

    @cached_property
    def chord_arcs(self) -> Pieces:
        """The domain's segment of each chord."""
        return self.domain.pieces[self.segment_ids[self.chords]]

    @cached_property
    def chord_spans(self) -> Floats:
        """(chords, 2): the fractions of its domain segment between which each chord lies."""
        ends = self.vertices[self.segments[self.chords].T]
        return np.sort(np.column_stack([self.chord_arcs.nearest(end)[0] for end in ends]), axis=1)

    def arc_cuts(self, halved: Ints | None = None) -> tuple[Ints, Floats]:
        """(segment, fraction) of the vertices inside arcs, and of the middles of `halved` chords."""
        ids, spans = self.segment_ids[self.chords], self.chord_spans
        inner = spans[:, 0] > (spans[:, 1] - spans[:, 0]) / 1e3
        more = np.empty(0, int) if halved is None else halved
        return np.r_[ids[inner], ids[more]], np.r_[spans[inner, 0], spans[more].mean(axis=1)]

    def snapped(self, first_new: int) -> "Triangulation":
        """With the vertices from `first_new` on moved from chords out to their arcs."""
        if not len(self.chords):
            return self
        vertices = self.vertices.copy()
        for ends in self.segments[self.chords].T:
            new = ends >= first_new
            arcs = self.chord_arcs[new]
            vertices[ends[new]] = arcs.at(arcs.nearest(self.vertices[ends[new]])[0])
        return replace(self, vertices=vertices)

    def fault(self) -> str | None:
        """What is wrong, if this is no mesh of the domain. Triangle can fail without a word."""
        domain = self.domain
        if not (self.areas > 0).all():
            return "a triangle has no area"
        spans = length(self.vertices[self.segments[:, 1]] - self.vertices[self.segments[:, 0]])
        radii = self.chord_arcs.radii
        spans[self.chords] = 2 * radii * np.arcsin(spans[self.chords] / (2 * radii))
        if self.segment_ids.min() < 0:
            return "an edge has lost its name"
        lengths = np.bincount(self.segment_ids, spans, len(domain.segments))
        if np.abs(lengths - domain.pieces.lengths).max() > domain.frame.near_miss:
            return "the edges do not add up to the outlines"
        turns = self.chord_arcs.turns * spans[self.chords] / self.chord_arcs.lengths
        lenses = Pieces(*self.vertices[self.segments[self.chords].T], turns).lens_areas
        left, right = domain.segment_faces[self.segment_ids[self.chords]].T + 1
        count = len(domain.face_areas) + 1
        gaps = np.bincount(left, lenses, count) - np.bincount(right, lenses, count)
        areas = np.bincount(self.faces, self.areas, count - 1) + gaps[1:]
        if np.abs(areas - domain.face_areas).max() > 1e-8 * domain.frame.size**2:
            return "the triangles do not add up to the regions"
        return None


def skeleton(domain: Domain, cuts: tuple[Ints, Floats] | None = None) -> Triangulation:
    """The fewest triangles: only the domain's vertices, and `cuts` (segment, fraction) in arcs."""
    cut_ids, fractions = cuts or (np.empty(0, int), np.empty(0))
    count = len(domain.segments)
    vertices = np.concatenate([domain.vertices, domain.pieces[cut_ids].at(fractions)])
    ids = np.r_[np.arange(count), cut_ids]
    starts = np.r_[domain.segments[:, 0], len(domain.vertices) + np.arange(len(cut_ids))]
    order = np.lexsort((np.r_[np.zeros(count), fractions], ids))
    ids, starts = ids[order], starts[order]
    is_last = np.r_[ids[1:] != ids[:-1], True]
    ends = np.where(is_last, domain.segments[ids, 1], np.roll(starts, -1))
    segments = np.column_stack([starts, ends])
    triangles, patches, sides = fill(domain.mesher, vertices, segments)
    face_of_patch = np.full(patches.max() + 1, -1)
    face_of_patch[sides] = domain.segment_faces[ids]
    faces = face_of_patch[patches]
    return Triangulation(domain, vertices, triangles[faces >= 0], faces[faces >= 0], segments, ids)

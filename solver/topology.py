"""Neighbours in a list of anticlockwise triangles.

Side 3t + i of triangle t runs from its corner i to its corner i + 1.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from .arrays import Flags, Floats, Ints, cross


def signed_areas(vertices: Floats, triangles: Ints) -> Floats:
    corners = vertices[triangles]
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def side_ends(triangles: Ints) -> tuple[Ints, Ints]:
    """The first and the last vertex of every side."""
    return triangles.ravel(), triangles[:, [1, 2, 0]].ravel()


def next_side(sides: Ints) -> Ints:
    return sides + np.where(sides % 3 == 2, -2, 1)


def previous_side(sides: Ints) -> Ints:
    return sides + np.where(sides % 3 == 0, 2, -1)


def pair_key(first: Ints, second: Ints) -> Ints:
    return first.astype(np.int64) << 32 | second


def edge_keys(pairs: Ints) -> Ints:
    """One number for each of (n, 2) pairs of vertices, whichever way round it is."""
    return pair_key(np.minimum(*pairs.T), np.maximum(*pairs.T))


def twins(triangles: Ints) -> Ints:
    """For each side, the same edge seen from the other triangle, or -1."""
    start, end = side_ends(triangles)
    keys = pair_key(np.minimum(start, end), np.maximum(start, end))
    order = np.argsort(keys)
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    twin = np.full(len(keys), -1)
    twin[order[shared]], twin[order[shared + 1]] = order[shared + 1], order[shared]
    return twin


def segment_sides(triangles: Ints, segments: Ints) -> Ints:
    """(segments, 2): the side on the left and on the right of each segment, or -1."""
    start, end = side_ends(triangles)
    on_segment = np.zeros(max(triangles.max(), segments.max()) + 1, bool)
    on_segment[segments] = True
    candidates = np.flatnonzero(on_segment[start] & on_segment[end])
    if not len(candidates):
        return np.full(segments.shape, -1)
    keys = pair_key(start[candidates], end[candidates])
    order = np.argsort(keys)
    wanted = pair_key(segments, segments[:, ::-1])
    found = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, candidates[found], -1)


def components(count: int, first: Ints, second: Ints) -> Ints:
    """A label for each of `count` things, equal where a chain of pairs links them."""
    if not len(first):
        return np.arange(count)
    # In the very form that SciPy works on, since its conversions outlast the search.
    starts = np.r_[0, np.cumsum(np.bincount(first, minlength=count))].astype(np.int32)
    ends = second[np.argsort(first, kind="stable")].astype(np.int32)
    links = csr_array((np.ones(len(ends)), ends, starts), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def patches(twin: Ints, walls: Flags) -> Ints:
    """A label for each triangle, equal among those reached without crossing a wall side."""
    doors = np.flatnonzero((twin >= 0) & ~walls)
    return components(len(twin) // 3, doors // 3, twin[doors] // 3)

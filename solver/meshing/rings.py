"""Rings of triangles round singular corners, which shrink far faster than Triangle's can.

The triangles at a corner are its fan. A ring is the strip between two scaled copies of the fan's
outline, so it takes two triangles for each of the fan's, however much smaller its inner copy is.
"""

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints, length, ranks_within
from ..topology import side_ends
from .triangulation import Triangulation


def with_rings(mesh: Triangulation, scales: Floats) -> Triangulation:
    """scales: (domain's vertices, rings), the falling sizes of each fan's copies over its own, and
    zero where it has no more of them."""
    pending = np.zeros(len(mesh.vertices), bool)
    pending[: len(scales)] = scales.any(axis=1)
    while pending.any():
        # Fans that share a triangle take turns.
        start, end = side_ends(mesh.triangles)
        now = pending.copy()
        now[np.maximum(start, end)[pending[start] & pending[end]]] = False
        mesh = _ringed(mesh, scales * now[: len(scales), None])
        pending = np.r_[pending & ~now, np.zeros(len(mesh.vertices) - len(now), bool)]
    return mesh


def _ringed(mesh: Triangulation, scales: Floats) -> Triangulation:
    """The same for fans that share no triangle."""
    size = len(mesh.vertices)
    counts = np.zeros(size, np.int64)
    counts[: len(scales)] = np.count_nonzero(scales, axis=1)
    fans, corners = np.nonzero(counts[mesh.triangles])
    tips, first, last = (mesh.triangles[fans, (corners + turn) % 3] for turn in range(3))
    # A spoke is an edge from a tip. Its new vertices are numbered from the outside in.
    spokes = np.unique(np.r_[tips * size + first, tips * size + last])
    hubs, rims = np.divmod(spokes, size)
    starts = size + np.cumsum(counts[hubs]) - counts[hubs]
    spoke, depth = np.repeat(np.arange(len(spokes)), counts[hubs]), ranks_within(counts[hubs])
    centres = mesh.vertices[hubs[spoke]]
    new = centres + scales[hubs[spoke], depth, None] * (mesh.vertices[rims[spoke]] - centres)
    vertices = np.concatenate([mesh.vertices, new])

    def along(tip: Ints, rim: Ints, steps: Ints) -> Ints:
        """The vertex so many steps in from the rim of a spoke."""
        inner = starts[np.searchsorted(spokes, tip * size + rim)] + steps - 1
        return np.where(steps == 0, rim, np.where(steps > counts[tip], tip, inner))

    own, ring = np.repeat(np.arange(len(fans)), counts[tips]), ranks_within(counts[tips])
    a, b, inner_a, inner_b = (
        along(tips[own], rim[own], ring + inwards) for inwards in (0, 1) for rim in (first, last)
    )
    # The shorter diagonal ends on the outside of the shorter spoke.
    to_first, to_last = (length(vertices[rim] - vertices[tips]) for rim in (first, last))
    from_a = (to_first < to_last)[own]
    outer = np.column_stack([a, b, np.where(from_a, inner_b, inner_a)])
    inner = np.column_stack([inner_b, inner_a, np.where(from_a, a, b)])
    triangles = mesh.triangles.copy()
    triangles[fans] = np.array([tips, *(along(tips, r, counts[tips]) for r in (first, last))]).T

    steps = counts[mesh.segments].sum(axis=1) + 1
    old, step = np.repeat(np.arange(len(steps)), steps), ranks_within(steps)
    segments, is_cut = mesh.segments[old], steps[old] > 1
    ends = segments[is_cut]
    outwards = counts[ends[:, :1]] > 0
    tip, rim = np.where(outwards, ends, ends[:, ::-1]).T
    pieces = np.column_stack([along(tip, rim, step[is_cut] + inwards) for inwards in (0, 1)])
    segments[is_cut] = np.where(outwards, pieces[:, ::-1], pieces)
    return replace(
        mesh,
        vertices=vertices,
        triangles=np.concatenate([triangles, outer, inner]),
        faces=np.r_[mesh.faces, np.tile(mesh.faces[fans[own]], 2)],
        segments=segments,
        segment_ids=mesh.segment_ids[old],
    ).snapped(size)

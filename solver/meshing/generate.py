"""Quality meshes: the first one, a refined one, and a fresh one for a field of sizes."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, length
from ..errors import MeshingError
from ..geometry.domain import Domain
from .sharp_corners import refine_sparing_tips
from .topology import segment_sides
from .triangulation import Triangulation, connected, shortest_edge, skeleton

# The largest area that a triangle may have, for each of (n, 2) centroids.
SizeField = Callable[[Floats], Floats]

# Triangle makes about this many triangles for each area that it is allowed.
TRIANGLES_PER_AREA = 1.56
FIRST_TRIANGLES = 100
MOST_TRIANGLES = 50_000_000
MOST_UNASKED_VERTICES = 1_000_000
_MOST_PASSES = 60
_MOST_RETRIES = 12


def smallest_area(domain: Domain) -> float:
    return shortest_edge(domain) ** 2


def first_mesh(domain: Domain, triangles: int = FIRST_TRIANGLES) -> Triangulation:
    coarse = _checked(skeleton(domain))
    _check_no_long_sliver(coarse)
    largest = TRIANGLES_PER_AREA * domain.face_areas.sum() / triangles
    return refined(coarse, np.full(len(coarse.triangles), largest))


def refined(old: Triangulation, largest_areas: Floats) -> Triangulation:
    """Triangle i is cut into pieces no larger than largest_areas[i]; infinity sets no limit."""
    return _checked(_one_pass(old, largest_areas))


def nearest_field(centroids: Floats, largest_areas: Floats) -> SizeField:
    tree = KDTree(centroids, balanced_tree=False, compact_nodes=False)
    return lambda points: largest_areas[tree.query(points)[1]]


def fresh_mesh(domain: Domain, field: SizeField) -> Triangulation:
    """A mesh that owes nothing to any earlier one."""
    mesh = skeleton(domain)
    # Grading down to a crack tip takes many passes, so do it while the mesh is still small.
    for slack in (16.0, 4.0, 1.0):
        for _ in range(_MOST_PASSES):
            wanted = slack * np.maximum(field(mesh.centroids), smallest_area(domain))
            excess = mesh.areas / wanted
            if slack > 1 and excess.max() <= 1:
                break
            mesh = _one_pass(mesh, np.maximum(wanted, mesh.areas / 16))
            if slack < 16 and excess.max() <= 16:
                break
    return _checked(mesh)


def _one_pass(old: Triangulation, largest_areas: Floats) -> Triangulation:
    """The refined mesh, with its new vertices moved from the chords onto the arcs."""
    if np.isnan(largest_areas).any():
        raise MeshingError("the sizes asked for hold NaN")
    largest_areas = np.maximum(largest_areas, smallest_area(old.domain))
    start, areas = old, largest_areas
    for _ in range(_MOST_RETRIES):
        made = _on_chords(start, areas)
        new = made.snapped(len(start.vertices))
        if new is made or (new.areas > made.areas / 2).all():
            return new
        # The move has crushed a triangle. Start again, from chords that are already this short.
        kept = np.union1d(np.arange(len(start.vertices)), new.segments)
        segments = np.searchsorted(kept, new.segments)
        start = connected(old.domain, new.vertices[kept], segments, new.segment_ids)
        areas = nearest_field(old.centroids, largest_areas)(_checked(start).centroids)
    raise MeshingError("the mesh does not settle along an arc")


def _on_chords(old: Triangulation, largest_areas: Floats) -> Triangulation:
    domain = old.domain
    asked = (old.areas / largest_areas).sum()
    if asked > MOST_TRIANGLES:
        raise MeshingError(
            f"the sizes ask for {asked:.1e} triangles; the limit is {MOST_TRIANGLES:,}"
        )
    allowed = int(4 * asked) + MOST_UNASKED_VERTICES
    arrays = refine_sparing_tips(old, largest_areas, allowed, shortest_edge(domain))
    made = Triangulation(domain, *arrays)
    # Rejected insertions count against Triangle's limit too, so it stops well short of it.
    if len(made.vertices) - len(old.vertices) > allowed - MOST_UNASKED_VERTICES // 2:
        _refuse_sliver(made, int(np.argsort(made.areas)[len(made.areas) // 2]))
    return made


def _check_no_long_sliver(coarse: Triangulation) -> None:
    """A strip takes about its length over its width in triangles, and Triangle takes minutes."""
    sides = segment_sides(coarse.triangles, coarse.segments)
    triangles, segments = sides[sides >= 0] // 3, coarse.segments[np.nonzero(sides >= 0)[0]]
    bases = length(coarse.vertices[segments[:, 0]] - coarse.vertices[segments[:, 1]])
    corners = coarse.vertices[coarse.triangles[triangles]]
    longest = length(corners - corners[:, [1, 2, 0]]).max(axis=1)
    # A triangle with two such sides is a sharp corner, which needs few.
    in_strip = (np.bincount(triangles)[triangles] == 1) & (longest < 1.01 * bases)
    needed = in_strip * bases**2 / (2 * coarse.areas[triangles])
    if needed.sum() > MOST_UNASKED_VERTICES:
        _refuse_sliver(coarse, int(triangles[needed.argmax()]))


def _refuse_sliver(mesh: Triangulation, triangle: int) -> NoReturn:
    raise MeshingError(
        f"the part is so thin near {mesh.domain.frame.place(mesh.centroids[triangle])} that it"
        " needs about a million triangles or more; widen or remove that sliver"
    )


def _checked(mesh: Triangulation) -> Triangulation:
    if fault := mesh.fault():
        raise MeshingError(f"Triangle made a wrong mesh: {fault}")
    return mesh

"""Quality meshes: the first one, a refined one, and a fresh one for a field of sizes."""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats, Ints
from ..errors import MeshingError
from ..geometry.domain import Domain
from . import mesher
from .triangulation import Triangulation, skeleton

# The largest area that a triangle may have, for each of (n, 2) centroids.
SizeField = Callable[[Floats], Floats]

# Triangle makes about this many triangles for each area that it is allowed.
TRIANGLES_PER_AREA = 1.56
FIRST_TRIANGLES = 100
# Below this length, over the size of the part, coordinates keep too few digits of a triangle.
SMALLEST_EDGE = 2e-13
MOST_UNASKED_VERTICES = 1_000_000
_MOST_PASSES = 60


def smallest_area(domain: Domain) -> float:
    return float(SMALLEST_EDGE * np.abs(domain.vertices).max()) ** 2


def first_mesh(domain: Domain, triangles: int = FIRST_TRIANGLES) -> Triangulation:
    coarse = skeleton(domain)
    largest = TRIANGLES_PER_AREA * domain.face_areas.sum() / triangles
    return refined(coarse, np.full(len(coarse.triangles), largest))


def refined(old: Triangulation, largest_areas: Floats) -> Triangulation:
    """Triangle i is cut into pieces no larger than largest_areas[i]; infinity sets no limit."""
    new, is_sound = _one_pass(old, largest_areas)
    if not is_sound:
        field = nearest_field(new.centroids, TRIANGLES_PER_AREA * np.abs(new.areas))
        return fresh_mesh(old.domain, field, new.arc_cuts())
    return _checked(new)


def nearest_field(centroids: Floats, largest_areas: Floats) -> SizeField:
    tree = KDTree(centroids, balanced_tree=False, compact_nodes=False)
    return lambda points: largest_areas[tree.query(points)[1]]


def fresh_mesh(
    domain: Domain, field: SizeField, cuts: tuple[Ints, Floats] | None = None
) -> Triangulation:
    """A mesh that owes nothing to any earlier one."""
    for _ in range(8):
        mesh, is_sound = _approach(skeleton(domain, cuts), field)
        if is_sound:
            return _checked(mesh)
        cuts = mesh.arc_cuts()
    raise MeshingError("the mesh does not settle along an arc")


def _approach(mesh: Triangulation, field: SizeField) -> tuple[Triangulation, bool]:
    # Grading down to a crack tip takes many passes, so do it while the mesh is still small.
    for slack in (16.0, 4.0, 1.0):
        for _ in range(_MOST_PASSES):
            wanted = slack * np.maximum(field(mesh.centroids), smallest_area(mesh.domain))
            excess = mesh.areas / wanted
            if slack > 1 and excess.max() <= 1:
                break
            mesh, is_sound = _one_pass(mesh, np.maximum(wanted, mesh.areas / 16))
            if not is_sound:
                return mesh, False
            if slack < 16 and excess.max() <= 16:
                break
    return mesh, True


def _one_pass(old: Triangulation, largest_areas: Floats) -> tuple[Triangulation, bool]:
    """The refined mesh, and whether its triangles survived the move of vertices onto arcs."""
    domain = old.domain
    largest_areas = np.maximum(largest_areas, smallest_area(domain))
    allowed = int(4 * (old.areas / largest_areas).sum()) + MOST_UNASKED_VERTICES
    arrays = mesher.Arrays(old.vertices, old.triangles, old.faces, old.segments, old.segment_ids)
    made = Triangulation(domain, *mesher.refine(domain.mesher, arrays, largest_areas, allowed))
    # Rejected insertions count against Triangle's limit too, so it stops well short of it.
    if len(made.vertices) - len(old.vertices) > allowed - MOST_UNASKED_VERTICES // 2:
        place = domain.frame.place(made.centroids[np.argsort(made.areas)[len(made.areas) // 2]])
        raise MeshingError(
            f"the part is so thin near {place} that it needs over a million triangles;"
            " widen or remove that sliver"
        )
    new = made.snapped(len(old.vertices))
    return new, new is made or bool((new.areas > made.areas / 2).all())


def _checked(mesh: Triangulation) -> Triangulation:
    if fault := mesh.fault():
        raise MeshingError(f"Triangle made a wrong mesh: {fault}")
    return mesh

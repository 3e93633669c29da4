"""The stiffness matrix of the vertices and edges, with each triangle's inner unknowns eliminated.

With s the unknowns on a triangle's sides and i those inside it, the matrix is assembled from
K_ss - K_si K_ii^-1 K_is, and the loads from f_s - K_si K_ii^-1 f_i.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array

from ..arrays import Floats, Ints, chunks, sum_by, transposed
from ..fem.space import Space
from ..supports.restraints import Restraints
from ..threads import in_parallel
from .cholesky import minimum_degree_ranks
from .pattern import Pattern
from .small_systems import inverted


@dataclass(frozen=True, eq=False)
class Condensed:
    """Forces and displacements are (cases, 2 nodes), in the nodes' own axes.

    free: the unknown of each row of the matrix. sides: (triangles, s), the unknowns on the sides.
    flexibilities: (triangles, i, i), K_ii^-1. followers: (triangles, i, s), K_ii^-1 K_is.
    """

    free: Ints
    sides: Ints
    flexibilities: Floats
    followers: Floats

    @staticmethod
    def of(restraints: Restraints) -> tuple[csc_array, "Condensed"]:
        """With the matrix's lower triangle, whose rows are in a good order of elimination."""
        space, free = restraints.space, _in_order(restraints)
        count, on_sides = len(space.mesh.triangles), 6 * space.degree
        inner, sides = 2 * space.element.size - on_sides, space.unknowns[:, :on_sides]
        flexibilities, followers = (np.empty((count, inner, n)) for n in (inner, on_sides))
        first, second = np.tril_indices(on_sides)
        entries = np.empty((count, len(first)))
        slanted, turns = restraints.element_turns()

        def fill(part: slice) -> None:
            matrices = space.stiffness(part)
            own = slice(*np.searchsorted(slanted, [part.start, part.stop]))
            turned = slanted[own] - part.start
            matrices[turned] = turns[own] @ matrices[turned] @ transposed(turns[own])
            if inner:
                coupling = matrices[:, on_sides:, :on_sides]
                flexibilities[part] = inverted(matrices[:, on_sides:, on_sides:])
                np.matmul(flexibilities[part], coupling, out=followers[part])
                matrices = (
                    matrices[:, :on_sides, :on_sides] - transposed(coupling) @ followers[part]
                )
            matrices.reshape(len(matrices), -1).take(first * on_sides + second, 1, entries[part])

        in_parallel(fill, chunks(count, (on_sides + inner) ** 2))
        lower = _pattern(space, free).assembled(entries)
        return lower, Condensed(free, sides, flexibilities, followers)

    def loads(self, forces: Floats) -> Floats:
        """(cases, rows): the forces, with those inside each triangle carried to its sides."""
        if not self.followers.size:
            return forces[:, self.free]
        carried = transposed(transposed(self._inside(forces)) @ self.followers)
        return forces[:, self.free] - sum_by(self.sides, carried, forces.shape[1])[self.free].T

    def expanded(self, found: Floats, forces: Floats) -> Floats:
        """All displacements, from the (cases, rows) solution under those forces."""
        result = np.zeros(forces.shape)
        result[:, self.free] = found
        if self.followers.size:
            inside = self.flexibilities @ self._inside(forces)
            inside -= self.followers @ result.T[self.sides]
            result[:, -inside[..., 0].size :] = inside.reshape(-1, len(forces)).T
        return result

    def _inside(self, forces: Floats) -> Floats:
        """(triangles, i, cases). The inner unknowns come last, triangle by triangle."""
        count, inner = self.followers.shape[:2]
        return np.ascontiguousarray(forces[:, -count * inner :].T).reshape(count, inner, -1)


def _pattern(space: Space, free: Ints) -> Pattern:
    """For the `free` unknowns of vertices and edges, in that order."""
    vertices, each = len(space.mesh.vertices), space.degree - 1
    numbers = np.full(2 * space.size, len(free), np.int32)
    numbers[free] = np.arange(len(free))
    nodes = free // 2
    blocks = np.where(nodes < vertices, nodes, vertices + (nodes - vertices) // max(each, 1))
    own_blocks = np.repeat(np.arange(6), [2] * 3 + [2 * each] * 3)
    return Pattern.of(numbers[space.unknowns[:, : len(own_blocks)]], blocks, own_blocks)


def _in_order(restraints: Restraints) -> Ints:
    """The free unknowns of vertices and edges. Ordering the vertices alone is far quicker. An
    edge's nodes go just before the first of its vertices, which adds no fill."""
    mesh, each = restraints.space.mesh, restraints.space.degree - 1
    ranks = minimum_degree_ranks(mesh.edges, len(mesh.vertices))
    keys = np.r_[2 * ranks + 1, np.repeat(2 * np.minimum(*ranks[mesh.edges.T]), each)]
    unknowns = (2 * np.argsort(keys, kind="stable")[:, None] + np.arange(2)).ravel()
    return unknowns[~restraints.anchored.ravel()[unknowns]]

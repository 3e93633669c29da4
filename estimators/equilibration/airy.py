"""The changes of traction that keep every triangle in balance: the Airy functions of the split.

Along an edge e from A to B the traction is dF/ds, for a continuous force F, and a continuous
potential m has dm/ds = e x F. So the unknowns are F and m at each vertex, and on each edge the
2 degree - 1 coefficients that those leave open. A triangle lists its corners' (F, F, m), then its
sides' unknowns: coefficient 1 along the second axis, then 2, 3, ... along both axes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...solver.arrays import Flags, Floats, Ints, cross, dot, left_of, length, transposed
from ...solver.meshing.mesh import Mesh
from ...solver.supports.restraints import Restraints

# A roller whose fixed direction is closer than this to its edge cannot take a moment.
_STEEP = 0.1
_PARALLEL = 1e-12


@dataclass(frozen=True, eq=False)
class AirySpace:
    """The unknowns of those changes on one mesh, for tractions of `degree`."""

    restraints: Restraints
    degree: int

    @property
    def mesh(self) -> Mesh:
        return self.restraints.space.mesh

    @property
    def per_edge(self) -> int:
        return 2 * self.degree - 1

    @property
    def size(self) -> int:
        return 3 * len(self.mesh.vertices) + self.per_edge * len(self.mesh.edges)

    @cached_property
    def unknowns(self) -> Ints:
        """(triangles, 9 + 3 per_edge)"""
        mesh, count = self.mesh, len(self.mesh.triangles)
        at_corners = 3 * mesh.triangles[:, :, None] + np.arange(3)
        on_sides = self.per_edge * mesh.side_edges[:, :, None] + np.arange(self.per_edge)
        on_sides += 3 * len(mesh.vertices)
        return np.hstack([at_corners.reshape(count, -1), on_sides.reshape(count, -1)])

    @cached_property
    def _edge_frames(self) -> tuple[Floats, Flags]:
        """(edges, 2, 2) axes as rows, and (edges, 2): whether the traction on each may change."""
        mesh, projectors = self.mesh, self.restraints.projectors
        tangents = mesh.edge_vectors / mesh.edge_lengths[:, None]
        axes = np.stack([left_of(tangents), tangents], axis=1)
        is_open = np.ones((len(axes), 2), bool)
        ranks = np.rint(projectors[:, 0, 0] + projectors[:, 1, 1])
        is_open[mesh.boundary[ranks == 0]] = False
        rollers, onto = mesh.boundary[ranks == 1], projectors[ranks == 1]
        fixed = np.where((onto[:, 0, 0] > 0.5)[:, None], onto[:, 0], onto[:, 1])
        fixed /= length(fixed)[:, None]
        steep = np.abs(cross(tangents[rollers], fixed)) > _STEEP
        axes[rollers, np.where(steep, 0, 1)] = fixed
        is_open[rollers] = np.column_stack([steep, ~steep])
        return axes, is_open

    @cached_property
    def _is_tangent(self) -> Flags:
        """(edges,): whether the second axis makes no moment."""
        slant = cross(self.mesh.edge_vectors, self._edge_frames[0][:, 1])
        return np.abs(slant) <= _PARALLEL * self.mesh.edge_lengths

    @cached_property
    def _vertex_frames(self) -> tuple[Floats, Floats]:
        """(vertices, 2, 2): the force of each unknown, as rows; and the scale of the potential.
        Both are zero where the boundary's tractions would change."""
        mesh = self.mesh
        count = len(mesh.vertices)
        ends = mesh.edges.ravel()
        scales = np.bincount(ends, np.repeat(mesh.edge_lengths, 2)) / np.bincount(ends)
        forces = np.tile(np.eye(2), (count, 1, 1))
        axes, is_open = self._edge_frames
        axes, is_open = axes[mesh.boundary], is_open[mesh.boundary]
        starts, finishes = mesh.edges[mesh.boundary].T
        before = np.empty(count, int)
        before[finishes] = np.arange(len(finishes))
        before = before[starts]
        # The force must be square to these: what the edge cannot carry, and what makes a moment.
        carried = np.where(is_open[:, :1], axes[:, 0], axes[:, 1])
        barred = np.stack([left_of(carried), axes[:, 0]], axis=1)
        barred *= np.column_stack([~is_open.all(axis=1), ~is_open[:, 0]])[:, :, None]
        barred[~is_open.any(axis=1)] = np.eye(2)
        barred = np.concatenate([barred, barred[before]], axis=1)
        leading = barred[np.arange(len(barred)), np.argmax(dot(barred, barred), axis=1)]
        has_line = np.abs(cross(barred, leading[:, None])).max(axis=1) <= _PARALLEL
        limited = leading.any(axis=1)
        forces[starts[limited], 0] = (left_of(leading) * has_line[:, None])[limited]
        forces[starts[limited], 1] = 0
        scales[starts] *= is_open[:, 0] & is_open[before, 0]
        return forces, scales

    @cached_property
    def _local(self) -> tuple[Floats, Floats]:
        """Tractions times J^-1, by side. Of the unknowns at its two ends, (triangles, 3 sides, 2
        components, 2 orders, 2 ends, 3); and of its own, (triangles, 3, 2, per_edge)."""
        mesh, count = self.mesh, len(self.mesh.triangles)
        pull = transposed(mesh.inverse_jacobians)
        forces, scales = (frames[mesh.triangles] for frames in self._vertex_frames)
        axes, is_open = (frames[mesh.side_edges] for frames in self._edge_frames)
        # From here on the triangles come last, so that every operation runs along long rows.
        forces, axes = (
            (each.reshape(count, 6, 2) @ pull).reshape(count, 3, 2, 2).T.copy()
            for each in (forces, axes * is_open[..., None])
        )
        # Cross products in the reference triangle are the true ones over det J.
        scales = scales.T / (2 * mesh.areas)
        x, y = np.array([[1.0, -1, 0], [0, 1, -1]])[:, :, None]
        levers = np.where(is_open[..., 0].T, x * axes[1, 0] - y * axes[0, 0], 1)
        turning = axes[:, 0] * (np.sqrt(3) / levers)
        of_ends = np.zeros((2, 2, 2, 3, 3, count))
        for end, (corners, sign) in enumerate((([0, 1, 2], -1), ([1, 2, 0], 1))):
            own = forces[:, :, corners]
            of_ends[:, 0, end, :2] = sign * own
            of_ends[:, 1, end, :2] = (x * own[1] - y * own[0]) * turning[:, None]
            of_ends[:, 1, end, 2] = -2 * sign * scales[corners] * turning
        of_edge = axes[:, (np.arange(self.per_edge) + 1) % 2]
        of_edge[:, 0] *= self._is_tangent[mesh.side_edges.T]
        of_edge[:, self._orders % 2 == 0] *= np.where(mesh.flipped.T, -1.0, 1.0)
        return of_ends.transpose(5, 4, 0, 1, 2, 3), of_edge.transpose(3, 2, 0, 1)

    @property
    def _orders(self) -> Ints:
        """(per_edge,): which Legendre coefficient of the traction each of an edge's unknowns is."""
        return (np.arange(self.per_edge) + 3) // 2

    def corner_shapes(self, triangles: slice) -> Floats:
        """(triangles, 3 corners, 3, 6 (degree + 1)): the tractions times J^-1 of each corner's
        unknowns, by side, component and Legendre coefficient."""
        of_ends = self._local[0][triangles]
        shapes = np.zeros((len(of_ends), 3, 3, 3, 2, self.degree + 1))
        for side, end in np.ndindex(3, 2):
            shapes[:, (side + end) % 3, :, side, :, :2] = of_ends[:, side, :, :, end].transpose(
                0, 3, 1, 2
            )
        return shapes.reshape(len(shapes), 3, 3, -1)

    def side_shapes(self, triangles: slice) -> Floats:
        """(triangles, 3 sides, per_edge, 2 (degree + 1)): those of each side's own, along it."""
        of_edge = self._local[1][triangles]
        shapes = np.zeros((len(of_edge), 3, self.per_edge, 2, self.degree + 1))
        shapes[:, :, np.arange(self.per_edge), :, self._orders] = of_edge.transpose(3, 0, 1, 2)
        return shapes.reshape(*shapes.shape[:3], -1)

    def shapes(self, triangles: slice) -> Floats:
        """(triangles, unknowns, 3 sides, 2, degree + 1): those of all a triangle's unknowns."""
        at_corners = self.corner_shapes(triangles)
        on_sides = np.einsum("tsun,sr->tsurn", self.side_shapes(triangles), np.eye(3))
        shape = len(at_corners), -1, 3, 2, self.degree + 1
        return np.concatenate([at_corners.reshape(shape), on_sides.reshape(shape)], axis=1)

    @cached_property
    def tractions(self) -> csr_array:
        """From the unknowns to the flattened (triangles, 3 sides, 2, degree + 1) tractions, times
        J^-1."""
        (of_ends, of_edge), count = self._local, len(self.mesh.triangles)
        values = np.empty((count, 3, 2, 12 + self.per_edge))
        values[..., :12], values[..., 12:] = of_ends.reshape(count, 3, 2, 12), of_edge
        sides = np.arange(3)[:, None]
        ends = (3 * sides + np.arange(6)) % 9
        own = np.hstack([ends, ends, 9 + self.per_edge * sides + np.arange(self.per_edge)])
        index = np.int32 if values.size < 2**31 else np.int64
        columns = self.unknowns.astype(index).take(own.repeat(2, axis=0).ravel(), axis=1)
        lengths = np.tile(np.r_[6, 7, np.full(self.degree - 1, 2)], 6 * count)
        starts = np.r_[0, np.cumsum(lengths)].astype(index)
        return csr_array((values.ravel(), columns.ravel(), starts), (len(lengths), self.size))

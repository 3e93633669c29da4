"""Displacement fields on a mesh. Nodal values and nodal forces have the shape (nodes, 2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints, sum_by, transposed, widened
from ..meshing.mesh import Mesh
from ..polynomials import basis, derivatives, lattice, padded
from ..threads import by_chunks
from .element import Element, lagrange


@dataclass(frozen=True, eq=False)
class Space:
    """Nodes are numbered vertices first, then edge by edge, then triangle by triangle."""

    mesh: Mesh
    element: Element

    @property
    def degree(self) -> int:
        return self.element.degree

    @property
    def size(self) -> int:
        return self.mesh.unknowns(self.degree) // 2

    @cached_property
    def nodes(self) -> Ints:
        """(triangles, element size)"""
        mesh, each = self.mesh, self.degree - 1
        count = len(mesh.triangles)
        along = np.where(mesh.flipped[:, :, None], np.arange(each)[::-1], np.arange(each))
        on_edges = len(mesh.vertices) + each * mesh.side_edges[:, :, None] + along
        inner = np.arange(len(mesh.vertices) + each * len(mesh.edge_sides), self.size)
        return np.hstack([mesh.triangles, on_edges.reshape(count, -1), inner.reshape(count, -1)])

    @cached_property
    def unknowns(self) -> Ints:
        """(triangles, 2 element size): places in the flattened nodal values."""
        unknowns = np.repeat(2 * self.nodes, 2, axis=1)
        unknowns[:, 1::2] += 1
        return unknowns

    @cached_property
    def boundary_nodes(self) -> Ints:
        """(boundary edges, degree + 1), from each edge's start to its end."""
        triangle, side = np.divmod(self.mesh.boundary_sides, 3)
        return self.nodes[triangle[:, None], self.element.side_nodes[side]]

    @cached_property
    def positions(self) -> Floats:
        """(nodes, 2) in local coordinates. Those of a curved side lie on its curve."""
        mesh, positions = self.mesh, np.empty((self.size, 2))
        positions[self.nodes] = mesh.place(lattice(self.degree))
        if len(bent := mesh.curved.triangles):
            positions[self.nodes[bent]] = mesh.place(mesh.curved.nodes(self.degree), bent)
        positions[: len(mesh.vertices)] = mesh.vertices
        return positions

    @cached_property
    def curved_shapes(self) -> Floats:
        """(curved sides, n, element size): `Element.coefficients` on their triangles.

        Each shape function has at the curved triangle's nodes the values that it has at the
        straight one's.
        """
        at_nodes = basis(self.degree, self.mesh.curved.nodes(self.degree))
        return np.linalg.solve(at_nodes, self.element.values(lattice(self.degree))[None])

    @cached_property
    def _curved_gradients(self) -> Floats:
        """(curved sides, 2 dimension(degree - 1), element size): d/dxi, then d/deta of those."""
        return derivatives(self.degree).reshape(-1, self.element.size) @ self.curved_shapes

    @cached_property
    def tensors(self) -> Floats:
        """(triangles, 4, 4): the energy as a quadratic form in the reference gradient."""
        maps = self.mesh.strain_maps
        return maps.transpose(0, 2, 1) @ (self.mesh.hooke @ maps) * self.mesh.areas[:, None, None]

    def stiffness(self, triangles: Ints | slice = slice(None)) -> Floats:
        """(triangles, 2 element size, 2 element size): the element matrices of some triangles."""
        size, places = 2 * self.element.size, self.mesh.triangle_curves[triangles]
        flat = self.tensors[triangles].reshape(-1, 16) @ self.element.stiffness.reshape(16, -1)
        matrices = flat.reshape(-1, size, size)
        if (bent := places >= 0).any():
            matrices[bent] = self._curved_stiffness(places[bent])
        return matrices

    def _curved_stiffness(self, places: Ints) -> Floats:
        curved, count, size = self.mesh.curved, len(places), self.element.size
        gradients = self._curved_gradients[places].reshape(count, 2, -1, size)
        weighted = curved.masses(self.degree - 1)[places, None] @ gradients
        products = transposed(gradients)[:, :, None] @ weighted[:, None]
        # From (component, by, component, by) to (component, component, by by).
        tensors = self.tensors[curved.triangles[places]].reshape(-1, 2, 2, 2, 2)
        blocks = tensors.transpose(0, 1, 3, 2, 4).reshape(-1, 4, 4) @ products.reshape(count, 4, -1)
        blocks = blocks.reshape(count, 2, 2, size, size).transpose(0, 3, 1, 4, 2)
        return blocks.reshape(count, 2 * size, 2 * size)

    def curved_actions(self, values: Floats) -> Floats:
        """The curved triangles' `stiffness` times (curved sides, element size, 2) values."""
        curved, count = self.mesh.curved, len(values)
        gradients = transposed(self._curved_gradients @ values).reshape(count, 4, -1)
        pulled = self.tensors[curved.triangles] @ gradients @ curved.masses(self.degree - 1)
        return transposed(pulled.reshape(count, 2, -1) @ self._curved_gradients)

    def polynomials(self, values: Floats, triangles: Ints) -> Floats:
        """(triangles, 2, n): the orthonormal coefficients of a displacement on some triangles."""
        local, places = values[self.nodes[triangles]], self.mesh.triangle_curves[triangles]
        result = self.element.coefficients @ local
        if (bent := places >= 0).any():
            result[bent] = self.curved_shapes[places[bent]] @ local[bent]
        return result.transpose(0, 2, 1)

    def strain(self, values: Floats) -> Floats:
        """(triangles, 3, dimension(degree - 1)): the orthonormal coefficients of the strain."""
        mesh, flat = self.mesh, values.ravel()

        def deformation(triangles: slice | Ints) -> Floats:
            local = flat[self.unknowns[triangles]]
            if self.element is lagrange(self.degree):
                # On a tiny triangle the translation would drown the differences in round-off.
                local -= np.tile(local[:, :2], self.element.size)
            return local

        def on(part: slice) -> Floats:
            gradients = deformation(part) @ self.element.vector_gradients
            return mesh.strain_maps[part] @ gradients.reshape(len(gradients), 4, -1)

        strain = self.by_chunks(on)
        if len(bent := mesh.curved.triangles):
            gradients = self._curved_gradients @ deformation(bent).reshape(len(bent), -1, 2)
            strain[bent] = mesh.strain_maps[bent] @ transposed(gradients).reshape(len(bent), 4, -1)
        return strain

    def stress(self, values: Floats) -> Floats:
        """Hooke's stress of a displacement, shaped like its `strain`."""
        return self.mesh.hooke @ self.strain(values)

    def local_forces(self, stress: Floats) -> Floats:
        """(triangles, 2 element size): the work of a stress on each shape function."""
        mesh, moments = self.mesh, padded(stress, self.degree - 1)

        def on(part: slice) -> Floats:
            pulled = transposed(mesh.strain_maps[part]) @ moments[part]
            works = pulled.reshape(len(pulled), -1) @ self.element.vector_gradients.T
            return works * mesh.areas[part, None]

        forces = self.by_chunks(on)
        if len(bent := mesh.curved.triangles):
            pulled = transposed(mesh.strain_maps[bent]) @ mesh.curved.moments(
                stress[bent], self.degree - 1
            )
            works = pulled.reshape(len(bent), 2, -1) @ self._curved_gradients
            forces[bent] = transposed(works).reshape(len(bent), -1) * mesh.areas[bent, None]
        return forces

    def curved_forces(self, body: Floats, tractions: Floats) -> Floats:
        """(curved sides, element size, 2): the work on each curved triangle's shape functions of a
        (curved sides, 2, n) body force, and of tractions with these Legendre coefficients."""
        curved = self.mesh.curved
        traces = curved.traces(self.degree)
        works = widened(tractions, traces.shape[1]) @ traces
        if body.size:
            works += (
                curved.moments(body, self.degree) * self.mesh.areas[curved.triangles, None, None]
            )
        return transposed(works @ self.curved_shapes)

    def by_chunks(self, work: Callable[[slice], Floats]) -> Floats:
        return by_chunks(work, len(self.mesh.triangles), 4 * self.element.size)

    def assemble(self, local: Floats) -> Floats:
        """Nodal forces from those of each triangle."""
        return sum_by(self.unknowns.ravel(), local.ravel(), 2 * self.size).reshape(-1, 2)

    def forces(self, stress: Floats) -> Floats:
        """(nodes, 2): the nodal forces that balance a stress."""
        return self.assemble(self.local_forces(stress))

    def value_at(self, values: Floats, point: Floats) -> Floats:
        """The field at one local point."""
        triangle, reference, _ = nearest_triangle(self.mesh, point)
        return self.polynomials(values, np.array([triangle]))[0] @ basis(self.degree, reference)


def nearest_triangle(mesh: Mesh, point: Floats) -> tuple[int, Floats, float]:
    """The triangle, the reference coordinates in it, and roughly how far outside the point is."""
    count = len(mesh.triangles)
    inside = mesh.locate(np.broadcast_to(point, (count, 1, 2)), np.arange(count))[:, 0]
    depth = np.minimum(inside.min(axis=1), 1 - inside.sum(axis=1)) * mesh.areas / mesh.diameters
    triangle = int(np.argmax(depth))
    return triangle, inside[triangle], float(-depth[triangle])


def node_weights(space: Space, moduli: Floats) -> Floats:
    """(nodes,): about the energy of moving one node by one, for (triangles,) moduli."""
    mesh = space.mesh
    stiffness = np.repeat(moduli * mesh.diameters**2 / mesh.areas, space.element.size)
    return np.asarray(np.bincount(space.nodes.ravel(), stiffness), float)

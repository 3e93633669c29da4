"""From balanced forces on each triangle to the stress of least energy that carries them.

The map stress = J s J^T / det J keeps symmetry, divergence and tractions, so the operators of the
reference triangle serve every triangle. Only the energy differs: it is a metric on s.
"""

from functools import cached_property

import numpy as np

from ...solver.arrays import Floats, chunks, inverted, transposed
from ...solver.fem.polynomials import padded
from ...solver.meshing.mesh import Mesh
from ...solver.threads import in_parallel
from .reference import reference


def products(first: Floats, second: Floats) -> Floats:
    """(9, len(first) * len(second)): flat metrics times this are the rows' energy products."""
    rows, columns = (part.reshape(len(part), 3, part.shape[1] // 3) for part in (first, second))
    return np.einsum("iab,jcb->acij", rows, columns, optimize=True).reshape(9, -1)


class Lifting:
    """Reference stresses are (triangles, 9 dimension(degree)), as in `Reference`."""

    def __init__(self, mesh: Mesh, degree: int) -> None:
        self.mesh, self.degree, self.reference = mesh, degree, reference(degree)
        (a, b), (c, d) = mesh.jacobians.transpose(1, 2, 0) / np.sqrt(2 * mesh.areas)
        rows = [a * a, b * b, 2 * a * b, c * c, d * d, 2 * c * d, a * c, b * d, a * d + b * c]
        self.piola = np.stack(rows, axis=1).reshape(-1, 3, 3)
        root = mesh.whitening @ self.piola
        self.metrics = transposed(root) @ root * (mesh.areas / 3)[:, None, None]

    @cached_property
    def inner_flexibility(self) -> Floats:
        """(triangles, inner, inner): the inverse of the inner modes' energy products."""
        inner, count = self.reference.inner, len(self.metrics)
        size, energies = len(inner), products(inner, inner)
        result = np.empty((count, size, size))

        def fill(part: slice) -> None:
            flat = self.metrics[part].reshape(-1, 9) @ energies
            result[part] = inverted(flat.reshape(len(flat), size, size))

        in_parallel(fill, chunks(count, 4 * size**2))
        return result

    def carrying(self, tractions: Floats, body: Floats | None = None) -> Floats:
        """Some reference stress with (triangles, 3, 2, degree + 1) tractions on the sides, and in
        equilibrium with a (triangles, 2, n) body force."""
        mesh, count = self.mesh, len(tractions)
        pulled = mesh.inverse_jacobians[:, None] @ tractions
        stresses = pulled.reshape(count, -1) @ self.reference.of_tractions
        if body is not None:
            adjugates = mesh.inverse_jacobians * (2 * mesh.areas)[:, None, None]
            pulled = adjugates @ padded(body, self.degree - 1)
            stresses += pulled.reshape(count, -1) @ self.reference.of_body
        return stresses

    def strains(self, stresses: Floats) -> Floats:
        """Their dot products with reference stresses are energy products."""
        return (self.metrics @ stresses.reshape(len(stresses), 3, -1)).reshape(stresses.shape)

    def relaxed(self, stresses: Floats) -> Floats:
        """With the inner modes that leave the least energy."""
        inner = self.reference.inner
        if not len(inner):
            return stresses
        amounts = np.einsum("tij,tj->ti", self.inner_flexibility, self.strains(stresses) @ inner.T)
        return stresses - amounts @ inner

    def physical(self, stresses: Floats) -> Floats:
        """(triangles, 3, 3, n), as in `split`."""
        count = len(stresses)
        return (self.piola @ stresses.reshape(count, 3, -1)).reshape(count, 3, 3, -1)

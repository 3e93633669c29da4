"""From balanced forces on each triangle to the stress of least energy that carries them.

The map stress = J s J^T / det J keeps symmetry, divergence and tractions, so the operators of the
reference triangle serve every triangle. Only the energy differs: it is a metric on s.
"""

from functools import cache, cached_property

import numpy as np

from ...solver.arrays import Floats, transposed
from ...solver.equations.small_systems import inverse_roots
from ...solver.meshing.mesh import Mesh
from ...solver.polynomials import padded
from ...solver.threads import by_chunks
from .reference import reference

# The six entries of a symmetric metric.
_ENTRIES = np.triu_indices(3)


@cache
def _energy_tables(degree: int) -> list[Floats]:
    """A metric's entries times these are the flattened energy products of the inner modes with each
    other, of the inner modes with the tractions' stresses, and of those with each other."""

    def products(first: Floats, second: Floats) -> Floats:
        rows, columns = (
            part.reshape(len(part), 3, part.shape[1] // 3).swapaxes(0, 1)
            for part in (first, second)
        )
        each = rows[:, None] @ transposed(columns)
        both = each + each.swapaxes(0, 1) * (1 - np.eye(3))[:, :, None, None]
        return both[_ENTRIES].reshape(6, -1)

    inner, lifts = reference(degree).inner, reference(degree).of_tractions
    return [products(inner, inner), products(inner, lifts), products(lifts, lifts)]


class Lifting:
    """Reference stresses are (triangles, 9 dimension(degree)), as in `Reference`."""

    def __init__(self, mesh: Mesh, degree: int) -> None:
        self.mesh, self.degree, self.reference = mesh, degree, reference(degree)
        (a, b), (c, d) = mesh.jacobians.transpose(1, 2, 0) / np.sqrt(2 * mesh.areas)
        rows = [a * a, b * b, 2 * a * b, c * c, d * d, 2 * c * d, a * c, b * d, a * d + b * c]
        self.piola = np.stack(rows, axis=1).reshape(-1, 3, 3)
        root = mesh.whitening @ self.piola
        self.metrics = transposed(root) @ root * (mesh.areas / 3)[:, None, None]
        self._metric_entries = self.metrics[:, *_ENTRIES]

    @cached_property
    def _inner_roots(self) -> Floats:
        """(triangles, inner, inner): the `inverse_roots` of the inner modes' energy products."""
        size, table = len(self.reference.inner), _energy_tables(self.degree)[0]

        def on(part: slice) -> Floats:
            flat = self._metric_entries[part] @ table
            return inverse_roots(flat.reshape(len(flat), size, size))

        return by_chunks(on, len(self.metrics), max(size**2 // 2, 16 * size))

    def traction_energies(self) -> Floats:
        """(triangles, n, n): the energy products of the reference tractions' `relaxed` stresses."""
        _, mixed, own = _energy_tables(self.degree)
        roots, size = self._inner_roots, len(self.reference.of_tractions)

        def on(part: slice) -> Floats:
            entries = self._metric_entries[part]
            energies = (entries @ own).reshape(-1, size, size)
            if roots.size:
                coupling = roots[part] @ (entries @ mixed).reshape(len(entries), -1, size)
                energies -= transposed(coupling) @ coupling
            return energies

        return by_chunks(on, len(roots), 4 * size**2)

    def carrying(self, tractions: Floats, body: Floats | None = None) -> Floats:
        """Some reference stress with (triangles, 3, 2, degree + 1) tractions on the sides, and in
        equilibrium with a (triangles, 2, n) body force."""
        mesh, reference = self.mesh, self.reference

        def on(part: slice) -> Floats:
            inverses = mesh.inverse_jacobians[part]
            pulled = inverses[:, None] @ tractions[part]
            stresses = pulled.reshape(len(pulled), -1) @ reference.of_tractions
            if body is not None:
                adjugates = inverses * (2 * mesh.areas[part])[:, None, None]
                pulled = adjugates @ padded(body[part], self.degree - 1)
                stresses += pulled.reshape(len(pulled), -1) @ reference.of_body
            return stresses

        return by_chunks(on, len(tractions), reference.of_body.shape[1])

    def strains(self, stresses: Floats, part: slice = slice(None)) -> Floats:
        """Of that part of the triangles. Their dot products with stresses are energy products."""
        own = stresses[part]
        return (self.metrics[part] @ own.reshape(len(own), 3, -1)).reshape(own.shape)

    def energies(self, stresses: Floats) -> Floats:
        """(triangles,): the squared norms."""
        return by_chunks(
            lambda part: np.vecdot(stresses[part], self.strains(stresses, part)), *stresses.shape
        )

    def relaxed(self, stresses: Floats) -> Floats:
        """With the inner modes that leave the least energy."""
        inner = self.reference.inner
        if not len(inner):
            return stresses
        roots = self._inner_roots

        def on(part: slice) -> Floats:
            works = self.strains(stresses, part) @ inner.T
            amounts = (roots[part] @ works[:, :, None]).swapaxes(1, 2) @ roots[part]
            return stresses[part] - amounts[:, 0] @ inner

        return by_chunks(on, *stresses.shape)

    def physical(self, stresses: Floats) -> Floats:
        """(triangles, 3, 3, n), as in `split`."""
        count = len(stresses)
        return (self.piola @ stresses.reshape(count, 3, -1)).reshape(count, 3, 3, -1)

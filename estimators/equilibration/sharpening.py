"""Lower the energy of an admissible stress by Airy functions. Every iterate stays admissible."""

from functools import cached_property

import numpy as np
from scipy.sparse import bsr_array, diags_array, tril

from ...solver.arrays import Floats, chunks, sum_by, transposed
from ...solver.equations.cholesky import Solver, factorise
from ...solver.equations.conjugate_gradients import Descent
from ...solver.equations.small_systems import inverted
from ...solver.supports.restraints import Restraints
from ...solver.threads import by_chunks, in_parallel
from .airy import AirySpace
from .lifting import Lifting

# The Airy functions that are linear make no stress; a shift this small removes them harmlessly.
_SHIFT = 1e-11


class Sharpener:
    """The energy of the Airy unknowns x is (T x) . S (T x), with T the `AirySpace.tractions`, and S
    each triangle's energy products of those tractions, with its inner modes relaxed."""

    def __init__(self, restraints: Restraints, lifting: Lifting) -> None:
        self.lifting = lifting
        self.airy = AirySpace(restraints, lifting.degree)
        self._tractions, self._works = self.airy.tractions, self.airy.tractions.T
        self._energies = lifting.traction_energies()

    def descent(self, stresses: Floats) -> Descent:
        """Towards the amounts that leave the least energy. Its gains are falls of that energy."""
        return Descent(self._apply, self._precondition, self._load(stresses))

    def best(self, stresses: Floats) -> Floats:
        """The stresses of least energy, by a direct solve, which is linear in them."""
        return self.changed(stresses, self._factor(self._load(stresses)))

    def changed(self, stresses: Floats, amounts: Floats) -> Floats:
        """With those amounts of the Airy unknowns added."""
        tractions = (self._tractions @ amounts).reshape(len(stresses), -1)
        return self.lifting.relaxed(stresses + tractions @ self.lifting.reference.of_tractions)

    def _load(self, stresses: Floats) -> Floats:
        lifts = self.lifting.reference.of_tractions
        works = by_chunks(
            lambda part: self.lifting.strains(stresses, part) @ lifts.T, *stresses.shape
        )
        return -(self._works @ works.ravel())

    def _apply(self, amounts: Floats) -> Floats:
        count, size = self._energies.shape[:2]
        tractions = (self._tractions @ amounts).reshape(count, size, 1)
        works = by_chunks(lambda part: self._energies[part] @ tractions[part], count, size**2 // 4)
        return self._works @ works.ravel()

    @cached_property
    def _block_inverses(self) -> list[Floats]:
        """Of the energy products among each vertex's unknowns, and among each edge's."""
        airy, mesh, (count, size) = self.airy, self.airy.mesh, self._energies.shape[:2]
        at_corners = np.empty((count, 3, 3, 3))
        on_sides = np.empty((count, 3, airy.per_edge, airy.per_edge))

        def fill(part: slice) -> None:
            energies = self._energies[part]
            of_corners, of_sides = airy.corner_shapes(part), airy.side_shapes(part)
            pulled = (of_corners.reshape(-1, 9, size) @ energies).reshape(of_corners.shape)
            at_corners[part] = np.einsum("tcin,tcjn->tcij", pulled, of_corners)
            own = np.einsum("tsisj->tsij", energies.reshape(-1, 3, size // 3, 3, size // 3))
            on_sides[part] = of_sides @ own @ transposed(of_sides)

        in_parallel(fill, chunks(count, size**2 // 2))
        inverses = []
        for owners, local in ((mesh.triangles, at_corners), (mesh.side_edges, on_sides)):
            blocks = sum_by(owners, local, owners.max() + 1)
            diagonal = np.einsum("nii->ni", blocks)
            diagonal += np.where(diagonal > 0, _SHIFT * diagonal, 1)
            inverses.append(_inverted_by_chunks(blocks))
        return inverses

    def _precondition(self, residual: Floats) -> Floats:
        parts = np.split(residual, [3 * len(self.airy.mesh.vertices)])
        return np.concatenate(
            [
                np.einsum("nij,nj->ni", inverses, part.reshape(len(inverses), -1)).ravel()
                for inverses, part in zip(self._block_inverses, parts, strict=True)
            ]
        )

    @cached_property
    def _factor(self) -> Solver:
        places = np.arange(len(self._energies) + 1)
        energies = bsr_array((self._energies, places[:-1], places)).tocsr()
        lower = tril(self._works.tocsr() @ (energies @ self._tractions), format="csc")
        diagonal = lower.diagonal()
        shifts = np.where(diagonal > 0, _SHIFT * diagonal, 1 - diagonal)
        return factorise((lower + diags_array(shifts)).tocsc())


def _inverted_by_chunks(blocks: Floats) -> Floats:
    return by_chunks(lambda part: inverted(blocks[part]), len(blocks), 4 * blocks[0].size)

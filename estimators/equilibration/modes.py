"""Changes of traction that keep every triangle in balance, and the energy of their stresses."""

from dataclasses import dataclass

import numpy as np

from ...solver.arrays import Floats, Ints, chunks, widened
from ...solver.meshing.mesh import Mesh
from ...solver.polynomials import dimension
from .airy import AirySpace
from .forces import Forces
from .lifting import Lifting


@dataclass(frozen=True, eq=False)
class Modes:
    """tractions: (triangles, modes, 3 sides, 2, n), on the listed `triangles` of the mesh."""

    mesh: Mesh
    triangles: Ints
    tractions: Floats

    @staticmethod
    def of(airy: AirySpace, triangles: Ints) -> "Modes":
        """In the order of `AirySpace.unknowns`. The triangles must be in rising order."""
        mesh, size = airy.mesh, airy.unknowns.shape[1]
        chosen = np.isin(np.arange(len(mesh.triangles)), triangles)
        pieces = []
        for part in chunks(len(chosen), size * size):
            pulled = airy.shapes(part)[chosen[part]]
            pieces.append(mesh.jacobians[part][chosen[part], None, None] @ pulled)
        return Modes(mesh, triangles, np.concatenate(pieces))

    def products(self, degree: int, forces: list[Forces]) -> tuple[Floats, Floats]:
        """The energy products of their stresses of `degree` with each other, (triangles, modes,
        modes), and with those of balanced forces on the whole mesh, (triangles, modes, forces)."""
        count, size = self.tractions.shape[:2]
        result = np.empty((count, size, size + len(forces)))
        for part in chunks(count, 3 * dimension(degree) * size):
            triangles = self.triangles[part]
            lifting = Lifting(self.mesh.loose(triangles), degree)
            own = widened(self.tractions[part], degree + 1).swapaxes(0, 1)
            stresses = [lifting.relaxed(lifting.carrying(mode)) for mode in own]
            strains = np.stack([lifting.strains(stress) for stress in stresses], axis=1)
            stresses += [each[triangles].lifted(lifting) for each in forces]
            result[part] = strains @ np.stack(stresses, axis=1).transpose(0, 2, 1)
        return result[..., :size], result[..., size:]

    def combined(self, amounts: Floats) -> Floats:
        """The tractions on the whole mesh, from (triangles, modes) amounts."""
        result = np.zeros((len(self.mesh.triangles), *self.tractions.shape[2:]))
        result[self.triangles] = np.einsum("tm,tmscn->tscn", amounts, self.tractions)
        return result

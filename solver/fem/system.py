"""The stiffness matrix of a supported space, factorised once for every load case."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array

from ..arrays import Floats, chunks
from ..loading.restraints import Restraints
from .cholesky import Solver, factorise
from .space import Space


class System:
    """The factorisation is made at the first solve."""

    def __init__(self, restraints: Restraints) -> None:
        self.restraints = restraints
        self._free = np.flatnonzero(~restraints.held.ravel())

    @cached_property
    def _solve(self) -> Solver:
        return factorise(self._lower_triangle()) if len(self._free) else np.copy

    def release(self) -> None:
        """Free the memory of the factorisation."""
        vars(self).pop("_solve", None)

    @property
    def space(self) -> Space:
        return self.restraints.space

    def solve(self, forces: Floats) -> Floats:
        """(cases, nodes, 2) displacements, zero on the supports, from forces of that shape."""
        turned = self.restraints.to_axes(forces).reshape(len(forces), -1)
        result = np.zeros(turned.shape)
        result[:, self._free] = self._solve(turned[:, self._free].T).T
        return self.restraints.from_axes(result.reshape(forces.shape))

    def _lower_triangle(self) -> csc_array:
        space, size = self.space, len(self._free)
        # Held unknowns all go to one spare row, which is then cut off.
        number = np.full(2 * space.size, size, np.int32)
        number[self._free] = np.arange(size)
        first, second = np.tril_indices(2 * space.element.size)
        pattern = space.element.stiffness[:, first, second]
        shape = len(space.nodes), len(first)
        entries, rows, columns = (
            np.empty(shape),
            np.empty(shape, np.int32),
            np.empty(shape, np.int32),
        )
        for part in chunks(*shape):
            entries[part] = space.tensors[part].reshape(-1, 16) @ pattern
            unknowns = number[space.unknowns[part]]
            np.maximum(unknowns[:, first], unknowns[:, second], out=rows[part])
            np.minimum(unknowns[:, first], unknowns[:, second], out=columns[part])
        slanted, turns = self.restraints.element_turns()
        turned = turns @ space.stiffness(slanted) @ turns.transpose(0, 2, 1)
        entries[slanted] = turned[:, first, second]
        triplets = entries.ravel(), (rows.ravel(), columns.ravel())
        return coo_array(triplets, shape=(size + 1, size + 1)).tocsc()[:size, :size]

"""Lower bounds of the errors: any v that vanishes on the supports gives residual(v) / |v|."""

from dataclasses import dataclass

import numpy as np

from ...solver.arrays import Floats
from ...solver.fem.element import low_energy
from ...solver.fem.space import Space
from ...solver.fields import Fields
from ...solver.supports.restraints import Restraints
from ...solver.threads import stacked
from .layers import CurveTerms


@dataclass(frozen=True, eq=False)
class Trials:
    """(trials, nodes, 2) displacements, in the `low_energy` basis of `degree`."""

    degree: int
    values: Floats


class RicherSpace:
    """The residuals of a solution's fields, on elements of a higher degree."""

    def __init__(self, solution: Fields, curves: CurveTerms, degree: int) -> None:
        # Where the fixed direction turns along a side, only a value at a node can be held.
        nodal_sides = bool(solution.model.constraints.follows_curve.any())
        self.space = Space(solution.mesh, low_energy(degree, nodal_sides))
        self.restraints = Restraints(self.space, solution.model.constraints)
        self.residuals = stacked(
            lambda field: self.restraints.released(field.residual(self.space)), solution.fields
        )
        self._curves = curves

    def gram(self, trials: Floats) -> Floats:
        """The energy products of the errors' projections on the trials. Any trials will do."""
        trials = self.restraints.released(trials)
        flat = trials.reshape(len(trials), -1)
        energies, works = self._curves.on_trials(self.restraints, trials)
        # Sums of squares: the work of the nodal forces would lose most digits on a slender part.
        stresses = stacked(
            lambda v: self.space.mesh.whitened(self.space.stress(v)).ravel(), list(trials)
        )
        energies += stresses @ stresses.T
        sizes = np.sqrt(np.where(np.diag(energies) > 0, np.diag(energies), np.inf))
        works += flat @ self.residuals.reshape(len(self.residuals), -1).T
        works /= sizes[:, None]
        values, axes = np.linalg.eigh(energies / np.outer(sizes, sizes))
        # Trials that nearly repeat each other would only add round-off.
        roots = axes[:, values > 1e-6].T @ works / np.sqrt(values[values > 1e-6, None])
        return roots.T @ roots


def replayed_gram(solution: Fields, curves: CurveTerms, trials: Trials) -> Floats:
    """The same from saved trials, with no solve."""
    if not len(trials.values):
        return np.zeros((len(solution.fields),) * 2)
    return RicherSpace(solution, curves, trials.degree).gram(trials.values)

"""Lower bounds of the errors: any v that vanishes on the supports gives residual(v) / |v|."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...solver.arrays import Floats
from ...solver.errors import SolveError
from ...solver.fem.element import low_energy
from ...solver.fem.iteration import descend
from ...solver.fem.space import Space
from ...solver.fem.system import System
from ...solver.loading.restraints import Restraints
from ...solver.solution import Solution
from .gaps import GapTerms

_MOST_STEPS = 40
_LARGEST_DIRECT_SOLVE = 600_000


@dataclass(frozen=True, eq=False)
class Trials:
    """(trials, nodes, 2) displacements, in the `low_energy` basis of `degree`."""

    degree: int
    values: Floats


class RicherSpace:
    """The residuals of a solution's fields, on elements of a higher degree."""

    def __init__(self, solution: Solution, degree: int) -> None:
        self.space = Space(solution.mesh, low_energy(degree))
        self.restraints = Restraints(self.space, solution.model.constraints)
        residuals = np.array([field.residual(self.space) for field in solution.fields])
        self.residuals = self.restraints.released(residuals)
        self.gaps = GapTerms.of(solution)

    def gram(self, trials: Floats) -> Floats:
        """The energy products of the errors' projections on the trials. Any trials will do."""
        trials = self.restraints.released(trials)
        flat = trials.reshape(len(trials), -1)
        energies, works = self.gaps.on_trials(self.space, trials)
        # Sums of squares: the work of the nodal forces would lose most digits on a slender part.
        mesh = self.space.mesh
        weights = mesh.whitening @ mesh.hooke * np.sqrt(mesh.areas)[:, None, None]
        stresses = np.array([(weights @ self.space.strain(v, False)).ravel() for v in trials])
        energies += stresses @ stresses.T
        sizes = np.sqrt(np.where(np.diag(energies) > 0, np.diag(energies), np.inf))
        works += flat @ self.residuals.reshape(len(self.residuals), -1).T
        works /= sizes[:, None]
        values, axes = np.linalg.eigh(energies / np.outer(sizes, sizes))
        # Trials that nearly repeat each other would only add round-off.
        roots = axes[:, values > 1e-6].T @ works / np.sqrt(values[values > 1e-6, None])
        return roots.T @ roots

    def iterated(self, field: int, enough_squared: float, slack: float) -> Floats:
        def is_enough(gains: list[float]) -> bool:
            total = sum(gains)
            return (
                len(gains) >= _MOST_STEPS or total >= enough_squared or gains[-1] <= slack * total
            )

        return descend(self._apply, self._precondition, self.residuals[field], is_enough)

    def _apply(self, values: Floats) -> Floats:
        space, gradients = self.space, self.space.element.vector_gradients

        def forces(part: slice) -> Floats:
            local = values.ravel()[space.unknowns[part]] @ gradients
            pulled = space.tensors[part] @ local.reshape(len(local), 4, -1)
            return pulled.reshape(local.shape) @ gradients.T

        return self.restraints.released(space.assemble(space.by_chunks(forces)))

    @cached_property
    def _inverse_diagonal(self) -> Floats:
        space = self.space
        diagonals = np.einsum("aii->ai", space.element.stiffness)
        return 1 / space.assemble(space.tensors.reshape(-1, 16) @ diagonals)

    def _precondition(self, residual: Floats) -> Floats:
        return self.restraints.released(residual * self._inverse_diagonal)


def lower_gram(
    solution: Solution, upper_squared: Floats, for_outputs: bool
) -> tuple[Floats, Trials]:
    """Lower bounds of the errors' energy products, by the cheapest trials that come near enough.

    upper_squared: for each field; zero if it has no error worth bounding.
    """
    degree = solution.space.degree
    least = 0.82 if degree <= 2 else 0.62
    wanted = 0.9 if for_outputs else least
    fields = np.flatnonzero(upper_squared).tolist()
    gram: Floats = np.zeros((len(upper_squared),) * 2)
    trials = Trials(degree + 1, np.zeros((0, 0, 2)))
    if not len(fields):
        return gram, trials

    def reached() -> float:
        return float(np.sqrt((np.diag(gram)[fields] / upper_squared[fields]).min()))

    for richer_degree in (degree + 1, degree + 2):
        richer = RicherSpace(solution, richer_degree)
        enough = upper_squared * (1.0 if for_outputs else (wanted + 0.03) ** 2)
        values = np.array([richer.iterated(field, enough[field], 0.002) for field in fields])
        gram, trials = richer.gram(values), Trials(richer_degree, values)
        if reached() >= wanted:
            return gram, trials
    # Slivers and nearly incompressible materials defeat the iteration.
    if reached() < least and 2 * richer.space.size <= _LARGEST_DIRECT_SOLVE:
        try:
            values = System(richer.restraints).solve(richer.residuals[fields])
        except SolveError:
            return gram, trials
        gram, trials = richer.gram(values), Trials(richer_degree, values)
    return gram, trials


def replayed_gram(solution: Solution, trials: Trials) -> Floats:
    """The same from saved trials, with no solve."""
    if not len(trials.values):
        return np.zeros((len(solution.fields),) * 2)
    return RicherSpace(solution, trials.degree).gram(trials.values)

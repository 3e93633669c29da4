"""The search for trial displacements that give close lower bounds of the errors."""

from functools import cache, cached_property, partial

import numpy as np

from ..solver.arrays import Floats
from ..solver.equations.conjugate_gradients import Descent
from ..solver.equations.system import System
from ..solver.errors import SolveError
from ..solver.fem.element import Element
from ..solver.solution import Solution
from .proof.layers import CurveTerms
from .proof.lower import RicherSpace, Trials

_MOST_STEPS = 40
# The iteration ends when a step gains less than this share of the squared bound.
_ROUGH_SLACK, _SLACK = 0.02, 0.003
# Of the lower bound over the upper one.
_POOR, _WANTED, _WANTED_FOR_OUTPUTS = 0.62, 0.82, 0.9
_LARGEST_DIRECT_SOLVE = 600_000


class TrialSearch(RicherSpace):
    """Conjugate gradients for the errors' projections on the richer elements."""

    def iterated(self, field: int, enough_squared: float, slack: float) -> Floats:
        """A (nodes, 2) trial for one field, once its squared bound is enough or gains too
        little."""

        def is_enough(gains: list[float]) -> bool:
            total = sum(gains)
            return (
                len(gains) >= _MOST_STEPS or total >= enough_squared or gains[-1] <= slack * total
            )

        return Descent(self._apply, self._precondition, self.residuals[field]).until(is_enough)

    def _apply(self, values: Floats) -> Floats:
        space, gradients = self.space, self.space.element.vector_gradients

        def forces(part: slice) -> Floats:
            local = values.ravel()[space.unknowns[part]] @ gradients
            pulled = space.tensors[part] @ local.reshape(len(local), 4, -1)
            return pulled.reshape(local.shape) @ gradients.T

        local, bent = space.by_chunks(forces), space.mesh.curved.triangles
        if len(bent):
            local[bent] = (self._curved_matrices @ values.ravel()[space.unknowns[bent], None])[
                ..., 0
            ]
        return self.restraints.released(space.assemble(local))

    @cached_property
    def _curved_matrices(self) -> Floats:
        return self.space.stiffness(self.space.mesh.curved.triangles)

    @cached_property
    def _scales(self) -> Floats:
        """(nodes, 2): one over the root of the stiffness matrix's diagonal."""
        space = self.space
        diagonals = np.einsum("aii->ai", space.element.stiffness)
        return space.assemble(space.tensors.reshape(-1, 16) @ diagonals) ** -0.5

    def _precondition(self, residual: Floats) -> Floats:
        """The nodes of each edge and of each triangle are solved for together, as if they were
        coupled as on an equilateral triangle."""
        mesh, scaled = self.space.mesh, residual * self._scales
        start = len(mesh.vertices)
        for count, block in zip(
            (len(mesh.edges), len(mesh.triangles)), _blocks(self.space.element), strict=True
        ):
            own = scaled[start : start + count * len(block) // 2].reshape(count, len(block))
            own[:] = own @ block
            start += own.size // 2
        return self.restraints.released(scaled * self._scales)


@cache
def _blocks(element: Element) -> list[Floats]:
    """For an edge's unknowns and for a triangle's: the inverse of their scaled Laplacian."""
    roots = np.sqrt(np.diag(element.laplacian))
    scaled = element.laplacian / np.outer(roots, roots)
    groups = element.side_nodes[0, 1:-1], np.arange(3 * element.degree, element.size)
    return [np.kron(np.linalg.inv(scaled[np.ix_(own, own)]), np.eye(2)) for own in groups]


def lower_gram(
    solution: Solution, curves: CurveTerms, upper_squared: Floats, for_outputs: bool
) -> tuple[Floats, Trials]:
    """Lower bounds of the errors' energy products, by the cheapest trials that come near enough.

    upper_squared: for each field; zero if it has no error worth bounding.
    """
    degree = solution.space.degree
    wanted = _WANTED_FOR_OUTPUTS if for_outputs else _WANTED
    slack = _ROUGH_SLACK if solution.rough else _SLACK
    fields = np.flatnonzero(upper_squared).tolist()
    gram: Floats = np.zeros((len(upper_squared),) * 2)
    trials = Trials(degree + 1, np.zeros((0, 0, 2)))
    if not len(fields):
        return gram, trials

    def reaches(share: float) -> bool:
        """An adjoint that no tolerance rests on is worth more work only if its bound is poor."""
        shares = np.where(for_outputs | np.equal(fields, 0), share, min(share, _POOR))
        return bool((np.diag(gram)[fields] >= shares**2 * upper_squared[fields]).all())

    for richer_degree in (degree + 1, degree + 2 + degree // 3):
        richer = TrialSearch(solution, curves, richer_degree)
        enough = upper_squared * (1.0 if for_outputs else (wanted + 0.04) ** 2)
        values = np.array(
            [
                solution.cache.get(
                    (TrialSearch, richer_degree, slack, for_outputs, solution.fields[field]),
                    partial(richer.iterated, field, enough[field], slack),
                )
                for field in fields
            ]
        )
        gram, trials = richer.gram(values), Trials(richer_degree, values)
        if reaches(_POOR if solution.rough else wanted):
            return gram, trials
    # Slivers and nearly incompressible materials defeat the iteration.
    if (
        not reaches(_WANTED if degree <= 2 else _POOR)
        and 2 * richer.space.size <= _LARGEST_DIRECT_SOLVE
    ):
        try:
            values = System(richer.restraints).solve(richer.residuals[fields])
        except SolveError:
            return gram, trials
        gram, trials = richer.gram(values), Trials(richer_degree, values)
    return gram, trials

"""The search for trial displacements that give close lower bounds of the errors."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property

import numpy as np

from ..solver.arrays import Floats, Ints, sum_by, transposed, widened
from ..solver.equations.conjugate_gradients import Descent
from ..solver.equations.system import System
from ..solver.errors import SolveError
from ..solver.fem.element import Element
from ..solver.fem.space import Space
from ..solver.fields import Field
from ..solver.solution import Solution
from ..solver.threads import stacked
from .proof.layers import CurveTerms
from .proof.lower import RicherSpace, Trials

_MOST_STEPS = 40
# The iteration ends when a step gains less than this share of the squared bound.
_ROUGH_SLACK, _SLACK = 0.02, 0.003
# Of the lower bound over the upper one.
_POOR, _WANTED, _WANTED_AT_HIGH_DEGREES, _ENOUGH, _WANTED_FOR_OUTPUTS = 0.62, 0.82, 0.84, 0.86, 0.9
_LARGEST_DIRECT_SOLVE = 600_000


class TrialSearch(RicherSpace):
    """Conjugate gradients for the errors' projections on the richer elements."""

    def descent(self, field: int, start: Floats | None = None) -> Descent:
        """Towards one field's best (nodes, 2) trial. Its gains add up to the squared bound."""
        return Descent(self._apply, self._precondition, self.residuals[field], start)

    def raised(self, lower: Space, values: Floats) -> Floats:
        """A (nodes, 2) trial of a lower degree in this space. It changes a little beside curves."""
        element, result = self.space.element, np.empty((self.space.size, 2))
        padded = widened(lower.element.coefficients.T, element.size).T
        result[self.space.nodes] = (
            np.linalg.solve(element.coefficients, padded) @ values[lower.nodes]
        )
        return self.restraints.released(result)

    def _apply(self, values: Floats) -> Floats:
        space, unknowns = self.space, self._unknowns
        gradients = space.element.gradients.reshape(-1, space.element.size)

        def forces(part: slice) -> Floats:
            local = values.ravel()[unknowns[part]].reshape(-1, space.element.size) @ gradients.T
            pulled = space.tensors[part] @ local.reshape(len(local) // 2, 4, -1)
            return (pulled.reshape(local.shape) @ gradients).reshape(len(pulled), 2, -1)

        local, bent = space.by_chunks(forces), space.mesh.curved.triangles
        if len(bent):
            local[bent] = transposed(space.curved_actions(values[space.nodes[bent]]))
        return self.restraints.released(sum_by(unknowns, local, values.size).reshape(-1, 2))

    @cached_property
    def _unknowns(self) -> Ints:
        """(triangles, 2, element size): places in the flattened nodal values."""
        return 2 * self.space.nodes[:, None] + np.arange(2)[:, None]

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
    wanted = _WANTED if degree <= 2 else _WANTED_AT_HIGH_DEGREES
    wanted = _WANTED_FOR_OUTPUTS if for_outputs else wanted
    fields = np.flatnonzero(upper_squared).tolist()
    if not fields:
        return np.zeros((len(upper_squared),) * 2), Trials(degree + 1, np.zeros((0, 0, 2)))

    enough = upper_squared * (1.0 if for_outputs else _ENOUGH**2)
    slack = _ROUGH_SLACK if solution.rough else _SLACK

    def reaches(share: float) -> bool:
        """An adjoint that no tolerance rests on is worth more work only if its bound is poor."""
        shares = np.where(for_outputs | np.equal(fields, 0), share, min(share, _POOR))
        return bool((np.diag(gram)[fields] >= shares**2 * upper_squared[fields]).all())

    def iterated(descent_of: Callable[[int], Descent]) -> Floats:
        return stacked(lambda field: _trial(descent_of(field), enough[field], slack), fields)

    search, descent_of = _first_search(solution, curves)
    values = iterated(descent_of)
    gram = search.gram(values)
    if reaches(_POOR if solution.rough else wanted):
        return gram, Trials(search.space.degree, values)
    lower, starts = search.space, dict(zip(fields, values, strict=True))
    search = TrialSearch(solution, curves, degree + 2 + degree // 3)
    values = iterated(lambda field: search.descent(field, search.raised(lower, starts[field])))
    gram = search.gram(values)
    is_poor = not reaches(_WANTED if degree <= 2 and not solution.rough else _POOR)
    # Slivers and nearly incompressible materials defeat the iteration.
    if is_poor and 2 * search.space.size <= _LARGEST_DIRECT_SOLVE:
        with suppress(SolveError):
            values = System(search.restraints).solve(search.residuals[fields])
            gram = search.gram(values)
    return gram, Trials(search.space.degree, values)


def _first_search(
    solution: Solution, curves: CurveTerms
) -> tuple[TrialSearch, Callable[[int], Descent]]:
    """With each field's descent. A rough pass leaves both, for the sharp one to go on with."""
    kept: dict[tuple[Field, ...], tuple[TrialSearch, Callable[[int], Descent]]]
    kept, degree = solution.cache.get(TrialSearch, dict), solution.space.degree
    if solution.fields not in kept:
        search = TrialSearch(solution, curves, degree + 1 + degree // 5)
        kept[solution.fields] = search, cache(search.descent) if solution.rough else search.descent
    return kept[solution.fields] if solution.rough else kept.pop(solution.fields)


def _trial(descent: Descent, enough_squared: float, slack: float) -> Floats:
    """Once its squared bound is enough, or a step gains less than `slack` of it."""

    def is_enough(gains: list[float]) -> bool:
        total = descent.first + sum(gains)
        return len(gains) >= _MOST_STEPS or total >= enough_squared or gains[-1] <= slack * total

    return descent.until(is_enough)

"""Quadrature rules fitted to a formula, on many triangles or edges at once."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..fem.polynomials import line_rule, triangle_rule
from ..problem.expression import Expression


@dataclass(frozen=True, eq=False)
class Cells:
    """Parts of triangles or of edges, with the same number of points in each.

    owners: (cells,), which triangle or edge.
    reference: (cells or 1, points, 2 or 1), coordinates in the owner.
    weights: (cells or 1, points); those of one owner add up to one.
    places: (cells, points, 2), in the user's coordinates.
    """

    owners: Ints
    reference: Floats
    weights: Floats
    places: Floats

    def sample(self, formula: Expression) -> Floats:
        return formula(self.places[..., 0], self.places[..., 1])


@dataclass(frozen=True, eq=False)
class Rule:
    """At least one batch of cells, over `count` owners. `doubts` says why it may be inexact."""

    count: int
    batches: list[Cells]
    doubts: frozenset[str] = frozenset()


def triangle_quadrature(formula: Expression, corners: Floats, degree: int) -> Rule:
    """For the square of (formula + a polynomial of `degree`), on (n, 3, 2) corners."""
    points, weights = triangle_rule(_exactness(formula, degree))
    return _whole(formula, corners, points, weights)


def edge_quadrature(formula: Expression, ends: Floats, degree: int, slope: bool = False) -> Rule:
    """Likewise on (n, 2, 2) ends; with `slope`, also for the square of the derivative."""
    points, weights = line_rule(_exactness(formula, degree))
    return _whole(formula, ends, points[:, None], weights)


def _exactness(formula: Expression, degree: int) -> int:
    return 2 * max(degree, degree + 6 if formula.degree is None else formula.degree)


def _whole(formula: Expression, corners: Floats, points: Floats, weights: Floats) -> Rule:
    places = corners[:, :1] + points @ (corners[:, 1:] - corners[:, :1])
    cells = Cells(np.arange(len(corners)), points[None], weights[None], places)
    doubts = [] if formula.degree is not None else [f"{formula!r} is only sampled"]
    return Rule(len(corners), [cells], frozenset(doubts))

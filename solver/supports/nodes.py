"""The supports that hold every point of their paths, on one space of displacements."""

from functools import cached_property

import numpy as np

from ..arrays import EPSILON, Flags, Floats, Ints, dot, left_of, length, ranks_within, sum_by
from ..errors import InputError
from ..fem.space import Space
from ..geometry.frame import SAME_POINT
from ..loads.terms import LoadCase, Prescribed
from ..polynomials import lobatto_rule
from .constraints import Constraints

# Of the largest value, magnified where fixed directions meet at a small angle.
_ROUND_OFF = 256 * EPSILON


def inverse_on_range(matrices: Floats) -> Floats:
    """Pseudo-inverses of (n, 2, 2) sums of d d^T, whose directions d are equal or well apart."""
    a, b, c = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    trace, determinant = a + c, a * c - b * b
    full = determinant > 1e-10 * trace**2
    adjugate = np.stack([c, -b, -b, a], axis=1).reshape(-1, 2, 2)
    divisor = np.where(full, determinant, np.where(trace > 0, trace**2, 1))
    return np.where(full[:, None, None], adjugate, matrices) / divisor[:, None, None]


def dyads_of(directions: Floats) -> Floats:
    """d d^T of (..., 2) directions."""
    return directions[..., :, None] * directions[..., None, :]


class SupportedNodes:
    """Each supported node has axes of its own, of which the first or both are held.

    edges, rows: each pair of a boundary edge and a row of the constraints that acts on it.
    directions: (pairs, 2), as in the constraints.
    """

    def __init__(self, space: Space, constraints: Constraints) -> None:
        self.space, self.constraints = space, constraints
        order = np.argsort(constraints.segments)
        first, last = (
            np.searchsorted(constraints.segments[order], space.mesh.boundary_segments, side)
            for side in ("left", "right")
        )
        self.edges = np.repeat(np.arange(len(first)), last - first)
        self.rows = order[first[self.edges] + ranks_within(last - first)]
        self.directions = constraints.directions[self.rows]
        self._dyads = dyads_of(self.directions)
        # The place of each pair's edge among the mesh's curved sides, or -1.
        self.curves = space.mesh.side_curves[space.mesh.boundary_sides[self.edges]]
        self._fractions = np.where(
            self.curves[:, None] < 0,
            np.linspace(0, 1, space.degree + 1),
            lobatto_rule(space.degree)[0],
        )
        self._node_directions = self.directions_at(self._fractions)
        nodes = space.boundary_nodes[self.edges]
        self._nodes, seen, places = np.unique(nodes, return_index=True, return_inverse=True)
        self._places = places.reshape(nodes.shape)
        normal = sum_by(self._places, dyads_of(self._node_directions), len(self._nodes))
        self._node_inverses = inverse_on_range(normal)
        self._clamped = np.einsum("nij,nij->n", normal, self._node_inverses) > 1.5
        axis = self._node_directions.reshape(-1, 2)[seen]
        self._along_y = ~self._clamped & (axis[:, 0] == 0)
        slanted = ~self._clamped & axis.all(axis=1)
        self._slanted = self._nodes[slanted]
        self._axes = np.stack([axis[slanted], left_of(axis[slanted])], axis=1)

    def directions_at(self, s: Floats) -> Floats:
        """(pairs, points, 2): the fixed directions at (points,) or (pairs, points) fractions of
        the pairs' edges."""
        mesh = self.space.mesh
        start, end = np.r_[mesh.curved.spans, [[0, 1]]][self.curves].T[..., None]
        return self.constraints.directions_at(mesh.domain, self.rows, (1 - s) * start + s * end)

    def places_at(self, s: Floats, origin: Floats) -> Floats:
        """The points there, in local coordinates plus `origin`."""
        mesh, bent = self.space.mesh, self.curves >= 0
        start, end = mesh.vertices[mesh.edges[mesh.boundary[self.edges]].T, None] + origin
        s = np.broadcast_to(s, (len(self.edges), s.shape[-1]))
        places = (1 - s[..., None]) * start + s[..., None] * end
        if bent.any():
            places[bent] += mesh.curved[self.curves[bent]].offsets(s[bent])
        return places

    def factors_of(self, term: Prescribed, directions: Floats) -> Floats:
        """(pairs, points): what multiplies the term's formula along those directions."""
        shares = np.ones(directions.shape[:2]) if term.shift is None else directions @ term.shift
        return term.factors[self.rows, None] * shares

    @cached_property
    def edge_inverses(self) -> Floats:
        """(boundary edges, 2, 2): from the sum of direction times value to the displacement."""
        return inverse_on_range(sum_by(self.edges, self._dyads, len(self.space.mesh.boundary)))

    @cached_property
    def projectors(self) -> Floats:
        """(boundary edges, 2, 2), onto the fixed directions. The normal of a curve is left out."""
        return self.edge_inverses @ sum_by(self.edges, self._dyads, len(self.edge_inverses))

    @cached_property
    def supported(self) -> Flags:
        """(nodes, 2), in each node's axes."""
        supported = np.zeros((self.space.size, 2), bool)
        supported[self._nodes] = np.column_stack([~self._along_y, self._clamped | self._along_y])
        return supported

    def to_axes(self, vectors: Floats) -> Floats:
        """(..., nodes, 2) in each node's axes. It may be the same array."""
        return self._turned(vectors, self._axes)

    def from_axes(self, vectors: Floats) -> Floats:
        return self._turned(vectors, self._axes.transpose(0, 2, 1))

    def unsupported(self, vectors: Floats) -> Floats:
        """(..., nodes, 2) without their supported components."""
        return self.from_axes(np.where(self.supported, 0.0, self.to_axes(vectors)))

    def _turned(self, vectors: Floats, turns: Floats) -> Floats:
        if not len(turns):
            return vectors
        result = vectors.copy()
        result[..., self._slanted, :] = (turns @ vectors[..., self._slanted, :, None])[..., 0]
        return result

    def element_turns(self) -> tuple[Ints, Floats]:
        """The triangles with a slanted node, and the matrices that take them to the nodes' axes."""
        size = self.space.element.size
        number = np.full(self.space.size, -1)
        number[self._slanted] = np.arange(len(self._slanted))
        numbers = number[self.space.nodes]
        triangles = np.unique(np.flatnonzero(numbers >= 0) // size)
        blocks = np.concatenate([self._axes, np.eye(2)[None]])[numbers[triangles]]
        turns = np.einsum("tnij,nm->tnimj", blocks, np.eye(size))
        return triangles, turns.reshape(-1, 2 * size, 2 * size)

    def unsure_lifting(self, case: LoadCase) -> Floats:
        """(nodes,): by how much the round-off of the formulas may move each supported node."""
        result, errors = np.zeros(self.space.size), np.zeros(self._places.shape)
        terms = [term for term in case.prescribed if term.formula.constant is None]
        if not terms:
            return result
        places = self.places_at(self._fractions, self.space.mesh.domain.frame.origin)
        for term in terms:
            factors = np.abs(self.factors_of(term, self._node_directions))
            acts = factors.any(axis=1)
            x, y = np.moveaxis(places[acts], -1, 0)
            errors[acts] += factors[acts] * term.formula.round_off(x, y)
        moves = (self._node_inverses[self._places] @ self._node_directions[..., None])[..., 0]
        result[self._nodes] = sum_by(self._places, errors * length(moves), len(self._nodes))
        return result

    def prescribed(self, case: LoadCase) -> Floats:
        """(nodes, 2): the prescribed displacements, and zero elsewhere."""
        result = np.zeros((self.space.size, 2))
        if not case.prescribed:
            return result
        places = self.places_at(self._fractions, self.space.mesh.domain.frame.origin)
        values, directions = np.zeros(self._places.shape), self._node_directions
        for term in case.prescribed:
            factors = self.factors_of(term, directions)
            acts = factors.any(axis=1)
            values[acts] += factors[acts] * term.formula(*np.moveaxis(places[acts], -1, 0))
        pulls = sum_by(self._places, values[..., None] * directions, len(self._nodes))
        result[self._nodes] = at_nodes = (self._node_inverses @ pulls[..., None])[..., 0]
        misfit = np.abs(dot(at_nodes[self._places], directions) - values)
        pairs, inverses = self._places, np.abs(self._node_inverses).max(axis=(1, 2))
        misfit -= _ROUND_OFF * np.abs(values).max(initial=0) * np.maximum(inverses, 1)[pairs]
        if (misfit > 0).any():
            misfit -= sum_by(pairs, self._leeway(case, places, at_nodes), len(self._nodes))[pairs]
        if (misfit > 0).any():
            worst = np.unravel_index(np.argmax(misfit), misfit.shape)
            meeting = (self._places == self._places[worst]).any(axis=1)
            raise self._contradiction(case, self.rows[meeting], places[worst])
        return result

    def shared_out(self, reactions: Floats) -> tuple[Ints, Floats]:
        """The (pairs, degree + 1) nodes of each pair, and its share of their (nodes, 2) reactions.
        Pairs that fix the same direction at a node take equal shares."""
        pulls = (self._node_inverses @ reactions[self._nodes, :, None])[self._places, :, 0]
        sizes = dot(pulls, self._node_directions)
        return self._nodes[self._places], sizes[..., None] * self._node_directions

    def _leeway(self, case: LoadCase, places: Floats, at_nodes: Floats) -> Floats:
        """How much the values change among points that count as one."""
        frame = self.space.mesh.domain.frame
        # Only on a slanted edge, whose direction comes from points, does a common shift add any.
        turns = (
            np.any(self._node_directions.prod(axis=2) != 0, axis=1) * frame.same_point / frame.size
        )
        leeway, step = turns[:, None] * length(at_nodes)[self._places], frame.same_point
        for term in case.prescribed:
            factors = np.abs(self.factors_of(term, self._node_directions)).max(axis=1)
            x, y = np.moveaxis(places[factors > 0], -1, 0)
            if term.formula.sampled:
                widths = SAME_POINT * np.abs(term.formula(x, y)).max(initial=0)
            else:
                low, high = term.formula.enclosure(x - step, x + step, y - step, y + step)
                widths = np.where(np.isfinite(high - low), high - low, 0)
            leeway[factors > 0] += factors[factors > 0, None] * widths
        return leeway

    def _contradiction(self, case: LoadCase, rows: Ints, point: Floats) -> InputError:
        domain = self.space.mesh.domain
        supports = np.unique(self.constraints.supports[rows])
        names = " and ".join(domain.problem.label("supports", index) for index in supports)
        place = domain.frame.place(point - domain.frame.origin)
        if case.output is None:
            return InputError(
                f"{names}: different displacements are prescribed at {place}, and such a jump has"
                " infinite energy; make them agree there, or leave a gap between the supports"
            )
        return InputError(
            f"{case.output}: this reaction has no finite bound, since {names} fix the same"
            f" component at {place}, and the force there cannot be shared out between them; join"
            " them into one support and ask for its reaction, or leave a gap between them"
        )

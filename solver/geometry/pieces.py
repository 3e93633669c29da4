"""Pieces of curve in arrays: straight lines, circular arcs and rational Bézier curves."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from .. import nets as bezier
from ..arrays import Flags, Floats, Ints, cross, dot, left_of, length

# So many pairs of a point and a line or an arc are measured sooner than a tree is built.
_FEW_PAIRS = 1000


@dataclass(frozen=True, eq=False)
class Pieces:
    """Curves, each a function of a fraction from 0 to 1, which need not measure its length.

    starts, ends: (n, 2).
    turns: (n,), the anticlockwise angle of a circular arc; 0 for every other piece.
    nets: (n, rows, 3), the shape of a Bézier curve as nets.py describes it; 0 for every other
        piece. It has no rows if there are only lines and arcs.
    """

    starts: Floats
    ends: Floats
    turns: Floats
    nets: Floats = field(default_factory=lambda: np.zeros((0, 0, 3)))

    def __post_init__(self) -> None:
        if not self.nets.size:
            object.__setattr__(self, "nets", np.zeros((len(self.turns), 0, 3)))

    def between(self, starts: Floats, ends: Floats) -> "Pieces":
        """The same shapes, with other ends."""
        return Pieces(starts, ends, self.turns, self.nets)

    @staticmethod
    def lines(starts: Floats, ends: Floats) -> "Pieces":
        return Pieces(starts, ends, np.zeros(len(starts)))

    def __len__(self) -> int:
        return len(self.turns)

    def __getitem__(self, which: Ints | Flags) -> "Pieces":
        return Pieces(self.starts[which], self.ends[which], self.turns[which], self.nets[which])

    def reversed_where(self, backwards: Flags) -> "Pieces":
        return Pieces(
            np.where(backwards[:, None], self.ends, self.starts),
            np.where(backwards[:, None], self.starts, self.ends),
            np.where(backwards, -1, 1) * self.turns,
            np.where(backwards[:, None, None], bezier.reversed_nets(self.nets), self.nets),
        )

    def parts(self, first: Floats, last: Floats) -> "Pieces":
        """Of each piece, what lies between two different fractions."""
        nets, chosen = self.nets.copy(), self.is_bezier
        if chosen.any():
            cut = bezier.restricted(nets[chosen], first[chosen], last[chosen])
            nets[chosen] = bezier.on_own_chords(cut)
        return Pieces(self.at(first), self.at(last), self.turns * (last - first), nets)

    @cached_property
    def chords(self) -> Floats:
        return self.ends - self.starts

    @cached_property
    def circular(self) -> Flags:
        return self.turns != 0

    @cached_property
    def _has_arcs(self) -> bool:
        return bool(np.count_nonzero(self.turns))

    @cached_property
    def _chord_shares(self) -> Floats:
        """Each arc's chord over its length."""
        return np.sinc(self.turns / (2 * np.pi)) if self._has_arcs else np.ones(len(self))

    @cached_property
    def is_bezier(self) -> Flags:
        return self.nets[:, 0, 2] > 0 if self.nets.size else np.zeros(len(self), bool)

    @cached_property
    def curved(self) -> Flags:
        return self.circular | self.is_bezier

    @cached_property
    def lengths(self) -> Floats:
        spans = length(self.chords)
        return self._with_beziers(
            spans / self._chord_shares,
            lambda nets, own: spans[own] * bezier.integrals(nets, lambda _, speed: np.abs(speed)),
        )

    @cached_property
    def radii(self) -> Floats:
        """Only of circular arcs, like `centres`."""
        return self.lengths / np.abs(np.where(self.circular, self.turns, 1.0))

    @cached_property
    def centres(self) -> Floats:
        half = np.where(self.circular, self.turns, 1.0) / 2
        return self.starts + (self.chords + left_of(self.chords) / np.tan(half)[:, None]) / 2

    @cached_property
    def sagittas(self) -> Floats:
        """The greatest distance of each piece from its chord."""
        spans = length(self.chords)
        return self._with_beziers(
            spans / 2 * np.abs(np.tan(self.turns / 4)),
            lambda nets, own: spans[own] * bezier.heights(nets),
        )

    @cached_property
    def end_angles(self) -> Floats:
        """(n, 2): anticlockwise from the chord to the tangent, at the start and at the end."""
        return self._with_beziers(
            self.turns[:, None] * [-0.5, 0.5], lambda nets, _: bezier.headings(nets)[:, [0, -1]]
        )

    @cached_property
    def headings(self) -> Floats:
        """(n, 2): anticlockwise from x to the tangent, at the start and at the end."""
        return np.arctan2(self.chords[:, 1], self.chords[:, 0])[:, None] + self.end_angles

    @cached_property
    def swings(self) -> Floats:
        """A bound of the angle that the tangent turns through, to left and right together."""
        return self._with_beziers(
            np.abs(self.turns), lambda nets, _: np.abs(np.diff(bezier.headings(nets))).sum(axis=1)
        )

    @cached_property
    def lens_areas(self) -> Floats:
        """Between chord and curve; positive where the curve lies to the right of its chord."""
        turns = self.turns
        series = turns**3 / 6 * (1 - turns**2 / 20 * (1 - turns**2 / 42))
        return self._with_beziers(
            self.radii**2 / 2 * np.where(np.abs(turns) < 0.02, series, turns - np.sin(turns)),
            lambda nets, own: (
                dot(self.chords[own], self.chords[own])
                * bezier.integrals(nets, lambda place, velocity: -place.imag * velocity.real)
            ),
        )

    def at(self, fractions: Floats | float) -> Floats:
        """(n, 2): the point at one fraction of each piece; exact however flat the arc."""
        if self._has_arcs:
            angle = (fractions - 1) * self.turns / 2
            reach = fractions * np.sinc(fractions * self.turns / (2 * np.pi)) / self._chord_shares
            on_arcs = (
                self.starts
                + (reach * np.cos(angle))[:, None] * self.chords
                + (reach * np.sin(angle))[:, None] * left_of(self.chords)
            )
        else:
            on_arcs = self.starts + np.asarray(fractions)[..., None] * self.chords
        return self._with_beziers(
            on_arcs, lambda _, own: self.starts[own] + self._bezier_derivative(fractions, 0)
        )

    def velocities(self, fractions: Floats | float) -> Floats:
        """The derivative of `at` by the fraction."""
        angle = ((fractions - 0.5) * self.turns)[:, None]
        stretch = 1 / self._chord_shares[:, None]
        return self._with_beziers(
            stretch * (np.cos(angle) * self.chords + np.sin(angle) * left_of(self.chords)),
            lambda *_: self._bezier_derivative(fractions, 1),
        )

    def accelerations(self, fractions: Floats | float) -> Floats:
        """The second derivative of `at` by the fraction."""
        return self._with_beziers(
            self.turns[:, None] * left_of(self.velocities(fractions)),
            lambda *_: self._bezier_derivative(fractions, 2),
        )

    def nearest(self, points: Floats) -> tuple[Floats, Floats]:
        """For one point a piece: the fraction of the nearest place on it, and the distance."""
        fractions: Floats = dot(points - self.starts, self.chords) / dot(self.chords, self.chords)
        if self._has_arcs:
            # Seen from the arc's middle, since the centre of a flat arc is too far off to be exact.
            ray = points - self.at(0.5)
            scale = self.turns / (self.lengths * length(self.chords))
            angles = np.arctan2(scale * dot(self.chords, ray), 1 - scale * cross(self.chords, ray))
            on_arc = 0.5 + angles / np.where(self.circular, self.turns, 1.0)
            fractions = np.where(self.circular, on_arc, fractions)
        fractions = self._with_beziers(
            fractions.clip(0, 1),
            lambda nets, own: bezier.nearest_fractions(
                nets, bezier.as_complex((points - self.starts)[own]) / self._bezier_chords
            ),
        )
        return fractions, length(points - self.at(fractions))

    def hulls(self, margin: float) -> Floats:
        """Shapely rectangles that hold each piece with a margin to spare."""
        span = length(self.chords)
        along = self.chords / span[:, None]
        overhang = np.where(np.abs(self.turns) > np.pi, self.radii - span / 2, 0)
        bulge = np.tan(self.turns / 4) * span / 2

        def round_controls(nets: Floats, own: Flags) -> Floats:
            points = bezier.control_points(nets)
            reaches = np.stack([-points.real, points.real - 1, points.imag, -points.imag], axis=1)
            return span[own, None] * reaches.max(axis=2)

        round_arcs = np.column_stack([overhang, overhang, -bulge, bulge]).clip(min=0)
        reaches = (self._with_beziers(round_arcs, round_controls) + margin).T[:, :, None]
        first, last = self.starts - reaches[0] * along, self.ends + reaches[1] * along
        left, right = reaches[2] * left_of(along), -reaches[3] * left_of(along)
        return shapely.polygons(
            np.stack([first + right, last + right, last + left, first + left], 1)
        )

    def near(self, points: Floats, distance: float) -> tuple[Ints, Ints, Floats, Floats]:
        """All (point, piece) pairs within `distance`, with their fractions and distances."""
        if len(self) * len(points) <= _FEW_PAIRS and not self.nets.size:
            piece, point = np.indices((len(self), len(points))).reshape(2, -1)
        else:
            tree = shapely.STRtree(shapely.points(points))
            piece, point = tree.query(self.hulls(distance), predicate="intersects")
        fractions, distances = self[piece].nearest(points[point])
        close = distances <= distance
        return point[close], piece[close], fractions[close], distances[close]

    def _with_beziers(self, values: Floats, of_nets: Callable[[Floats, Flags], Floats]) -> Floats:
        """`values` of lines and arcs, with the rows of the Bézier curves filled in."""
        if self.nets.size and self.is_bezier.any():
            values[self.is_bezier] = of_nets(self._bezier_nets, self.is_bezier)
        return values

    @cached_property
    def _bezier_nets(self) -> Floats:
        return self.nets[self.is_bezier]

    @cached_property
    def _bezier_chords(self) -> bezier.Complexes:
        return bezier.as_complex(self.chords[self.is_bezier])

    def _bezier_derivative(self, fractions: Floats | float, order: int) -> Floats:
        own = np.broadcast_to(np.asarray(fractions, float), len(self))[self.is_bezier, None]
        values = bezier.derivatives(self._bezier_nets, own, order)[order][:, 0]
        return bezier.as_vectors(values * self._bezier_chords)


def join(parts: list[Pieces]) -> Pieces:
    rows = max(part.nets.shape[1] for part in parts)
    return Pieces(
        np.concatenate([part.starts for part in parts]),
        np.concatenate([part.ends for part in parts]),
        np.concatenate([part.turns for part in parts]),
        np.concatenate([bezier.elevated(part.nets, rows) for part in parts]),
    )

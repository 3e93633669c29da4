"""The points at which pieces of curve cross."""

from collections.abc import Callable

import numpy as np

from ..arrays import EPSILON, Flags, Floats, Ints, cross, dot, left_of, length
from .pieces import Pieces

_SAMPLES = np.linspace(0, 1, 13)
_MOST_ITERATIONS = 60


def crossings(first: Pieces, second: Pieces, grazing: float) -> Floats:
    """Where first[i] crosses second[i]. Curves that cut less deep than `grazing` only touch."""
    general = first.is_bezier | second.is_bezier
    plain = np.flatnonzero(~general)
    points, pair = _of_lines_and_arcs(first[plain], second[plain], grazing)
    pair = plain[pair]
    if general.any():
        sought = np.flatnonzero(general & ~_lead_apart(first, second))
        more, owners = _of_any_curves(first[sought], second[sought], grazing)
        points, pair = np.concatenate([points, more]), np.r_[pair, sought[owners]]
    if not len(points):
        return points
    inside = np.ones(len(pair), bool)
    for pieces in (first[pair], second[pair]):
        fractions, distances = pieces.nearest(points)
        inside &= np.minimum(fractions, 1 - fractions) * pieces.lengths > grazing
        inside &= ~general[pair] | (distances <= grazing)
    return points[inside]


def _of_lines_and_arcs(first: Pieces, second: Pieces, grazing: float) -> tuple[Floats, Ints]:
    """Where the whole lines and circles cross, in closed form, and the pair of each point."""
    found, pairs = [], []
    straight = np.flatnonzero(~first.curved & ~second.curved)
    a, b = first[straight], second[straight]
    skew = cross(a.chords, b.chords)
    apart = np.abs(skew) > grazing * np.maximum(a.lengths, b.lengths)
    reach = cross(b.starts - a.starts, b.chords)[apart] / skew[apart]
    found.append(a.starts[apart] + reach[:, None] * a.chords[apart])
    pairs.append(straight[apart])

    for arcs, others, which in (
        (first, second, first.curved),
        (second, first, second.curved & ~first.curved),
    ):
        if not len(index := np.flatnonzero(which)):
            continue
        arc, other = arcs[index], others[index]
        # Both cases cut the arc's circle with a line: the straight piece, or the radical axis.
        offset = other.centres - arc.centres
        spacing = np.maximum(length(offset), grazing)
        normal = np.where(
            other.curved[:, None],
            offset / spacing[:, None],
            left_of(other.chords) / length(other.chords)[:, None],
        )
        height = np.where(
            other.curved,
            (spacing**2 + arc.radii**2 - other.radii**2) / (2 * spacing),
            dot(other.starts - arc.centres, normal),
        )
        depth = np.where(
            other.curved,
            np.minimum(
                arc.radii + other.radii - spacing, spacing - np.abs(arc.radii - other.radii)
            ),
            arc.radii - np.abs(height),
        )
        cuts = depth > grazing
        half = np.sqrt(np.maximum(arc.radii**2 - height**2, 0))[:, None] * left_of(normal)
        foot = arc.centres + height[:, None] * normal
        found += [(foot + half)[cuts], (foot - half)[cuts]]
        pairs += [index[cuts]] * 2

    return np.concatenate(found), np.concatenate(pairs)


def _lead_apart(first: Pieces, second: Pieces) -> Flags:
    """Whether one piece follows the other, and the two turn too little to meet again."""
    joined = (first.ends == second.starts).all(axis=1) | (first.starts == second.ends).all(axis=1)
    kinks = np.arctan2(cross(first.chords, second.chords), dot(first.chords, second.chords))
    return joined & (np.abs(kinks) + first.swings + second.swings < np.pi)


def _of_any_curves(first: Pieces, second: Pieces, grazing: float) -> tuple[Floats, Ints]:
    """Where the signed distance from `second` changes sign along `first`, and the pair of each.

    It is sampled at the scale of each of the two pieces, and at its own extremes.
    """

    def offsets(pair: Ints, fractions: Floats) -> Floats:
        """(2, n): the signed distance, and its derivative by the fraction."""
        own, other = first[pair], second[pair]
        points = own.at(fractions)
        feet = other.nearest(points)[0]
        # Just short of the ends, where a Bézier curve may stand still.
        tangents = other.velocities(feet.clip(1e-7, 1 - 1e-7))
        rays = np.stack([points - other.at(feet), own.velocities(fractions)])
        return cross(tangents, rays) / np.maximum(length(tangents), np.finfo(float).tiny)

    def in_order(pair: Ints, fractions: Floats) -> tuple[Ints, Floats]:
        order = np.lexsort((fractions, pair))
        return pair[order], fractions[order]

    def zeros(row: int, pair: Ints, fractions: Floats, values: Floats) -> tuple[Ints, Floats]:
        before = np.flatnonzero((pair[1:] == pair[:-1]) & (values[1:] * values[:-1] < 0))
        ends = np.stack([before, before + 1])
        return pair[before], _roots(
            lambda which, at: offsets(pair[before[which]], at)[row], fractions[ends], values[ends]
        )

    pair: Ints = np.repeat(np.arange(len(first)), len(_SAMPLES))
    even = np.tile(_SAMPLES, len(first))
    opposite = first[pair].nearest(second[pair].at(even))[0]
    pair, fractions = in_order(np.r_[pair, pair], np.r_[even, opposite])
    distances, slopes = offsets(pair, fractions)
    # Along a shared stretch the slope is only round-off.
    apart = (np.abs(distances) > grazing / 16) | (np.abs(slopes) > grazing)
    owners, extremes = zeros(1, pair[apart], fractions[apart], slopes[apart])
    pair, fractions = in_order(np.r_[pair, owners], np.r_[fractions, extremes])
    distances = offsets(pair, fractions)[0]
    clear = np.abs(distances) > grazing
    owners, roots = zeros(0, pair[clear], fractions[clear], distances[clear])
    return first[owners].at(roots), owners


def _roots(function: Callable[[Ints, Floats], Floats], ends: Floats, values: Floats) -> Floats:
    """The zeros of function(which, x) in (2, n) brackets, by the Illinois method."""
    (kept, newest), (kept_values, newest_values) = ends.copy(), values.copy()
    active = np.arange(len(kept))
    for _ in range(_MOST_ITERATIONS):
        if not len(active):
            break
        here, value = newest[active], newest_values[active]
        step = value * (here - kept[active]) / (value - kept_values[active])
        newest[active], newest_values[active] = here - step, function(active, here - step)
        passed = newest_values[active] * value < 0
        kept[active] = np.where(passed, here, kept[active])
        kept_values[active] = np.where(passed, value, kept_values[active] / 2)
        active = active[(np.abs(step) > 4 * EPSILON) & (newest_values[active] != 0)]
    return newest

"""Cut edges or triangles until Gauss rules integrate a formula that is no polynomial.

Where the formula is analytic well beyond a patch, the error is bounded without sampling, so no
spike can hide. What remains lies at kinks, jumps and singular points. On edges it is cut down to
round-off. On triangles that would take too many patches, so small ones are judged by two rules, and
by the formula's enclosure for what both may have missed.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, chunks
from ..problem.expression import Expression
from ..problem.expression_discs import strays
from ..problem.expression_parsing import quoted
from ..problem.expression_sampling import name_of
from .patches import Owners, Patches

# A rule that is exact for n more degrees errs by about (2 widening)^-(n + 1) times the most that
# the formula strays on the widened discs. These pairs leave about this share of its size.
_ANALYTIC_ERROR = 1e-12
GENTLE_DEGREES, STEEP_DEGREES = 7, 16
_WIDENINGS, _GENTLE_GROWTH, _STEEP_GROWTH = np.array([1.0, 4.0, 64.0]), 256.0, 32.0
# What may stay uncertain at kinks and singular points: of the integral of the magnitude, and of
# those of the squares of the formula and of its slope, which only scale an error term.
CONVERGED, _SQUARES_CONVERGED, _SLOPES_CONVERGED = 1e-9, 1e-4, 1e-6
# Two rules may agree by chance, so a patch is charged at least what a kink costs, over its range.
_KINK_ERROR = 1 / 4096
_SAMPLED_SIZE = 1 / 256
_SMALLEST_SIZE = 2.0**-44
_MOST_PATCHES, _MOST_SAMPLED_PATCHES = 400_000, 4_000


@dataclass(frozen=True, eq=False)
class Subdivision:
    """gentle, steep: the patches that need GENTLE_DEGREES and STEEP_DEGREES beyond a polynomial.
    unsure: by how much the integral may be wrong."""

    gentle: Patches
    steep: Patches
    unsure: float
    doubts: frozenset[str]


def subdivided(formula: Expression, owners: Owners, slope: bool = False) -> Subdivision:
    """slope: along edges, the square of the derivative must converge as well."""
    pending = Patches.whole(len(owners.measures), owners.dimension)
    gentle, steep = [pending[:0]], [pending[:0]]
    tally = _Tally(formula, owners, slope)
    room = (_MOST_SAMPLED_PATCHES if formula.sampled else _MOST_PATCHES) + 8 * len(pending)
    while len(pending):
        if not formula.sampled:
            is_gentle, is_steep = tally.analytic(pending)
            gentle.append(pending[is_gentle])
            steep.append(pending[is_steep])
            pending = pending[~is_gentle & ~is_steep]
            pending = pending[~tally.dropped(pending)]
        room -= len(pending) * 2**owners.dimension
        done = tally.settled(pending, must=room < 0)
        steep.append(pending[done])
        pending = pending[~done].halved()
    doubts = tally.doubts()
    unsure = (tally.differences if doubts else tally.unsure) + _ANALYTIC_ERROR * tally.mass
    return Subdivision(Patches.joined(gentle), Patches.joined(steep), unsure, doubts)


class _Tally:
    """The integrals of the formula's magnitude and square so far, and what is unsure of each."""

    def __init__(self, formula: Expression, owners: Owners, slope: bool) -> None:
        self.formula, self.owners, self.slope = formula, owners, slope
        self.low, self.high = owners.boxes(Patches.whole(len(owners.measures), owners.dimension))
        self.extent = np.ptp(np.r_[self.low, self.high], axis=0).max() if len(self.low) else 0.0
        self.mass = self.unsure = self.squares = self.unsure_squares = self.differences = 0.0
        self.ran_out = False
        self.slopes, self.unsure_slopes = np.zeros((2, len(self.low)))

    def analytic(self, patches: Patches) -> tuple[Flags, Flags]:
        low, high = self._boxes(patches)
        values, radii = np.empty(len(low)), np.empty((len(_WIDENINGS), len(low)))
        for part in chunks(len(low), 16):
            values[part], radii[:, part] = strays(self.formula, low[part], high[part], _WIDENINGS)
        sizes = np.fmax(np.fmax(np.abs(values), radii[0]), self.mass / self.owners.measures.sum())
        is_gentle = radii[2] / _GENTLE_GROWTH < sizes
        is_gentle |= radii[2] == 0
        is_steep = ~is_gentle & (radii[1] / _STEEP_GROWTH < sizes)
        taken = is_gentle | is_steep
        self._add(patches[taken], np.abs(values[taken]))
        if self.slope:
            rises = radii[0, taken] ** 2 / patches.shares[taken]
            self.slopes += np.bincount(patches.owners[taken], rises, len(self.slopes))
        return is_gentle, is_steep

    def dropped(self, patches: Patches) -> Flags:
        """Those of the width of round-off that hold a point where the formula may be undefined."""
        low, high = self.owners.boxes(patches)
        is_least = self._is_least(patches, low, high)
        is_dropped = is_least & (self.owners.widths[patches.owners] == 0)
        is_dropped[is_dropped] = np.isinf(self._widths(low[is_dropped], high[is_dropped]))
        sizes = np.abs(self._probed(patches[is_dropped]))
        means = np.where(np.isfinite(sizes), sizes, 0).mean(axis=1)
        measures = self._measures(patches[is_dropped])
        self.unsure += float(measures @ means)
        self.unsure_squares += float(measures @ means**2)
        if self.slope:
            values = self._probed(patches[is_least])
            rises = (np.fmax.reduce(values, axis=1) - np.fmin.reduce(values, axis=1)) ** 2
            np.add.at(
                self.unsure_slopes, patches.owners[is_least], rises / patches.shares[is_least]
            )
        return is_dropped

    def settled(self, patches: Patches, must: bool) -> Flags:
        """Which of the patches that are not known to be analytic are left as they are."""
        low, high = self._boxes(patches)
        sizes, done = (high - low).max(axis=1), must | self._is_least(patches, low, high)
        self.ran_out |= must and self.slope and len(patches) > 0
        tried = done | self.formula.sampled
        if patches.dimension == 2:
            tried |= sizes <= _SAMPLED_SIZE * self.extent
        if not tried.any():
            return done
        patches, last, sizes = patches[tried], done[tried], sizes[tried]
        means, spreads, differences = self._compared(patches)
        measures = self._measures(patches)
        allowed, errors = self._allowed(float(measures @ means)), differences
        if not self.formula.sampled:
            widths = self._widths(low[tried], high[tried])
            steepest = (spreads / np.maximum(sizes, np.finfo(float).tiny)).max()
            is_hidden = (widths > 8 * steepest * sizes) | self.owners.widths.any()
            # A spike can lie between the samples only if it covers little of its patch.
            is_hidden |= (widths > 8 * spreads) & (widths * measures / 64 > allowed)
            errors = np.where(is_hidden, widths, np.maximum(differences, _KINK_ERROR * widths))
        errors = errors * measures
        allowed -= self.unsure + errors[last].sum()
        order = np.flatnonzero(~last)[np.argsort(errors[~last])]
        sums = np.cumsum(errors[order])
        last[order[sums <= (allowed if (sums <= allowed).all() else allowed / 16)]] = True
        self.unsure += float(errors[last].sum())
        self.differences += float(measures[last] @ differences[last])
        self._add(patches[last], means[last])
        done[tried] = last
        return done

    def doubts(self) -> frozenset[str]:
        source = self.formula.source
        if callable(source):
            doubt = f"the Python function {name_of(source)} can only be sampled"
        elif self.ran_out or not (self.unsure_slopes <= _SLOPES_CONVERGED * self.slopes).all():
            doubt = f"{quoted(str(source))} jumps or is too steep along an edge for a proved bound"
        elif self.unsure > self._allowed(0) or (
            self.unsure_squares > _SQUARES_CONVERGED * self.squares
        ):
            doubt = f"the quadrature of {quoted(str(source))} did not converge"
        else:
            return frozenset()
        return frozenset([doubt])

    def _allowed(self, more: float) -> float:
        share = max(self.owners.whole / (float(self.owners.measures.sum()) or 1.0), 1.0)
        return CONVERGED * (self.mass + more) * share

    def _add(self, patches: Patches, magnitudes: Floats) -> None:
        measures = self._measures(patches)
        self.mass += float(measures @ magnitudes)
        self.squares += float(measures @ magnitudes**2)

    def _boxes(self, patches: Patches) -> tuple[Floats, Floats]:
        low, high = self.owners.boxes(patches)
        # A jump on a patch's very border is nothing to an integral, but everything to a slope.
        inset = 0.0 if self.slope else 1e-12 * (high - low)
        return low + inset, high - inset

    def _measures(self, patches: Patches) -> Floats:
        return self.owners.measures[patches.owners] * patches.shares

    def _is_least(self, patches: Patches, low: Floats, high: Floats) -> Flags:
        own = patches.owners
        reach = np.maximum(-self.low[own], self.high[own]).max(axis=1)
        least = np.maximum(_SMALLEST_SIZE * reach, 3 * self.owners.widths[own])
        return (high - low).max(axis=1) <= least

    def _compared(self, patches: Patches) -> Floats:
        """(3, patches): the mean magnitude, the range, and the difference of two rules."""
        result = np.empty((3, len(patches)))
        for part in chunks(len(patches), 200):
            means, some = [], patches[part]
            for exactness in (STEEP_DEGREES - 4, STEEP_DEGREES):
                points, weights = some.gauss(exactness)
                values = self.formula(*np.moveaxis(self.owners.place(some.owners, points), -1, 0))
                means.append((values * weights).sum(axis=1) / some.shares)
            sizes = (np.abs(values) * weights).sum(axis=1) / some.shares
            result[:, part] = sizes, np.ptp(values, axis=1), np.abs(means[0] - means[1])
        return result

    def _probed(self, patches: Patches) -> Floats:
        """(patches, n) values along a side, its ends included. They need not be finite."""
        fractions = np.linspace(0, 1, 17)[:, None]
        along = patches.corners[:, :1] * (1 - fractions) + patches.corners[:, 1:2] * fractions
        places = self.owners.place(patches.owners, along).reshape(-1, 2)
        return strays(self.formula, places, places, np.empty(0))[0].reshape(-1, len(fractions))

    def _widths(self, low: Floats, high: Floats) -> Floats:
        """Of the enclosures. Each side of y = 0 is taken by itself, for cos(atan2(y, x)) and such."""
        (left, bottom), (right, top) = low.T, high.T
        astride = (bottom < 0) & (top >= 0)
        below = self.formula.enclosure(left, right, bottom, np.where(astride, -1e-300, top))
        above = self.formula.enclosure(left, right, np.where(astride, 0, bottom), top)
        with np.errstate(invalid="ignore"):
            widths = np.maximum(below[1], above[1]) - np.minimum(below[0], above[0])
        return np.where(np.isnan(widths), np.inf, widths)

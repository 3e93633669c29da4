"""Cut edges or triangles until Gauss rules integrate a formula that is no polynomial.

Where the formula is analytic well beyond a patch, the error is bounded without sampling, so no
spike can hide. What remains lies at kinks, jumps and singular points. On edges it is cut down to
round-off. On triangles that would take too many patches, so small ones are judged by two rules, and
by the formula's enclosure for what both may have missed.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, chunks
from ..errors import InputError
from ..problem.expression import Expression
from ..problem.expression_discs import strays
from ..problem.expression_parsing import quoted
from ..problem.expression_sampling import name_of
from .patches import Owners, Patches

# A rule that is exact for n more degrees errs by about (2 widening)^-(n + 1) times the most that
# the formula strays on the widened discs. These pairs leave 1e-12 of the formula's size.
GENTLE_DEGREES, STEEP_DEGREES = 7, 16
_WIDENINGS, _GENTLE_GROWTH, _STEEP_GROWTH = np.array([1.0, 4.0, 64.0]), 256.0, 32.0
# What may stay uncertain at kinks and singular points: of the integral of the magnitude, and of
# those of the squares of the formula and of its slope, which only scale an error term.
CONVERGED, _SQUARES_CONVERGED, _SLOPES_CONVERGED = 1e-9, 1e-4, 1e-6
_SAMPLED_SIZE = 1 / 256
_SMALLEST_SIZE = 2.0**-44
_MOST_PATCHES, _MOST_SAMPLED_PATCHES = 400_000, 4_000


@dataclass(frozen=True, eq=False)
class Subdivision:
    """gentle, steep: the patches that need GENTLE_DEGREES and STEEP_DEGREES beyond a polynomial."""

    gentle: Patches
    steep: Patches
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
        room -= len(pending) * 2**owners.dimension
        done = tally.settled(pending, must=room < 0)
        steep.append(pending[done])
        pending = pending[~done].halved()
    return Subdivision(Patches.joined(gentle), Patches.joined(steep), tally.doubts())


class _Tally:
    """The integrals of the formula's magnitude and square so far, and what is unsure of each."""

    def __init__(self, formula: Expression, owners: Owners, slope: bool) -> None:
        self.formula, self.owners, self.slope = formula, owners, slope
        self.low, self.high = owners.boxes(Patches.whole(len(owners.measures), owners.dimension))
        self.extent = np.ptp(np.r_[self.low, self.high], axis=0).max() if len(self.low) else 0.0
        self.mass = self.unsure = self.squares = self.unsure_squares = 0.0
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

    def settled(self, patches: Patches, must: bool) -> Flags:
        """Which of the patches that are not known to be analytic are left as they are."""
        low, high = self._boxes(patches)
        sizes, own = (high - low).max(axis=1), patches.owners
        reach = np.maximum(-self.low[own], self.high[own]).max(axis=1)
        done = must | (sizes <= np.maximum(_SMALLEST_SIZE * reach, 3 * self.owners.widths[own]))
        tried = done | self.formula.sampled
        if patches.dimension == 2:
            tried |= sizes <= _SAMPLED_SIZE * self.extent
        if not tried.any():
            return done
        patches, last = patches[tried], done[tried]
        measures = self.owners.measures[patches.owners] * patches.shares
        means, peaks, spreads, errors = self._compared(patches)
        allowed = self._allowed(float(measures @ means))
        if not self.formula.sampled:
            widths = _enclosed_widths(self.formula, low[tried], high[tried])
            steepest = (spreads / np.maximum(sizes[tried], np.finfo(float).tiny)).max()
            is_hidden = (widths > 8 * steepest * sizes[tried]) | self.owners.widths.any()
            # A spike can lie between the samples only if it covers little of its patch.
            is_hidden |= (widths > 8 * spreads) & (widths * measures / 64 > allowed)
            errors = np.where(is_hidden, widths, errors)
            unbounded = last & np.isinf(widths)
            errors[unbounded] = np.inf if must else peaks[unbounded]
            self.unsure_squares += float(measures[unbounded] @ peaks[unbounded] ** 2)
        errors = errors * measures
        allowed -= self.unsure + errors[last].sum()
        order = np.flatnonzero(~last)[np.argsort(errors[~last])]
        sums = np.cumsum(errors[order])
        last[order[sums <= (allowed if (sums <= allowed).all() else allowed / 16)]] = True
        self.unsure += float(errors[last].sum())
        self._add(patches[last], means[last])
        if self.slope and not self.formula.sampled:
            self._add_unsure_slopes(patches[last])
        done[tried] = last
        return done

    def doubts(self) -> frozenset[str]:
        source = self.formula.source
        if callable(source):
            doubt = f"the Python function {name_of(source)} can only be sampled"
        elif not (self.unsure_slopes <= _SLOPES_CONVERGED * self.slopes).all():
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
        measures = self.owners.measures[patches.owners] * patches.shares
        self.mass += float(measures @ magnitudes)
        self.squares += float(measures @ magnitudes**2)

    def _boxes(self, patches: Patches) -> tuple[Floats, Floats]:
        low, high = self.owners.boxes(patches)
        # A jump on a patch's very border is nothing to an integral, but everything to a slope.
        inset = 0.0 if self.slope else 1e-12 * (high - low)
        return low + inset, high - inset

    def _compared(self, patches: Patches) -> Floats:
        """(4, patches): the mean and the largest magnitude, the range, and two rules' difference."""
        result = np.empty((4, len(patches)))
        for part in chunks(len(patches), 200):
            means, some = [], patches[part]
            for exactness in (STEEP_DEGREES - 4, STEEP_DEGREES):
                points, weights = some.gauss(exactness)
                values = self.formula(*np.moveaxis(self.owners.place(some.owners, points), -1, 0))
                means.append((values * weights).sum(axis=1) / some.shares)
            sizes, difference = np.abs(values), np.abs(means[0] - means[1])
            mean_sizes = (sizes * weights).sum(axis=1) / some.shares
            result[:, part] = mean_sizes, sizes.max(axis=1), np.ptp(values, axis=1), difference
        return result

    def _add_unsure_slopes(self, patches: Patches) -> None:
        fractions = np.linspace(0, 1, 17)[:, None]
        along = patches.corners[:, :1] * (1 - fractions) + patches.corners[:, 1:] * fractions
        try:
            values = self.formula(*np.moveaxis(self.owners.place(patches.owners, along), -1, 0))
            rises = np.ptp(values, axis=1) ** 2 / patches.shares
        except InputError:
            rises = np.full(len(patches), np.inf)
        self.unsure_slopes += np.bincount(patches.owners, rises, len(self.slopes))


def _enclosed_widths(formula: Expression, low: Floats, high: Floats) -> Floats:
    """Each side of y = 0 is taken by itself, for the likes of cos(atan2(y, x))."""
    astride = (low[:, 1] < 0) & (high[:, 1] >= 0)
    below = np.where(astride, -np.finfo(float).tiny, high[:, 1])
    first = formula.enclosure(low[:, 0], high[:, 0], low[:, 1], below)
    second = formula.enclosure(low[:, 0], high[:, 0], np.where(astride, 0, low[:, 1]), high[:, 1])
    with np.errstate(invalid="ignore"):
        widths = np.maximum(first[1], second[1]) - np.minimum(first[0], second[0])
    return np.where(np.isnan(widths), np.inf, widths)

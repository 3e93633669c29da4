"""What the user asked for, and how far some bounds still are from it."""

import math
from dataclasses import dataclass, replace

from ..estimators.bounds.certificate import Bounds
from ..estimators.bounds.figures import Interval, ratio
from ..solver.problem.entries import Output
from ..solver.problem.problem import Problem
from .options import Options
from .strategies.demand import Goal

DEFAULT_TOLERANCE = 0.01
# An output that is this small a share of what its adjoint could make of it is taken for zero.
_AS_GOOD_AS_ZERO = 1e-7
# An error bound that is only round-off stays below about this share of the worst round-off.
_USUAL_ROUND_OFF = 1 / 16


def judged(interval: Interval, output: Output) -> Interval:
    """With the verdict on the output's limits, if it has any."""
    if output.at_least is None and output.at_most is None:
        return interval
    least = -math.inf if output.at_least is None else output.at_least
    most = math.inf if output.at_most is None else output.at_most
    if interval.upper < least or interval.lower > most:
        return replace(interval, verdict="violated")
    is_met = least <= interval.lower and interval.upper <= most
    return replace(interval, verdict="met" if is_met else "undecided")


@dataclass(frozen=True)
class Target:
    """On an output, or with none on the energy norm. A tolerance of zero is never met."""

    output: Output | None
    tolerance: float
    atol: float

    @property
    def limits(self) -> list[float]:
        given = () if self.output is None else (self.output.at_least, self.output.at_most)
        return [limit for limit in given if limit is not None]

    def is_met(self, bounds: Bounds) -> bool:
        if self.output is None:
            return bounds.error.relative <= self.tolerance or bounds.error.upper <= self.atol
        interval = judged(bounds.outputs[self.output.name].interval, self.output)
        if interval.verdict in ("met", "violated"):
            return True
        return interval.half_width <= max(self.tolerance * interval.smallest, self.atol)

    def is_at_round_off(self, bounds: Bounds) -> bool:
        """Whether the bound is mostly round-off, and that alone is more than is allowed."""
        if bounds.doubts:
            # The floor then holds quadrature that has not converged, and a finer mesh mends that.
            return False
        if self.output is None:
            return bounds.error.upper <= _USUAL_ROUND_OFF * bounds.floor
        found = bounds.outputs[self.output.name]
        return found.floor >= max(found.interval.half_width / 2, self.goal(bounds).allowed)

    def seems_zero(self, bounds: Bounds) -> bool:
        """Whether a relative tolerance has nothing to be relative to."""
        if self.atol or self.limits or self.is_met(bounds):
            return False
        if self.output is None:
            is_tiny = bounds.error.upper <= _AS_GOOD_AS_ZERO * bounds.reach
            return bounds.error.relative == math.inf and is_tiny
        found = bounds.outputs[self.output.name]
        is_tiny = found.interval.half_width <= _AS_GOOD_AS_ZERO * found.reach
        return found.interval.smallest == 0 and (is_tiny or self.is_at_round_off(bounds))

    def goal(self, bounds: Bounds) -> Goal:
        """What the sum of the contributions should come down to."""
        if self.output is None:
            error, energy = bounds.error, bounds.strain_energy
            norm = ratio(error.upper, error.relative) if error.relative else 0.0
            if energy is not None:
                norm = max(norm, math.sqrt(min(2 * energy.computed, energy.lower + energy.upper)))
            allowed = max(self.tolerance / math.hypot(1, self.tolerance) * norm, self.atol)
            return Goal(bounds.contributions_squared, bounds.gaps_squared, allowed**2)
        found = bounds.outputs[self.output.name]
        centre = found.interval.centre
        allowed = max(self.tolerance / (1 + self.tolerance) * abs(centre), self.atol)
        if self.limits:
            allowed = max(allowed, min(abs(centre - limit) for limit in self.limits) / 2)
        return Goal(found.contributions, found.gaps, allowed)


def targets_of(problem: Problem, options: Options, tolerance_was_given: bool) -> list[Target]:
    """An output's own tolerances come first. One with a limit is refined until that is decided,
    unless a tolerance was named for it or by the caller.
    """
    fallback = options.tolerance or (0.0 if options.atol else DEFAULT_TOLERANCE)
    if not options.outputs:
        return [Target(None, fallback, options.atol or 0.0)]
    targets = []
    for output in problem.outputs:
        if output.name in options.outputs:
            target = Target(
                output, output.tolerance or fallback, output.atol or options.atol or 0.0
            )
            if not output.tolerance and (output.atol or target.limits) and not tolerance_was_given:
                target = replace(target, tolerance=0.0)
            targets.append(target)
    return targets

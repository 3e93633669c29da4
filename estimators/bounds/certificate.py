"""From an estimate to every figure of a step, and to the word on whether they are proved."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...solver.arrays import Floats
from ...solver.solution import Solution
from ..estimate import Estimate
from .energy import energy_bounds
from .errors import Errors
from .figures import ErrorBounds, Interval
from .lower import Trials, lower_gram, replayed_gram
from .outputs import OutputBounds, output_bounds

UNPROVEN_ESTIMATOR = "the estimator gives no bound, only an estimate of the error"


@dataclass(frozen=True, eq=False)
class Bounds:
    """contributions_squared: (triangles,), adding up to error.upper^2.
    gaps_squared: the share of those between arcs and chords.
    doubts: why the figures are only estimates. fault: the checker's objection.
    floor: the round-off in the error's norm, which no finer mesh lowers.
    reach: the energy norm of the stress that the temperature would cause in a part held all over.
    """

    error: ErrorBounds
    strain_energy: Interval | None
    outputs: dict[str, OutputBounds]
    contributions_squared: Floats
    gaps_squared: Floats
    doubts: frozenset[str]
    checked: bool
    fault: str | None = None
    trials: Trials | None = None
    floor: float = 0.0
    reach: float = 0.0

    @property
    def guaranteed(self) -> bool:
        return self.checked and not self.fault and not self.doubts


def bound(
    solution: Solution,
    estimate: Estimate,
    outputs: Iterable[str] = (),
    *,
    check: bool = True,
    lower: bool | Trials = True,
    narrow: bool = False,
) -> Bounds:
    """lower: whether to find lower bounds, or the trials to take them from.
    narrow: spend more on the lower bounds, since outputs must meet a tolerance.
    """
    is_strict = estimate.corrections is not None
    if check and estimate.corrections is not None:
        # Only the stress is checked, so no other word of the estimator may enter a proof.
        estimate = Estimate.strict(solution, estimate.corrections)
    errors, fault, trials = Errors.of(solution, estimate), None, None
    if check and is_strict:
        errors, fault = errors.checked()
    if isinstance(lower, Trials):
        errors, trials = replace(errors, lower=replayed_gram(solution, lower)), lower
    elif lower and is_strict and not fault:
        squared = estimate.contributions_squared.sum(axis=1)
        worth_it = np.where(squared > (100 * errors.round_off) ** 2, squared, 0)
        # No trial reaches the gaps' share, so the more that is, the sooner the search may stop.
        worth_it *= squared / np.maximum(np.diag(errors.upper), np.finfo(float).tiny)
        gram, trials = lower_gram(solution, worth_it, narrow)
        errors = replace(errors, lower=gram)
    if check and is_strict:
        fault = fault or errors.contradiction()
    error, strain_energy = energy_bounds(errors)
    thickness = solution.mesh.domain.problem.thickness
    return Bounds(
        error,
        strain_energy,
        {name: output_bounds(errors, solution.model.quantities[name]) for name in outputs},
        thickness * errors.contributions_squared[0],
        thickness * errors.gaps_squared[0],
        errors.doubts if is_strict else errors.doubts | {UNPROVEN_ESTIMATOR},
        check and is_strict,
        fault,
        trials,
        float(errors.round_off[0] * thickness**0.5),
        float(errors.prestresses[0] * thickness**0.5),
    )

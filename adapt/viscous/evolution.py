"""How the error of a run in time grew, and the fields that it was measured on."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...estimators.estimate import Estimate
from ...estimators.viscous.certificate import Certificate, certificate
from ...estimators.viscous.measured import Measured
from ...estimators.viscous.residual import by_step_and_triangle
from ...solver.arrays import Floats
from ...solver.loading.terms import LoadCase
from ...solver.solution import Solution
from ..options import Options
from ..result import Assessment


@dataclass(frozen=True, eq=False)
class KeptFields:
    """The finite element fields at every time, as in `Field`, and the (steps, triangles) parts of
    `Evolution.by_step_squared`."""

    displacements: Floats
    stresses: Floats
    errors_squared: Floats


@dataclass(frozen=True, eq=False)
class Evolution:
    """times: (steps + 1,). The squares are parts of that of the error's bound, which they and the
    initial one add up to, but for the remainders of the data.

    by_step_squared: (steps,). space_squared, time_squared: the same, were the other exact.
    fields: only with `keep_fields`.
    """

    times: Floats
    initial_squared: float
    by_step_squared: Floats
    space_squared: Floats
    time_squared: Floats
    fields: KeptFields | None
    measured: Mapping[LoadCase, Measured]
    certificate: Certificate

    @property
    def cumulative(self) -> Floats:
        """(steps + 1,): the error from 0 to each time."""
        return self.accumulated(self.by_step_squared, self.initial_squared)

    @staticmethod
    def accumulated(squares: Floats, initial: float = 0.0) -> Floats:
        return np.sqrt(np.cumsum(np.append(initial, squares)))


def assessment_of(
    solution: Solution,
    options: Options,
    times: Floats,
    measured: Mapping[LoadCase, Measured],
    full: bool,
) -> Assessment:
    """Of the options' outputs, or in `full` of all. Its seconds are left to the caller."""
    model = solution.model
    found = certificate(model, measured, model.quantities if full else options.outputs)
    fields, residual = measured[model.primal].fields, measured[model.primal].residual
    weight, split = model.domain.problem.thickness / 4, residual.dissipative
    kept = None
    if options.keep_fields:
        kept = KeptFields(
            np.tensordot(fields.moves[::2], fields.displacements, 1),
            np.tensordot(fields.amounts[::2], fields.stresses, 1),
            weight * by_step_and_triangle(fields),
        )
    evolution = Evolution(
        times,
        2 * weight * float(residual.initial.sum()),
        weight * split.whole.by_step,
        weight * split.space.by_step,
        weight * split.time.by_step,
        kept,
        measured,
        found,
    )
    shares = found.shares[None]
    details = {
        "time_steps": len(times) - 1,
        "scheme": options.scheme,
        "error_parts": {
            "space": float(np.sqrt(shares.space.sum())),
            "time": float(np.sqrt(shares.time.sum())),
            "initial": evolution.initial_squared**0.5,
        },
    }
    solution = replace(solution, fields=(fields.field(model.primal, -1),), rough=False)
    estimate = Estimate.strict(solution, fields.correction(-1)[None])
    return Assessment(solution, estimate, found.bounds, {}, full, details, evolution)

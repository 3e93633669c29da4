"""An assessment as arrays, and the same assessment worked out again from them with no solve."""

from dataclasses import replace

import numpy as np

from ...estimators.bounds.certificate import bound
from ...estimators.bounds.lower import Trials
from ...estimators.estimate import Estimate
from ...solver.arrays import Floats
from ...solver.fem.polynomials import degree_of, dimension
from ...solver.fem.system import System
from ...solver.loading.restraints import Restraints
from ...solver.loading.terms import LoadCase
from ...solver.meshing.mesh import Mesh
from ...solver.model import Model
from ...solver.solution import Field, Solution
from .. import viscous
from ..options import Options
from ..result import Assessment
from .arrays import Arrays, Unsound, floats, indices

_HIGHEST_DEGREE = 20
_ON_SUPPORT = 1e-9
# A huge rigid motion would pass any fault off as round-off. This caps it, over the deformation.
_MOST_DRIFT = 1e3


def field_arrays(assessment: Assessment) -> Arrays:
    """Fields are saved in the order of `Model.cases`, the primal ones at their own degree."""
    solution, estimate, trials = assessment.solution, assessment.estimate, assessment.bounds.trials
    model, space = solution.model, solution.space
    if model.domain.problem.time is not None:
        return viscous.saved_arrays(assessment)
    order = [solution.index(case) for case in model.cases(model.quantities)]
    values = np.array([solution.fields[index].displacement for index in order])
    primal, adjoints = np.split(values, [len(model.cases())])
    if space.degree != solution.degree:
        own = model.restraints(solution.mesh, solution.degree).space
        primal = np.array([own.interpolated(space, each) for each in primal])
    arrays = {"displacements": primal, "adjoints": adjoints}
    if trials is not None and len(trials.values):
        arrays |= {"trials": trials.values, "trial_degree": np.array(trials.degree)}
    if estimate.corrections is not None:
        return arrays | {"corrections": estimate.corrections[order]}
    own_intervals = {
        f"own_interval_{number}": np.array(estimate.own_intervals[name], float)
        for number, name in enumerate(model.quantities)
        if name in estimate.own_intervals
    }
    admissible = np.array(estimate.nearly_admissible)
    arrays |= {"differences": estimate.differences[order], "nearly_admissible": admissible}
    return arrays | own_intervals


def replayed(model: Model, mesh: Mesh, degree: int, options: Options, arrays: Arrays) -> Assessment:
    """The loads come from the problem. The checker's word is in the bounds."""
    if model.domain.problem.time is not None:
        return _replayed_in_time(model, mesh, degree, options, arrays)
    own = model.restraints(mesh, degree)
    rich = model.restraints(mesh, options.adjoint_degree) if options.adjoint_degree else own
    solution = Solution(model, System(rich), degree, ())
    primal = model.cases()
    adjoints = model.cases(model.quantities)[len(primal) :]
    fields = _fields(solution, own, primal, arrays, "displacements")
    if rich.space.degree != degree:
        fields = [
            replace(field, displacement=rich.space.interpolated(own.space, field.displacement))
            for field in fields
        ]
    solution = solution.with_fields(fields + _fields(solution, rich, adjoints, arrays, "adjoints"))
    estimate = _estimate(solution, arrays)
    bounds = bound(solution, estimate, model.quantities, lower=_trials(solution, arrays))
    return Assessment(solution, estimate, bounds, {}, full=True)


def _replayed_in_time(
    model: Model, mesh: Mesh, degree: int, options: Options, arrays: Arrays
) -> Assessment:
    assessment = viscous.replayed(model, mesh, degree, options, arrays)
    for name, modes in viscous.saved_arrays(assessment).items():
        if name.startswith("displacements"):
            for values, admissible in zip(arrays[name], modes, strict=True):
                _check_supported(assessment.solution.restraints, values, admissible, name)
    return assessment


def _fields(
    solution: Solution,
    restraints: Restraints,
    cases: tuple[LoadCase, ...],
    arrays: Arrays,
    name: str,
) -> list[Field]:
    space, fields = restraints.space, []
    for case, values in zip(cases, floats(arrays, name, len(cases), space.size, 2), strict=True):
        # The bounds are those of this field, which meets the supports to the last digit.
        admissible = restraints.released(values) + restraints.lifting(case)
        _check_supported(restraints, values, admissible, name)
        loads = case.discretised(space.mesh, solution.stress_degree)
        fields.append(Field.of(space, case, loads, admissible))
    return fields


def _check_supported(restraints: Restraints, values: Floats, admissible: Floats, name: str) -> None:
    space, misses = restraints.space, np.abs(values - admissible).max(axis=1)
    if misses.max() > _ON_SUPPORT * np.abs(admissible).max():
        place = space.mesh.domain.frame.place(space.positions[np.argmax(misses)])
        raise Unsound(f"the saved {name} miss the support at {place} by {misses.max():.3g}")
    _check_not_adrift(restraints, admissible, name)


def _check_not_adrift(restraints: Restraints, values: Floats, name: str) -> None:
    mesh = restraints.space.mesh
    for body in restraints.motions:
        vertices = np.unique(mesh.triangles[body.triangles])
        motions = body.at(mesh.vertices[vertices]).reshape(len(body.motions), -1).T
        given = values[vertices].ravel()
        rigid = motions @ np.linalg.lstsq(motions, given)[0]
        if np.abs(rigid).max() > _MOST_DRIFT * np.abs(given - rigid).max():
            raise Unsound(f"the saved {name} hold a rigid motion that drowns their deformation")


def _estimate(solution: Solution, arrays: Arrays) -> Estimate:
    counts = len(solution.fields), len(solution.mesh.triangles)
    if "differences" not in arrays:
        corrections = floats(arrays, "corrections", *counts, 3, 3, None)
        degree = degree_of(corrections)
        if not 0 <= degree <= _HIGHEST_DEGREE or dimension(degree) != corrections.shape[-1]:
            raise Unsound("the saved corrections are no polynomials of a known degree")
        return Estimate.strict(solution, corrections)
    own_intervals = {
        name: (float(ends[0]), float(ends[1]))
        for number, name in enumerate(solution.model.quantities)
        if f"own_interval_{number}" in arrays
        for ends in [floats(arrays, f"own_interval_{number}", 2)]
    }
    return Estimate(
        floats(arrays, "differences", *counts, None),
        nearly_admissible=bool(np.any(arrays.get("nearly_admissible", False))),
        own_intervals=own_intervals,
    )


def _trials(solution: Solution, arrays: Arrays) -> Trials | bool:
    if "trials" not in arrays:
        return False
    degree = max(int(indices(arrays, "trial_degree", _HIGHEST_DEGREE)), 1)
    values = floats(arrays, "trials", None, solution.mesh.unknowns(degree) // 2, 2)
    for trial in values:
        _check_not_adrift(solution.restraints, trial, "trials")
    return Trials(degree, values)

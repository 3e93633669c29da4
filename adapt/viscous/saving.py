"""The admissible fields of a run in time as arrays, and its bounds again from those alone.

Nothing that the problem fixes is taken from the arrays: the loads, their factors in time and the
displacements on the supports are worked out afresh.
"""

from collections.abc import Mapping

import numpy as np

from ...estimators.viscous.admissible import Admissible
from ...estimators.viscous.measured import Measured
from ...solver.arrays import Floats
from ...solver.errors import InputError
from ...solver.fem.polynomials import dimension
from ...solver.fem.system import System
from ...solver.meshing.mesh import Mesh
from ...solver.model import Model
from ...solver.solution import Solution
from ...solver.viscous.histories import Loading, Programme
from ..options import Options
from ..result import Assessment
from .evolution import Evolution, assessment_of
from .loadings import check_each_history, check_supported, loadings


def saved_arrays(assessment: Assessment) -> dict[str, Floats]:
    """Of an assessment in full. They are a few modes, so `keep_fields` is not needed."""
    evolution: Evolution = assessment.evolution
    model, arrays = assessment.solution.model, {"times": evolution.times}
    cases = loadings(model, Programme.of(model), evolution.times, model.quantities)
    for number, case in enumerate(cases):
        fields = evolution.measured[case].fields
        loaded = len(fields.loads)
        arrays |= {
            f"displacements_{number}": fields.displacements,
            f"stresses_{number}": fields.stresses,
            f"corrections_{number}": fields.corrections,
            f"moves_{number}": fields.moves[:, loaded:],
            f"amounts_{number}": fields.amounts[:, loaded:],
        }
    return arrays


def replayed(
    model: Model, mesh: Mesh, degree: int, options: Options, arrays: Mapping[str, Floats]
) -> Assessment:
    """Checked and in full, with no solve. Arrays that do not fit raise InputError."""
    check_supported(model, options)
    programme, times = Programme.of(model), _array(arrays, "times", None)
    check_each_history(model, programme, mesh)
    breaks = programme.breaks
    holds_breaks = np.isin(breaks, times).all() and (times[[0, -1]] == breaks[[0, -1]]).all()
    if not holds_breaks or (np.diff(times) <= 0).any():
        raise InputError(
            "times: the saved times must increase from 0 to the end, through every point of the"
            " histories; save the run again"
        )
    solution = Solution(model, System(model.restraints(mesh, degree)), degree, ())
    wanted = loadings(model, programme, times, model.quantities)
    measured = {
        case: Measured.of(solution, _fields(solution, loading, arrays, number), check=True)
        for number, (case, loading) in enumerate(wanted.items())
    }
    return assessment_of(solution, options, times, measured, full=True)


def _fields(
    solution: Solution, loading: Loading, arrays: Mapping[str, Floats], number: int
) -> Admissible:
    space, degree, restraints = solution.space, solution.stress_degree, solution.restraints
    loads = tuple(case.discretised(space.mesh, degree) for case in loading.cases)
    moves, amounts = (
        np.hstack([loading.factors, _array(arrays, f"{key}_{number}", len(loading.factors), None)])
        for key in ("moves", "amounts")
    )
    size = max(dimension(space.degree - 1), *(each.prestress.shape[2] for each in loads))
    each_stress = amounts.shape[1], len(space.mesh.triangles), 3
    stresses = _array(arrays, f"stresses_{number}", *each_stress, size)
    corrections = _array(arrays, f"corrections_{number}", *each_stress, 3, dimension(degree))
    displacements = _array(arrays, f"displacements_{number}", moves.shape[1], space.size, 2)
    displacements = restraints.released(displacements)
    displacements[: len(loads)] += [restraints.lifting(case) for case in loading.cases]
    return Admissible(space, loading, loads, displacements, stresses, corrections, moves, amounts)


def _array(arrays: Mapping[str, Floats], name: str, *shape: int | None) -> Floats:
    """None stands for any length."""
    if name not in arrays:
        raise InputError(f"{name}: the saved run lacks this array; save the run again")
    values = np.asarray(arrays[name])
    fits = values.ndim == len(shape) and all(
        wanted in (None, found) for wanted, found in zip(shape, values.shape, strict=True)
    )
    if not fits or values.dtype != float or not np.isfinite(values).all():
        raise InputError(
            f"{name}: the saved array does not fit the problem and its mesh, or is not finite;"
            " save the run again"
        )
    return values

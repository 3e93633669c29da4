"""March and bound on one mesh, and choose the next time steps."""

from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter

import numpy as np

from ...estimators.viscous.marching import march
from ...estimators.viscous.measured import Measured
from ...solver.arrays import Floats
from ...solver.errors import BudgetError
from ...solver.fem.system import System
from ...solver.loading.terms import LoadCase
from ...solver.meshing.mesh import Mesh
from ...solver.model import Model
from ...solver.solution import Solution
from ...solver.viscous.histories import Programme, relaxation_times
from ...solver.viscous.timeline import SCHEMES
from ..analysis import Analysis
from ..options import Options
from ..result import Assessment
from ..strategies.demand import Goal
from ..targets import Target
from .evolution import Evolution, assessment_of
from .loadings import check_each_history, check_supported, loadings
from .time_steps import MOST_TIME_STEPS, finer_times, first_times

# Of what a target allows, the share for the time steps. They cost far less than triangles.
_TIME_SHARES = {"backward-euler": 1e-2, "quadratic": 1e-3}
# A mesh's successor hardly divides a squared error by more than this.
_STRIDE = 100


class ViscousAnalysis:
    def __init__(self, model: Model, options: Options, degree: int) -> None:
        self.model, self.options, self.degree = model, options, degree
        self.programme = Programme.of(model)
        shortest = relaxation_times(model.domain).min()
        self.times = first_times(self.programme.breaks, shortest, options.time_steps)
        self._is_first = True

    def assess(self, mesh: Mesh, rough: bool) -> Assessment:
        if self._is_first:
            check_each_history(self.model, self.programme, mesh)
            self._is_first = False
        system = System(self.model.restraints(mesh, self.degree))
        solution = Solution(self.model, system, self.degree, ())
        return self._bounded(solution, self.times, {}, {}, full=False)

    def completed(self, assessment: Assessment) -> Assessment:
        evolution, solution = assessment.evolution, assessment.solution
        result = self._bounded(
            solution, evolution.times, evolution.measured, assessment.seconds, full=True
        )
        solution.system.release()
        solution.operators.clear()
        return result

    def goals(self, assessment: Assessment, targets: list[Target]) -> list[Goal]:
        evolution: Evolution = assessment.evolution
        share, goals = _TIME_SHARES[self.options.scheme], []
        # Each step's error in time, in units of what all steps together may have.
        excesses, is_time_the_cause = np.zeros(len(evolution.times) - 1), False
        for target in targets:
            shares = evolution.certificate.shares[target.output.name if target.output else None]
            goal = target.goal(assessment.bounds)
            allowed, space, time = goal.allowed, shares.space.sum(), shares.time.sum()
            if target.output is None:
                size = evolution.certificate.size
                allowed = max(allowed, (size * target.tolerance / (1 + target.tolerance)) ** 2)
            # The two parts may add up as their roots do.
            goals.append(Goal(shares.space, goal.gaps, allowed * (1 - share**0.5) ** 2))
            coming = space if self.options.keep_mesh else space / _STRIDE
            if time:
                excesses += shares.time / (share * max(allowed, coming, time / _STRIDE**3))
            is_time_the_cause |= time > space and not target.is_met(assessment.bounds)
        if is_time_the_cause and any(each.lacks_modes for each in evolution.measured.values()):
            raise BudgetError(
                "the stress in time needs more modes than are allowed; the relaxation times lie too"
                " far apart, or there are too many different histories"
            )
        if excesses.sum() > len(targets) or is_time_the_cause:
            order, aim = len(SCHEMES[self.options.scheme]), min(0.5, excesses.sum() / 4)
            self.times = finer_times(evolution.times, excesses, aim, order)
        is_finer = len(self.times) > len(evolution.times)
        if is_time_the_cause and not is_finer:
            raise BudgetError(f"the tolerance needs more than {MOST_TIME_STEPS:,} time steps")
        if self.options.keep_mesh and not is_finer:
            raise BudgetError("the mesh was kept as it is, and does not meet the tolerance")
        needs_mesh = not is_finer or max(goal.excess for goal in goals) > 1
        return goals if needs_mesh and not self.options.keep_mesh else []

    def _bounded(
        self,
        solution: Solution,
        times: Floats,
        known: Mapping[LoadCase, Measured],
        before: Mapping[str, float],
        full: bool,
    ) -> Assessment:
        outputs = self.model.quantities if full else self.options.outputs
        started = perf_counter()
        marched = {
            case: march(solution, loading, self.options.scheme)
            for case, loading in loadings(self.model, self.programme, times, outputs).items()
            if case not in known
        }
        solved = perf_counter()
        measured = {case: each.checked(solution) for case, each in known.items()}
        measured |= {case: Measured.of(solution, each, full) for case, each in marched.items()}
        estimated = perf_counter()
        assessment = assessment_of(solution, self.options, times, measured, full)
        spent = np.diff([started, solved, estimated, perf_counter()])
        names = "solve", "estimate", "bounds"
        seconds = {
            key: before.get(key, 0.0) + float(t) for key, t in zip(names, spent, strict=True)
        }
        return replace(assessment, seconds=seconds)


def viscous_analysis(model: Model, options: Options, degree: int) -> Analysis:
    check_supported(model, options)
    return ViscousAnalysis(model, options, degree)

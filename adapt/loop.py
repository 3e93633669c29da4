"""Solve, estimate, test, refine: until the targets are met, or there is a reason to stop."""

from collections.abc import Generator, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from ..estimators.registry import estimator_for
from ..solver.arrays import reuse_freed_memory
from ..solver.errors import BudgetError, MeshingError, SolveError
from ..solver.geometry.build import build_domain
from ..solver.meshing.generate import FIRST_TRIANGLES, first_mesh
from ..solver.meshing.given import given_mesh
from ..solver.meshing.mesh import Mesh
from ..solver.meshing.opening import open_mesh
from ..solver.model import Model
from ..solver.outputs.overlap import overlap_warnings
from ..solver.problem.problem import Problem
from ..solver.threads import single_threaded_blas
from .analysis import Analysis, ElasticAnalysis
from .degree import chosen_degree
from .options import Options
from .result import Assessment, Record, Step, Stop
from .stopping import Progress, verdict
from .strategies.demand import Demand, OverBudget
from .strategies.registry import next_mesh, strategy_for
from .targets import judged, targets_of

# Below this excess of a squared error, a sharper bound on the same mesh may already be enough.
_WITHIN_REACH = 1.5


class Loop:
    """A run that is checked and ready to go."""

    def __init__(self, problem: Problem, **keywords: Any) -> None:
        self._started = perf_counter()
        reuse_freed_memory()
        self.options = options = Options.of(problem, **keywords)
        self.strategy, estimator = strategy_for(options.strategy), estimator_for(options.estimator)
        self.model = Model.of(build_domain(problem, options.mesher))
        self.targets = targets_of(problem, options, keywords.get("tolerance") is not None)
        self.degree = chosen_degree(self.model.domain, options, self.targets)
        self.budget = min(options.max_unknowns, options.unknowns or options.max_unknowns)
        # The best mesh of a size is found by aiming beyond it.
        beyond = [replace(target, tolerance=1e-9, atol=0.0) for target in self.targets]
        self._aims = beyond if options.unknowns else self.targets
        self.analysis: Analysis = ElasticAnalysis(self.model, options, self.degree, estimator)
        if problem.time is not None:
            from .viscous import viscous_analysis

            self.analysis = viscous_analysis(self.model, options, self.degree)
        self._memory: dict[str, Any] = {"tries_at_budget": 2} if options.unknowns else {}
        self._progress = Progress()

    def first_mesh(self) -> Mesh:
        if self.options.keep_mesh:
            return open_mesh(given_mesh(self.model.domain))
        affordable = max(1, self.budget // (3 * (self.degree + 1) ** 2))
        return open_mesh(first_mesh(self.model.domain, min(FIRST_TRIANGLES, affordable)))

    def steps(
        self, start: Mesh | None = None, earlier: Sequence[Record] = ()
    ) -> Generator[Step, None, None]:
        """From the mesh `start`, after the `earlier` steps of a saved run.

        When the run cannot go on, the last step comes a second time, in full and with its stop.
        """
        mesh = start or self.first_mesh()
        self.model.check(mesh)
        records, meshing, step = tuple(earlier), perf_counter() - self._started, None
        while True:
            try:
                rough = self._memory.get("expected", 2 * _WITHIN_REACH) > _WITHIN_REACH
                with single_threaded_blas():
                    assessment = self.analysis.assess(mesh, rough and not self.options.every_step)
                    assessment, stop = self._decided(assessment)
                step = self._step(assessment, records, meshing, stop)
                records = step.records
                paused = perf_counter()
                yield step
                self._started += perf_counter() - paused
                if stop:
                    return
                began = perf_counter()
                mesh, stop = self._following(assessment)
                meshing = perf_counter() - began
            except (KeyboardInterrupt, MemoryError, MeshingError, SolveError) as error:
                if step is None:
                    raise
                if step.stop:
                    return
                stop = _stop_for(error)
            if stop:
                yield self._ended(step, stop)
                return
            step.solution.system.release()
            step.solution.operators.clear()

    def _decided(self, assessment: Assessment) -> tuple[Assessment, Stop | None]:
        bounds = assessment.bounds
        is_met = all(target.is_met(bounds) for target in self._aims)
        is_near = assessment.solution.rough and all(
            target.goal(bounds).excess < _WITHIN_REACH for target in self._aims
        )
        if not (is_met or is_near or self.options.every_step):
            return assessment, None
        assessment = self.analysis.completed(assessment)
        return assessment, verdict(assessment.bounds, self._aims)

    def _following(self, assessment: Assessment) -> tuple[Mesh, Stop | None]:
        mesh, solution = assessment.solution.mesh, assessment.solution
        if self.options.keep_mesh and self.model.domain.problem.time is None:
            return mesh, Stop(
                "budget", "the mesh was kept as it is, and does not meet the tolerance"
            )
        if stop := self._progress.stop(assessment, self._aims):
            return mesh, stop
        goals = self.analysis.goals(assessment, self._aims)
        if not goals:
            return mesh, None
        demand = Demand(
            solution.restraints, self.degree, goals, self.budget, self.options.theta, self._memory
        )
        try:
            return next_mesh(self.strategy, demand), None
        except OverBudget:
            return mesh, Stop(
                "budget", f"a better mesh would have more than {self.budget:,} unknowns"
            )

    def _ended(self, step: Step, stop: Stop) -> Step:
        assessment = step.assessment
        if not assessment.full:
            assessment = self.analysis.completed(assessment)
        stop = verdict(assessment.bounds, self.targets) or stop
        return self._step(assessment, step.records[:-1], step.record.seconds["mesh"], stop)

    def _step(
        self, assessment: Assessment, earlier: tuple[Record, ...], meshing: float, stop: Stop | None
    ) -> Step:
        mesh, bounds = assessment.solution.mesh, assessment.bounds
        outputs = {
            name: judged(found.interval, self.model.quantities[name].output)
            for name, found in bounds.outputs.items()
        }
        record = Record(
            mesh.unknowns(self.degree),
            len(mesh.triangles),
            {"mesh": meshing, **assessment.seconds},
            bounds.error,
            bounds.strain_energy,
            outputs,
            assessment.full,
            bounds.guaranteed,
            assessment.details,
        )
        warnings = overlap_warnings(assessment.solution) if assessment.full else ()
        seconds = perf_counter() - self._started
        return Step(self.options, assessment, (*earlier, record), seconds, stop, warnings)


def _stop_for(error: BaseException) -> Stop:
    if isinstance(error, KeyboardInterrupt):
        return Stop("interrupted", "the run was interrupted")
    if isinstance(error, BudgetError):
        return Stop("budget", str(error))
    if isinstance(error, MemoryError):
        return Stop("budget", "the next mesh does not fit in the memory")
    return Stop("stalled", str(error))


def steps(problem: Problem, **options: Any) -> Generator[Step, None, None]:
    """The run, one mesh at a time. The keywords are those of `run`."""
    return Loop(problem, **options).steps()

"""Solve and bound on one mesh, first only as far as the next mesh needs."""

from dataclasses import dataclass, replace
from time import perf_counter
from typing import Protocol

from ..estimators.bounds.certificate import bound
from ..estimators.estimate import Estimator
from ..solver.meshing.mesh import Mesh
from ..solver.model import Model
from ..solver.solution import Solution, solve
from .options import Options
from .result import Assessment
from .strategies.demand import Goal
from .targets import Target


class Analysis(Protocol):
    def assess(self, mesh: Mesh, rough: bool) -> Assessment:
        """Bounds for the targets. A `rough` mesh is not expected to meet them."""
        ...

    def completed(self, assessment: Assessment) -> Assessment:
        """Checked, and with every figure."""
        ...

    def goals(self, assessment: Assessment, targets: list[Target]) -> list[Goal]:
        """What the next mesh must reach. With none, the same mesh is assessed again."""
        ...


@dataclass(frozen=True, eq=False)
class ElasticAnalysis:
    model: Model
    options: Options
    degree: int
    estimator: Estimator

    def assess(self, mesh: Mesh, rough: bool) -> Assessment:
        outputs, started = self.options.outputs, perf_counter()
        solution = solve(self.model, mesh, self.degree, outputs, self.options.adjoint_degree)
        if len(solution.fields) == len(self.model.cases(self.model.quantities)):
            solution.system.release()
        seconds = {"solve": perf_counter() - started}
        return self._bounded(replace(solution, rough=rough), outputs, seconds, full=False)

    def completed(self, assessment: Assessment) -> Assessment:
        solution, started = assessment.solution, perf_counter()
        outputs, solved = tuple(self.model.quantities), [field.case for field in solution.fields]
        more = solution.solved([case for case in self.model.cases(outputs) if case not in solved])
        solution.system.release()
        seconds = dict(assessment.seconds)
        seconds["solve"] += perf_counter() - started
        solution = replace(solution, fields=solution.fields + more, rough=False)
        return self._bounded(solution, outputs, seconds, full=True)

    def goals(self, assessment: Assessment, targets: list[Target]) -> list[Goal]:
        return [target.goal(assessment.bounds) for target in targets]

    def _bounded(
        self, solution: Solution, outputs: tuple[str, ...], seconds: dict[str, float], full: bool
    ) -> Assessment:
        started = perf_counter()
        estimate = self.estimator(solution)
        _ = estimate.contributions_squared
        estimated = perf_counter()
        narrow = bool(self.options.outputs)
        bounds = bound(solution, estimate, outputs, check=full, lower=full or narrow, narrow=narrow)
        seconds["estimate"] = seconds.get("estimate", 0.0) + estimated - started
        seconds["bounds"] = seconds.get("bounds", 0.0) + perf_counter() - estimated
        return Assessment(solution, estimate, bounds, seconds, full)

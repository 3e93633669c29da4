"""Case study: which refinement strategy reaches a tolerance with the least work."""

from collections.abc import Iterator
from pathlib import Path

from .. import adapt
from ..adapt import report
from ..adapt.wording import percent
from . import reference_values
from .presenting import Table, command_for, picture

STRATEGIES = ("uniform", "maximum", "bulk", "bisection", "optimal")
MAPPED = ("uniform", "bulk", "optimal")


def true_error(run: adapt.Result, exact_energy: float) -> float:
    """Under loads alone, the computed energy falls short by the energy of the error."""
    assert run.strain_energy is not None
    return (1 - run.strain_energy.computed / exact_energy) ** 0.5


def study(folder: Path, quick: bool) -> Iterator[Table]:
    """Every strategy on the L-shaped part, to the same tolerance."""
    tolerance, budget = (0.02, 3_000) if quick else (0.001, 200_000)
    part = adapt.load("l-shape").replace(outputs=())
    exact_energy = reference_values("l-shape")["strain_energy"]["value"]
    runs = {
        name: adapt.run(part, tolerance=tolerance, degree=2, strategy=name, max_unknowns=budget)
        for name in STRATEGIES
    }
    with picture(folder / "case-strategies-convergence.png", 10, 3.8, 1, 1.2) as (curves, mesh):
        for name, run in runs.items():
            report.plot_convergence(run, curves, label=name, slope=name == "optimal")
        report.plot_mesh(runs["optimal"], mesh)
    with picture(folder / "case-strategies-errors.png", 10, 2.8, 1, 1, 1) as axes:
        for name, ax in zip(MAPPED, axes, strict=True):
            report.plot_error(runs[name], ax).set_title(name, fontsize=10)
    yield [
        {
            "Strategy": name,
            "Status": run.status,
            "Solves": str(len(run.steps)),
            "Last unknowns": f"{run.unknowns:,}",
            "Unknowns of all solves": f"{sum(step.unknowns for step in run.steps):,}",
            "Bound": percent(run.error.relative),
            "True error": f"{100 * true_error(run, exact_energy):.3g} %",
            "Bound times unknowns": f"{run.error.relative * run.unknowns:.1f}",
        }
        for name, run in runs.items()
    ]


if __name__ == "__main__":
    command_for(study)()

"""The public interface of certimesh. Names are imported when first used, so that it starts fast."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..estimators.bounds.figures import ErrorBounds as ErrorBounds
    from ..estimators.bounds.figures import Interval as Interval
    from ..estimators.estimate import Estimate as Estimate
    from ..estimators.papers import EESPT as EESPT
    from ..estimators.papers import EET as EET
    from ..estimators.papers import SPET as SPET
    from ..estimators.papers import EnhancedEESPT as EnhancedEESPT
    from ..estimators.papers import FluxFree as FluxFree
    from ..estimators.papers import TractionFree as TractionFree
    from ..solver.errors import InputError as InputError
    from ..solver.errors import MeshingError as MeshingError
    from ..solver.errors import SolveError as SolveError
    from ..solver.problem.entries import Crack as Crack
    from ..solver.problem.entries import Hole as Hole
    from ..solver.problem.entries import Load as Load
    from ..solver.problem.entries import Output as Output
    from ..solver.problem.entries import Region as Region
    from ..solver.problem.entries import Support as Support
    from ..solver.problem.history import Time as Time
    from ..solver.problem.material import Material as Material
    from ..solver.problem.problem import GeometryFile as GeometryFile
    from ..solver.problem.problem import Problem as Problem
    from ..solver.problem.shapes import Circle as Circle
    from ..solver.problem.shapes import Via as Via
    from ..solver.solution import Solution as Solution
    from .comparison.comparing import compare as compare
    from .loop import steps as steps
    from .report import plot_convergence as plot_convergence
    from .report import plot_error as plot_error
    from .report import plot_interval as plot_interval
    from .report import plot_mesh as plot_mesh
    from .report import plot_part as plot_part
    from .report import plot_stress as plot_stress
    from .report import report_html as report_html
    from .result import Result as Result
    from .result import Step as Step
    from .running import load as load
    from .running import run as run
    from .saving.saved_run import open_run as open_run
    from .saving.verifying import verify as verify
    from .strategies.demand import Demand as Demand
    from .studies.studying import study as study
    from .viscous.plots import plot_error_against_triangles as plot_error_against_triangles
    from .viscous.plots import plot_error_in_time as plot_error_in_time

_MODULES = {
    "..estimators.bounds.figures": ("ErrorBounds", "Interval"),
    "..estimators.estimate": ("Estimate",),
    "..estimators.papers": ("EESPT", "EET", "SPET", "EnhancedEESPT", "FluxFree", "TractionFree"),
    "..solver.errors": ("InputError", "MeshingError", "SolveError"),
    "..solver.problem.entries": ("Crack", "Hole", "Load", "Output", "Region", "Support"),
    "..solver.problem.material": ("Material",),
    "..solver.problem.history": ("Time",),
    "..solver.problem.problem": ("GeometryFile", "Problem"),
    "..solver.problem.shapes": ("Circle", "Via"),
    "..solver.solution": ("Solution",),
    ".comparison.comparing": ("compare",),
    ".loop": ("steps",),
    ".report": (
        "plot_convergence",
        "plot_error",
        "plot_interval",
        "plot_mesh",
        "plot_part",
        "plot_stress",
        "report_html",
    ),
    ".result": ("Result", "Step"),
    ".running": ("load", "run"),
    ".saving.saved_run": ("open_run",),
    ".saving.verifying": ("verify",),
    ".strategies.demand": ("Demand",),
    ".studies.studying": ("study",),
    ".viscous.plots": ("plot_error_against_triangles", "plot_error_in_time"),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__

"""The public interface of certimesh. Names are imported when first used, so that it starts fast."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..estimators.bounds.figures import ErrorBounds as ErrorBounds
    from ..estimators.bounds.figures import Interval as Interval
    from ..estimators.estimate import Estimate as Estimate
    from ..solver.errors import InputError as InputError
    from ..solver.errors import MeshingError as MeshingError
    from ..solver.errors import SolveError as SolveError
    from ..solver.problem.entries import Crack as Crack
    from ..solver.problem.entries import Hole as Hole
    from ..solver.problem.entries import Load as Load
    from ..solver.problem.entries import Output as Output
    from ..solver.problem.entries import Region as Region
    from ..solver.problem.entries import Support as Support
    from ..solver.problem.material import Material as Material
    from ..solver.problem.problem import Problem as Problem
    from ..solver.problem.shapes import Circle as Circle
    from ..solver.problem.shapes import Via as Via
    from ..solver.solution import Solution as Solution
    from .loop import steps as steps
    from .result import Result as Result
    from .result import Step as Step
    from .running import load as load
    from .running import run as run
    from .strategies.demand import Demand as Demand

_MODULES = {
    "..estimators.bounds.figures": ("ErrorBounds", "Interval"),
    "..estimators.estimate": ("Estimate",),
    "..solver.errors": ("InputError", "MeshingError", "SolveError"),
    "..solver.problem.entries": ("Crack", "Hole", "Load", "Output", "Region", "Support"),
    "..solver.problem.material": ("Material",),
    "..solver.problem.problem": ("Problem",),
    "..solver.problem.shapes": ("Circle", "Via"),
    "..solver.solution": ("Solution",),
    ".loop": ("steps",),
    ".result": ("Result", "Step"),
    ".running": ("load", "run"),
    ".strategies.demand": ("Demand",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__

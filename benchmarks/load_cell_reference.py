"""Prints cases/load-cell.reference.json, from NGSolve and nothing of certimesh's.

The mesh is graded geometrically towards every singular corner. The accuracy stated is twice the
change from a solution with two degrees and two layers fewer, or the round-off if that is more.
"""

import json
import tomllib
from itertools import pairwise
from pathlib import Path

import ngsolve as ng
from netgen.geom2d import SplineGeometry

CASE = tomllib.loads((Path(__file__).parents[1] / "cases" / "load-cell.toml").read_text())
ROUND_OFF = 1e-9


def geometry() -> SplineGeometry:
    """Domain 1 is the bar, and 2 the zone of the gauge."""
    shape, numbers = SplineGeometry(), {}
    hole = [tuple(point) for point in CASE["holes"][0]["outline"]]
    singular = {*hole, (0, 0), (0, 20), (90, 20), (100, 20)}

    def path(points: list[tuple[int, int]], left: int, right: int, name: str = "free") -> None:
        for point in points:
            if point not in numbers:
                numbers[point] = shape.AppendPoint(*point, hpref=point in singular, maxh=1.5)
        for start, end in pairwise(points):
            line = ["line", numbers[start], numbers[end]]
            shape.Append(line, leftdomain=left, rightdomain=right, bc=name)

    path([(28, 20), (0, 20)], 1, 0)
    path([(0, 20), (0, 0)], 1, 0, "mount")
    path([(0, 0), (100, 0)], 1, 0)
    path([(100, 0), (100, 20)], 1, 0, "end")
    path([(100, 20), (90, 20)], 1, 0, "loaded")
    path([(90, 20), (32, 20)], 1, 0)
    path([(32, 20), (28, 20)], 2, 0)
    path([(28, 20), (28, 19), (32, 19), (32, 20)], 2, 1)
    path([*hole, hole[0]], 0, 1)
    shape.SetMaterial(2, "gauge")
    return shape


def figures(degree: int, layers: int) -> dict[str, float]:
    mesh = ng.Mesh(geometry().GenerateMesh(maxh=4))
    mesh.RefineHP(layers, 0.25)
    young, poisson = (CASE["materials"]["aluminium"][key] for key in ("E", "nu"))

    def stress(field: ng.CoefficientFunction) -> ng.CoefficientFunction:
        strain = ng.Sym(ng.Grad(field))
        return (
            young / (1 + poisson) * (strain + poisson / (1 - poisson) * ng.Trace(strain) * ng.Id(2))
        )

    space = ng.VectorH1(mesh, order=degree, dirichlet="mount")
    trial, test = space.TnT()
    form = ng.InnerProduct(stress(trial), ng.Grad(test)) * ng.dx(bonus_intorder=4)
    stiffness = ng.BilinearForm(form, symmetric=True).Assemble()
    forces = ng.LinearForm(-CASE["loads"][0]["pressure"] * test[1] * ng.ds("loaded")).Assemble()
    solution = ng.GridFunction(space)
    solution.vec.data = stiffness.mat.Inverse(space.FreeDofs(), "sparsecholesky") * forces.vec
    end, gauge = mesh.Boundaries("end"), mesh.Materials("gauge")
    return {
        "strain_energy": CASE["thickness"] * ng.InnerProduct(forces.vec, solution.vec) / 2,
        "deflection": -ng.Integrate(solution[1], mesh, order=degree, definedon=end) / 20,
        "gauge": ng.Integrate(stress(solution)[0, 0], mesh, order=degree, definedon=gauge) / 4,
    }


if __name__ == "__main__":
    coarse, fine = figures(10, 10), figures(12, 12)
    accuracies = {key: max(2 * abs(fine[key] - coarse[key]), ROUND_OFF * fine[key]) for key in fine}
    values = {
        key: {"value": fine[key], "accuracy": float(f"{accuracies[key]:.1e}")} for key in fine
    }
    print(json.dumps(values, indent=1))

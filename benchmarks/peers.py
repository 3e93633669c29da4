"""The adaptive loops of NGSolve and scikit-fem on `l-shape`, with a recovered-stress estimate.

Each is told the exact energy, and stops when its true error meets the tolerance. A run returns
(solves, unknowns); it pays for no estimate on its last mesh.
"""

import numpy as np
from certimesh.cases import reference_values

EXACT_SQUARED = 2 * reference_values("l-shape")["strain_energy"]["value"]
OUTLINE = [(0, 0), (100, 0), (100, 50), (50, 50), (50, 100), (0, 100)]
POISSON = 0.3
SHEAR, LAME = 1 / (2 * (1 + POISSON)), POISSON / (1 - POISSON**2)


def is_met(work: float, tolerance: float) -> bool:
    return 1 - work / EXACT_SQUARED <= tolerance**2


def bulk(squared_errors: np.ndarray, theta: float) -> np.ndarray:
    ordered = np.sort(squared_errors)[::-1]
    sums = np.cumsum(ordered)
    return squared_errors >= ordered[np.searchsorted(sums, theta * sums[-1])]


def ngsolve_run(degree: int, tolerance: float, theta: float, threads: int) -> tuple[int, int]:
    import ngsolve as ng
    from netgen.geom2d import SplineGeometry

    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(threads)
    geometry = SplineGeometry()
    corners = [geometry.AppendPoint(*point) for point in OUTLINE]
    for index, name in enumerate(["free", "right", "free", "free", "top", "loaded"]):
        geometry.Append(["line", corners[index], corners[(index + 1) % 6]], bc=name)

    def stress(displacement):
        strain = ng.Sym(ng.Grad(displacement))
        return 2 * SHEAR * strain + LAME * ng.Trace(strain) * ng.Id(2)

    with ng.TaskManager():
        mesh = ng.Mesh(geometry.GenerateMesh(maxh=15))
        for solves in range(1, 200):
            space = ng.VectorH1(mesh, order=degree, dirichletx="right", dirichlety="top")
            trial, test = space.TnT()
            stiffness = ng.BilinearForm(space, symmetric=True)
            stiffness += ng.InnerProduct(stress(trial), ng.Sym(ng.Grad(test))).Compile() * ng.dx
            load = ng.LinearForm(-test[0] * ng.ds("loaded")).Assemble()
            inverse = stiffness.Assemble().mat.Inverse(space.FreeDofs(), inverse="sparsecholesky")
            solution = ng.GridFunction(space)
            solution.vec.data = inverse * load.vec
            if is_met(ng.InnerProduct(load.vec, solution.vec), tolerance):
                return solves, space.ndof
            computed = stress(solution)
            components = ng.CF((computed[0, 0], computed[1, 1], computed[0, 1])).Compile()
            smoothed = ng.GridFunction(ng.H1(mesh, order=degree, dim=3))
            smoothed.Set(components)
            gap = components - smoothed
            density = (
                gap[0] ** 2 + gap[1] ** 2 - 2 * POISSON * gap[0] * gap[1] + gap[2] ** 2 / SHEAR
            )
            errors = ng.Integrate(density.Compile(), mesh, order=2 * degree, element_wise=True)
            mesh.ngmesh.Elements2D().NumPy()["refine"] = bulk(errors.NumPy(), theta)
            mesh.Refine()
    raise RuntimeError("NGSolve did not reach the tolerance")


def skfem_run(degree: int, tolerance: float, theta: float, threads: int) -> tuple[int, int]:
    import skfem
    from scipy.sparse.linalg import splu
    from skfem.helpers import sym_grad
    from skfem.models.elasticity import linear_elasticity

    def solver(matrix, load):
        options = {"SymmetricMode": True}
        tuned = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": options}
        return splu(matrix.tocsc(), **tuned).solve(load)

    scalar = getattr(skfem, f"ElementTriP{degree}")()
    element = skfem.ElementVector(scalar)
    form = skfem.BilinearForm(linear_elasticity(LAME, SHEAR).form, nthreads=threads * (threads > 1))
    mesh = skfem.MeshTri.init_lshaped().scaled((50, 50)).translated((50, 50)).refined(2)
    for solves in range(1, 200):
        basis = skfem.Basis(mesh, element, intorder=max(2 * degree - 2, 1))
        loaded = basis.boundary(lambda x: x[0] == 0, intorder=degree)
        load = skfem.LinearForm(lambda v, _: -v[0]).assemble(loaded)
        held = np.r_[
            basis.get_dofs(lambda x: x[0] == 100).all("u^1"),
            basis.get_dofs(lambda x: x[1] == 100).all("u^2"),
        ]
        solution = skfem.solve(*skfem.condense(form.assemble(basis), load, D=held), solver=solver)
        if is_met(load @ solution, tolerance):
            return solves, basis.N
        at_nodes = (scalar.doflocs.T, np.ones(len(scalar.doflocs)))
        strain = sym_grad(skfem.Basis(mesh, element, quadrature=at_nodes).interpolate(solution))
        nodes = skfem.Dofs(mesh, scalar).element_dofs.T
        errors = np.zeros(mesh.nelements)
        for values in strain.reshape(4, *nodes.shape):
            means = np.bincount(nodes.ravel(), values.ravel()) / np.bincount(nodes.ravel())
            errors += ((values - means[nodes]) ** 2).mean(axis=1) * basis.dx.sum(axis=1)
        mesh = mesh.refined(np.flatnonzero(bulk(errors, theta)))
    raise RuntimeError("scikit-fem did not reach the tolerance")

"""The assembly by blocks gives the matrix that adding up entry by entry gives."""

import numpy as np
import pytest
from certimesh import adapt
from certimesh.solver.equations.assembly import Condensed
from certimesh.solver.geometry.build import build_domain
from certimesh.solver.meshing.generate import first_mesh
from certimesh.solver.meshing.opening import open_mesh
from certimesh.solver.model import Model


@pytest.mark.parametrize("degree", [1, 2, 4])
@pytest.mark.parametrize("name", ["cook", "l-shape", "shear-crack"])
def test_it_is_the_schur_complement_of_the_whole_matrix(name, degree):
    model = Model.of(build_domain(adapt.load(name).replace(outputs=())))
    restraints = model.restraints(open_mesh(first_mesh(model.domain, 20)), degree)
    space, (lower, condensed) = restraints.space, Condensed.of(restraints)
    whole = np.zeros((2 * space.size,) * 2)
    np.add.at(whole, (space.unknowns[:, :, None], space.unknowns[:, None]), space.stiffness())
    free, inner = condensed.free, space.unknowns[:, 6 * degree :].ravel()
    coupling = whole[np.ix_(inner, free)]
    expected = whole[np.ix_(free, free)]
    expected -= coupling.T @ np.linalg.solve(whole[np.ix_(inner, inner)], coupling)
    assert np.abs(lower.toarray() - np.tril(expected)).max() <= 1e-11 * expected.max()
    assert lower.has_canonical_format

"""Stacks of small matrices, and the descent that can go on."""

import numpy as np
import pytest
from certimesh.solver.equations.conjugate_gradients import Descent
from certimesh.solver.equations.small_systems import inverse_roots, inverted


def positive(count, size, condition):
    axes = np.linalg.qr(np.random.default_rng(size).normal(size=(count, size, size)))[0]
    return axes * np.geomspace(1, 1 / condition, size) @ axes.transpose(0, 2, 1)


@pytest.mark.parametrize("condition", [10, 1e9])
@pytest.mark.parametrize("size", [1, 3, 16, 17, 45])
def test_the_inverses_are_as_good_as_lapacks(size, condition):
    matrices = positive(5, size, condition)
    expected = np.linalg.inv(matrices)
    assert np.abs(inverted(matrices) - expected).max() <= 1e-14 * condition * np.abs(expected).max()


@pytest.mark.parametrize("size", [4, 30])
def test_a_matrix_that_is_singular_to_round_off_has_a_finite_root(size):
    roots = inverse_roots(positive(20, size, 1e19))
    assert np.isfinite(roots).all() and (np.einsum("nii->ni", roots) > 0).all()


def test_a_descent_goes_on_as_if_it_had_not_stopped():
    matrix, load = positive(1, 12, 100)[0], np.arange(12.0)
    halted, straight = (Descent(matrix.dot, np.copy, load) for _ in range(2))
    early = halted.until(lambda gains: len(gains) >= 3)
    assert 2 * load @ early - early @ matrix @ early == pytest.approx(sum(halted.gains))
    ends = [each.until(lambda gains: len(gains) >= 7) for each in (halted, straight)]
    assert ends[0].tolist() == ends[1].tolist()

    restarted = Descent(matrix.dot, np.copy, load, early)
    best = np.linalg.solve(matrix, load)
    assert restarted.until(lambda gains: len(gains) >= 30) == pytest.approx(best)
    assert restarted.first + sum(restarted.gains) == pytest.approx(load @ best)

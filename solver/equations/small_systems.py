"""Stacks of small positive definite matrices, which are too many for LAPACK to take one by one."""

import numpy as np

from ..arrays import EPSILON, Floats, transposed

# Larger matrices are halved, since their products are quicker than work on single entries.
_LARGEST_WHOLE = 16


def inverse_roots(matrices: Floats) -> Floats:
    """(n, m, m): the inverse W of each one's Cholesky factor, so that W^T W is its inverse.

    A pivot that is lost in round-off is raised to that, so W^T W is always positive.
    """
    return _inverse_roots(matrices, EPSILON * np.einsum("nii->in", matrices))


def inverted(matrices: Floats) -> Floats:
    """The inverses of (n, m, m) matrices."""
    roots = inverse_roots(matrices)
    return transposed(roots) @ roots


def _inverse_roots(matrices: Floats, least_pivots: Floats) -> Floats:
    half = matrices.shape[1] // 2
    if matrices.shape[1] <= _LARGEST_WHOLE:
        return _row_by_row(matrices, least_pivots)
    roots = np.zeros(matrices.shape)
    roots[:, :half, :half] = first = _inverse_roots(matrices[:, :half, :half], least_pivots[:half])
    above = first @ matrices[:, :half, half:]
    below = transposed(above)
    rest = matrices[:, half:, half:] - below @ above
    roots[:, half:, half:] = second = _inverse_roots(rest, least_pivots[half:])
    np.matmul(-second, below @ first, out=roots[:, half:, :half])
    return roots


def _row_by_row(matrices: Floats, least_pivots: Floats) -> Floats:
    # The stack's axis goes last, so that every operation runs along long rows.
    entries = matrices.transpose(1, 2, 0).copy()
    roots = np.zeros(entries.shape)
    for row, least in enumerate(least_pivots):
        known = roots[:row, :row]
        factor = np.einsum("ijn,jn->in", known, entries[row, :row])
        pivot = entries[row, row] - np.einsum("in,in->n", factor, factor)
        roots[row, row] = 1 / np.sqrt(np.maximum(np.abs(pivot), least))
        factor *= -roots[row, row]
        np.einsum("in,ijn->jn", factor, known, out=roots[row, :row])
    return np.ascontiguousarray(roots.transpose(2, 0, 1))

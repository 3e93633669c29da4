"""Sparse factorisation: CHOLMOD if cvxopt is installed, else a tuned SuperLU."""

from collections.abc import Callable
from importlib.util import find_spec

import numpy as np
from scipy.sparse import csc_array, triu
from scipy.sparse.linalg import splu

from ..arrays import Floats
from ..errors import SolveError

Solver = Callable[[Floats], Floats]
_SINGULAR = "the stiffness matrix is singular in double precision"


def has_cholmod() -> bool:
    return find_spec("cvxopt") is not None


def factorise(lower: csc_array) -> Solver:
    """From the lower triangle of a positive definite matrix, a solver for (n,) or (n, m) loads."""
    return _cholmod(lower) if has_cholmod() else _superlu(lower)


def _superlu(lower: csc_array) -> Solver:
    whole = csc_array(lower + triu(lower.T, 1))
    options = {"SymmetricMode": True}
    try:
        return splu(whole, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
    except RuntimeError:
        raise SolveError(_SINGULAR) from None


def _cholmod(lower: csc_array) -> Solver:
    from cvxopt import cholmod, matrix, spmatrix

    columns = np.repeat(np.arange(lower.shape[1]), np.diff(lower.indptr))
    rows = lower.indices.astype(np.int64)
    stiffness = spmatrix(matrix(lower.data), matrix(rows), matrix(columns), lower.shape)
    factor = cholmod.symbolic(stiffness)
    try:
        cholmod.numeric(stiffness, factor)
    except ArithmeticError:
        raise SolveError(_SINGULAR) from None

    def solve(loads: Floats) -> Floats:
        result = matrix(loads)
        cholmod.solve(factor, result)
        return np.asarray(result).reshape(loads.shape)

    return solve

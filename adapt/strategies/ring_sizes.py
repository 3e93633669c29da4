"""How far out rings are to surround a singular corner, and how wide each may be."""

import numpy as np

from ...solver.arrays import Floats

# From this degree on the corners decide what a mesh costs, so they get rings and a graded start.
LEAST_GRADED_DEGREE = 3
# A ring's inner size over its outer one. Steeper rings make both bounds less sharp, and gentler
# ones are no better than Triangle's grading.
_STEEPEST, _GENTLEST = 0.2, 0.45
_MOST_RINGS = 8


def ring_sizes(orders: Floats, degree: int, share: float) -> Floats:
    """(vertices, n): the rising sizes of the rings round corners of those orders, over the size of
    the corners' own triangles; infinite where there are no more.

    A ring from the radius r in to k r was measured to have 2.2 (0.02 / k)^(p / 2) times the squared
    error that a corner's own triangles of size r would have, which goes as r^(2 s). Each ring is
    made to have `share` times that of the triangles at the tip.
    """
    sizes = np.full((len(orders), _MOST_RINGS), np.inf)
    singular = np.flatnonzero(np.isfinite(orders) & (degree >= LEAST_GRADED_DEGREE))
    powers, size = 2 * orders[singular], np.ones(len(singular))
    for ring in range(_MOST_RINGS):
        ratios = (2.2 / share * 0.02 ** (degree / 2) * size**powers) ** (1 / (degree / 2 + powers))
        size = size / ratios.clip(_STEEPEST, _GENTLEST)
        sizes[singular, ring] = np.where(ratios < _GENTLEST, size, np.inf)
    return sizes

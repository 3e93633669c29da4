"""Stresses on triangles that are split in three at their centroids.

Part i has the corners (i, i + 1, centroid), so its side 0 is side i of the triangle. A field is
(..., triangles, component, part, n): orthonormal coefficients of xx, yy and xy on each part.
"""

from functools import cache

import numpy as np

from ...solver.arrays import Floats
from ...solver.meshing.mesh import Mesh
from ...solver.polynomials import CORNERS, basis, degree_of, triangle_rule

PARTS = np.array([[CORNERS[i], CORNERS[(i + 1) % 3], CORNERS.mean(axis=0)] for i in range(3)])


def in_triangle(points: Floats) -> Floats:
    """(3, points, 2): where reference points of each part lie in the reference triangle."""
    return PARTS[:, :1] + points @ (PARTS[:, 1:] - PARTS[:, :1])


@cache
def _restriction(whole_degree: int, degree: int) -> Floats:
    points, weights = triangle_rule(whole_degree + degree)
    whole = basis(whole_degree, in_triangle(points))
    return np.einsum("q,pqa,qb->apb", weights, whole, basis(degree, points))


def on_parts(coefficients: Floats, degree: int) -> Floats:
    """(..., 3, dimension(degree)) from (..., n) polynomials on whole triangles."""
    restriction = _restriction(degree_of(coefficients), degree)
    flat = coefficients.reshape(-1, len(restriction)) @ restriction.reshape(len(restriction), -1)
    return flat.reshape(*coefficients.shape[:-1], *restriction.shape[1:])


def whitened(mesh: Mesh, stresses: Floats, triangles: slice = slice(None)) -> Floats:
    """(fields, triangles, n), whose dot products are the compliance products of the stresses."""
    scaled = mesh.whitening[triangles] * np.sqrt(mesh.areas[triangles] / 3)[:, None, None]
    return (scaled @ stresses.reshape(*stresses.shape[:3], -1)).reshape(*stresses.shape[:2], -1)

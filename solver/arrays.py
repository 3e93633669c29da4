"""Array types, and the few array operations that NumPy lacks."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

EPSILON = float(np.finfo(float).eps)


def cross(a: Floats, b: Floats) -> Floats:
    """The scalar cross product of plane vectors, along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    """The dot product of plane vectors, along the last axis."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(vectors: Floats) -> Floats:
    """The length of plane vectors, along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def left_of(vectors: Floats) -> Floats:
    """Plane vectors turned a quarter turn anticlockwise."""
    result = np.empty_like(vectors)
    result[..., 0], result[..., 1] = -vectors[..., 1], vectors[..., 0]
    return result


def traction_of(stress: Floats, normal: Floats, axis: int) -> Floats:
    """stress . normal, from (xx, yy, xy) and (x, y) on their first axes, stacked along `axis`."""
    (xx, yy, xy), (nx, ny) = stress, normal
    return np.stack([xx * nx + xy * ny, xy * nx + yy * ny], axis=axis)


def sum_by(index: Ints, values: Floats, size: int) -> Floats:
    """Sum `values`, of shape index.shape + rest, into an array of shape (size,) + rest."""
    rest = values.shape[index.ndim :]
    if not rest:
        return np.bincount(index.ravel(), values.ravel(), size).astype(float, copy=False)
    width = math.prod(rest)
    flat, columns = index.ravel(), values.reshape(index.size, width)
    if width > 3:
        places = flat[:, None] * np.int64(width) + np.arange(width)
        return sum_by(places, columns, size * width).reshape(size, *rest)
    total = np.empty((size, width))
    for column in range(width):
        total[:, column] = np.bincount(flat, columns[:, column], size)
    return total.reshape(size, *rest)


def ranks_within(counts: Ints) -> Ints:
    """0 .. count-1 for each count, joined: [2, 3] gives [0, 1, 0, 1, 2]."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of range(count) whose working arrays stay in the processor's cache."""
    longest = max(16, 2**18 // max(numbers_each, 1))
    # Of equal length, so that threads finish together.
    step = math.ceil(count / math.ceil(count / longest)) if count else 1
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def widened(values: Floats, size: int) -> Floats:
    """With the last axis cut, or filled with zeros, to `size`."""
    if values.shape[-1] >= size:
        return values[..., :size]
    result = np.zeros((*values.shape[:-1], size))
    result[..., : values.shape[-1]] = values
    return result


def padded_sum(first: Floats, second: Floats) -> Floats:
    """The sum of two arrays whose last axes may differ in length. It may be one of them."""
    short, long = sorted((first, second), key=lambda values: values.shape[-1])
    if not short.shape[-1]:
        return long
    total = long.copy()
    total[..., : short.shape[-1]] += short
    return total


def transposed(matrices: Floats) -> Floats:
    """Contiguous, since NumPy multiplies stacks of strided matrices far more slowly."""
    return np.ascontiguousarray(np.swapaxes(matrices, -1, -2))


def plane_inverses(matrices: Floats) -> Floats:
    """The inverses of (n, 2, 2) matrices."""
    adjugates = matrices.reshape(-1, 4)[:, [3, 1, 2, 0]] * [1, -1, -1, 1]
    return (adjugates / cross(matrices[:, 0], matrices[:, 1])[:, None]).reshape(-1, 2, 2)


def reuse_freed_memory() -> None:
    """glibc gives back every freed block that is as large as the largest yet, and each new array
    then pays for fresh pages. One untouched block of the most that it will keep ends that."""
    np.empty(31 * 2**20, np.uint8)

"""Polynomials, triangle by triangle, for a function that is zero outside the unit disc.

Inside, it is a sum of powers of sqrt(r), smooth in the angle. Triangles are (n, 3) anticlockwise
complex corners, and the centre lies in none of them but as a corner.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...arrays import Flags, Floats, Ints, chunks, sum_by
from ...meshing.mesh import Mesh
from ...polynomials import basis, dimension, line_rule, triangle_rule
from ...threads import by_chunks
from .disc import Disc

Points = NDArray[np.complex128]
# From points to (components, *points.shape).
Function = Callable[[Points], Floats]
# Points on [0, 1], and their weights.
Rule = tuple[Floats, Floats]

ACCURACY = 1e-12
# With so many layers, a function that is only bounded at 0 is integrated to that accuracy.
BOUNDED_LAYERS = 21
_WIDEST_ANGLE = 0.4
_THINNEST_ANGLE = 1e-14
# Of the radii along one side of a cell. It keeps the pole of 1 / cos(angle) well off the cell.
_LARGEST_RATIO = 1.3
_ANGULAR_DEGREE = 23


def corners_in(disc: Disc, mesh: Mesh) -> Points:
    """(triangles, 3): x1 + i x2 over the radius, and exactly zero at the tip."""
    points = mesh.vertices @ np.array([1, 1j])
    tip = points[np.argmin(np.abs(points - complex(*disc.centre)))]
    return ((points - tip) / (disc.radius * complex(*disc.ahead)))[mesh.triangles]


def meets_disc(corners: Points) -> Flags:
    return np.asarray(_sides_in_disc(corners).any(axis=1))


def straying_into(disc: Disc, mesh: Mesh, corners: Points) -> Ints:
    """The triangles whose straight side cuts into the disc, although the curve that it spans does
    not."""
    on_arc = np.r_[disc.beside, False][mesh.side_segments]
    beside = np.flatnonzero(on_arc.any(axis=1))
    return beside[(_sides_in_disc(corners[beside]) & on_arc[beside]).any(axis=1)]


def _sides_in_disc(corners: Points) -> Flags:
    sides = np.roll(corners, -1, axis=1) - corners
    return np.abs(corners + (-corners / sides).real.clip(0, 1) * sides) < 1


def projected(
    function: Function,
    power: int,
    corners: Points,
    degree: int,
    extra: int = 0,
    layers: int = 0,
) -> tuple[Floats, Floats]:
    """(n, components, polynomials) coefficients, and the (n,) mean square of what they leave out.

    power: the highest of sqrt(r) in the function. extra: degrees to add to every rule.
    layers: those of the `graded_rule` on rays from the centre, which complex powers of r need.
    """
    components = len(function(np.ones(1, complex)))
    coefficients = np.zeros((len(corners), components, dimension(degree)))
    misfits_squared = np.zeros(len(corners))
    needs = _gauss_degrees(corners)
    needs[(layers > 0) & (corners == 0).any(axis=1)] = -1
    for need in np.unique(needs).tolist():
        chosen = needs == need
        if need > 0:
            exactness = degree + max(need, degree + 2) + extra
            found = _by_gauss(function, corners[chosen], degree, exactness)
        else:
            exactness = power + max(power, 2 * degree) + 3 + extra
            outward = graded_rule(exactness, layers if need else 0)
            around = line_rule(_ANGULAR_DEGREE + extra)
            found = _by_polar_cells(function, corners[chosen], degree, outward, around)
        coefficients[chosen], misfits_squared[chosen] = found
    return coefficients, misfits_squared


def graded_rule(degree: int, layers: int = BOUNDED_LAYERS) -> Rule:
    """Points on [0, 1] and weights: Gauss rules of `degree` on pieces that shrink towards 0."""
    marks = np.r_[0, 0.25 ** np.arange(layers, -1, -1)]
    (points, weights), widths = line_rule(degree), np.diff(marks)[:, None]
    return (marks[:-1, None] + widths * points).ravel(), (widths * weights).ravel()


def _gauss_degrees(corners: Points) -> Ints:
    """The degree of polynomial that holds the function on each triangle. It is 0 for those that
    the rim cuts, or that are large for their distance from the centre."""
    diameters, radii = np.abs(corners - np.roll(corners, 1, axis=1)).max(axis=1), np.abs(corners)
    # The cut-off changes over a third of the radius, and the rest over the distance to the centre.
    ratios = diameters / np.maximum(np.minimum(radii.min(axis=1), 1 / 3), diameters / 2)
    needed = np.ceil(np.log(ACCURACY) / np.log(ratios / 6))
    return np.where((ratios < 1) & (radii.max(axis=1) <= 1), needed, 0).astype(int)


def _by_gauss(
    function: Function, corners: Points, degree: int, exactness: int
) -> tuple[Floats, Floats]:
    points, weights = triangle_rule(exactness)
    shapes, shares = basis(degree, points), np.vstack([1 - points.sum(axis=1), points.T]) + 0j
    coefficients, misfits_squared = [], []
    for part in chunks(len(corners), 32 * len(points)):
        values = function(corners[part] @ shares)
        coefficients.append(values @ (shapes * weights[:, None]))
        misfits_squared.append(((values - coefficients[-1] @ shapes.T) ** 2).sum(axis=0) @ weights)
    return np.concatenate(coefficients, axis=1).transpose(1, 0, 2), np.concatenate(misfits_squared)


def _by_polar_cells(
    function: Function, corners: Points, degree: int, outward: Rule, around: Rule
) -> tuple[Floats, Floats]:
    """With a rule in sqrt(r) and one in the angle, on each of the triangles' `_sectors`."""
    middles = corners.sum(axis=1)
    middles /= np.abs(middles)
    turned = corners * middles.conj()[:, None]
    first, second = (turned[:, 1:] - turned[:, :1]).T
    doubled_areas = (first.conj() * second).imag
    (owners, starts, widths), (out, out_weights) = _sectors(turned), outward
    rays = np.exp(1j * (starts[:, None] + widths[:, None] * around[0]))
    near, far = np.sqrt(_radii(turned[owners], rays))
    spans = 4 * (far - near) * around[1] * (widths / doubled_areas[owners])[:, None]

    def sums(part: slice) -> Floats:
        """(sectors, components, n + 1): the moments, and last the integral of the square."""
        own, roots = owners[part, None], near[part, :, None] + (far - near)[part, :, None] * out
        radii = roots * roots
        weights = (radii * roots * (spans[part, :, None] * out_weights)).reshape(len(own), -1)
        points = (radii * rays[part, :, None]).reshape(len(own), -1)
        offsets = (points - turned[own, 0]).conj() / doubled_areas[own]
        reference = np.array([(offsets * second[own]).imag, -(offsets * first[own]).imag])
        values = function(points * middles[own]).transpose(1, 0, 2)
        weighted = values * weights[:, None]
        moments = weighted @ basis(degree, reference.transpose(1, 2, 0))
        return np.dstack([moments, np.vecdot(weighted, values)])

    if not len(owners):
        return np.zeros((len(corners), 1, 1)), np.zeros(len(corners))
    totals = sum_by(
        owners, by_chunks(sums, len(owners), 16 * rays.shape[1] * len(out)), len(corners)
    )
    coefficients, squares = totals[..., :-1], totals[..., -1].sum(axis=1)
    return coefficients, np.maximum(squares - (coefficients**2).sum(axis=(1, 2)), 0)


def _sectors(corners: Points) -> tuple[Ints, Floats, Floats]:
    """Owners, first angles and widths of sectors in which both radii change gently."""
    sides = np.roll(corners, -1, axis=1) - corners
    foot = -corners / sides
    half_chord = np.sqrt(np.maximum(np.abs(sides) ** -2 - foot.imag**2, 0))
    marks = [corners]
    for fraction in (foot.real - half_chord, foot.real + half_chord):
        crosses = (half_chord > 0) & (fraction > 0) & (fraction < 1)
        marks.append(corners + np.where(crosses, fraction, 0) * sides)
    points = np.hstack(marks)
    angles = np.sort(np.where(points == 0, 0, np.angle(points)), axis=1)
    owners, first = np.nonzero(np.diff(angles) > _THINNEST_ANGLE)
    starts, widths = angles[owners, first], np.diff(angles)[owners, first]
    found = [(owners[:0], starts[:0], widths[:0])]
    while len(owners):
        probes = starts[:, None] + widths[:, None] * np.array([1e-3, 0.5, 1 - 1e-3])
        radii = _radii(corners[owners], np.exp(1j * probes))
        is_inside = (radii[0] < radii[1]).any(axis=1)
        is_steep = (radii.max(axis=2) > _LARGEST_RATIO * radii.min(axis=2)).any(axis=0)
        is_split = (is_steep | (widths > _WIDEST_ANGLE)) & (widths > _THINNEST_ANGLE)
        done, split = is_inside & ~is_split, is_inside & is_split
        found.append((owners[done], starts[done], widths[done]))
        owners, widths = np.tile(owners[split], 2), np.tile(widths[split] / 2, 2)
        starts = np.r_[starts[split], starts[split] + widths[: split.sum()]]
    owners, starts, widths = map(np.concatenate, zip(*found, strict=True))
    return owners, starts, widths


def _radii(corners: Points, rays: Points) -> Floats:
    """(2, n, rays): where each ray enters and leaves the part of its triangle in the disc."""
    near, far = np.zeros(rays.shape), np.ones(rays.shape)
    for start, end in zip(corners.T, np.roll(corners.T, -1, axis=0), strict=True):
        side = (end - start)[:, None]
        height = side.real * start.imag[:, None] - side.imag * start.real[:, None]
        slant = side.real * rays.imag - side.imag * rays.real
        # A side through the centre limits the angles only.
        slant = np.where(height == 0, 0, slant)
        crossing = height / np.where(slant == 0, 1, slant)
        near = np.where(slant > 0, np.maximum(near, crossing), near)
        far = np.where((slant < 0) & (crossing > 0), np.minimum(far, crossing), far)
    return np.stack([np.minimum(near, far), far])

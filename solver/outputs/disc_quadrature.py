"""Quadrature over the parts of triangles that lie in the unit disc.

It is made for functions that are polynomials in sqrt(r) and smooth in the angle. Triangles are
(n, 3) anticlockwise complex corners, and the centre lies in none of them but as a corner.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Ints, chunks
from ..fem.polynomials import line_rule
from ..meshing.mesh import Mesh
from .tip_disc import Disc

Points = NDArray[np.complex128]

_WIDEST_ANGLE = 0.4
_THINNEST_ANGLE = 1e-14
# Of the radii along one side of a cell. It keeps the pole of 1 / cos(angle) well off the cell.
_LARGEST_RATIO = 1.3
_ANGULAR_DEGREE = 23


@dataclass(frozen=True, eq=False)
class PolarCells:
    """owners: (cells,), which triangle. points and areas: (cells, points)."""

    owners: Ints
    points: Points
    areas: Floats


def corners_in(disc: Disc, mesh: Mesh) -> Points:
    """(triangles, 3): x1 + i x2 over the radius, and exactly zero at the tip."""
    points = mesh.vertices @ np.array([1, 1j])
    tip = points[np.argmin(np.abs(points - complex(*disc.centre)))]
    return ((points - tip) / (disc.radius * complex(*disc.ahead)))[mesh.triangles]


def meets_disc(corners: Points) -> Flags:
    return _sides_in_disc(corners).any(axis=1)


def straying_into(disc: Disc, mesh: Mesh, corners: Points) -> Ints:
    """The triangles whose chord or tangent cuts into the disc, although its arc does not."""
    on_arc = np.r_[disc.beside, False][mesh.side_segments]
    beside = np.flatnonzero(on_arc.any(axis=1))
    return beside[(_sides_in_disc(corners[beside]) & on_arc[beside]).any(axis=1)]


def _sides_in_disc(corners: Points) -> Flags:
    sides = np.roll(corners, -1, axis=1) - corners
    return np.abs(corners + (-corners / sides).real.clip(0, 1) * sides) < 1


def polar_cells(corners: Points, degree: int) -> Iterator[PolarCells]:
    """Batches of cells. Along each ray they are exact up to `degree` in sqrt(r)."""
    middles = corners.sum(axis=1)
    middles /= np.abs(middles)
    turned = corners * middles.conj()[:, None]
    owners, starts, widths = _sectors(turned)
    across, across_weights = line_rule(_ANGULAR_DEGREE)
    out, out_weights = line_rule(degree + 3)
    for part in chunks(len(owners), 8 * len(across) * len(out)):
        own = owners[part]
        rays = np.exp(1j * (starts[part, None] + widths[part, None] * across))
        near, far = np.sqrt(_radii(turned[own], rays))[..., None]
        roots = near + (far - near) * out
        points = roots**2 * (rays * middles[own, None])[..., None]
        areas = 2 * roots**3 * (far - near) * np.outer(across_weights, out_weights)
        areas *= widths[part, None, None]
        yield PolarCells(own, points.reshape(len(own), -1), areas.reshape(len(own), -1))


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

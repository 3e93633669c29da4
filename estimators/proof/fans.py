"""The parts of the split beside curves, and the layers that make fields admissible there.

With c the centroid, such a part is the fan x = c + r (g(s) - c), for 0 <= r, s <= 1. A displacement
layer is m(s) r^power. A stress layer has the Airy function

    a(s) r^n (1 + n (1 - r))  +  b(s) r^n (r - 1),    n = 3 + the degree of the correction.

It is given by the Legendre coefficients of a'' and b'' from order 2 on, so a, b and their slopes
vanish at both ends. Then any layer is free of divergence, and of traction on the fan's two spokes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...solver.arrays import Floats, Ints, chunks, cross, left_of, transposed
from ...solver.meshing.curved_sides import CurvedSides
from ...solver.meshing.mesh import Mesh
from ...solver.polynomials import basis, degree_of, legendre, legendre_derivative, line_rule
from .split import on_parts


@cache
def _antiderivative(degree: int) -> Floats:
    """From Legendre coefficients to those of the integral from 0, which is of `degree`."""
    result = np.zeros((degree + 1, degree + 1))
    result[1:, :-1] = np.linalg.inv(legendre_derivative(degree)[:-1, 1:])
    result[0] = -legendre(degree, np.zeros(1))[0] @ result
    return result


def legendre_integrals(count: int, s: Floats, times: int) -> Floats:
    """(points, count): the first `count` Legendre polynomials, integrated that many times from
    0."""
    return legendre(count + times - 1, s) @ _integrals(count, times)


@cache
def _integrals(count: int, times: int) -> Floats:
    return np.linalg.matrix_power(_antiderivative(count + times - 1), times)[:, :count]


@dataclass(frozen=True, eq=False)
class Fans:
    """Some curved sides of a mesh, sampled at the fractions `s` along and `r` across.

    Samples are (..., fans, components, len(s), len(r)). degree: that of the polynomials.
    """

    mesh: Mesh
    places: Ints
    degree: int
    along: tuple[Floats, Floats]
    across: tuple[Floats, Floats]

    @staticmethod
    def batches(
        mesh: Mesh, places: Ints, degree: int, along: int, across: int, fields: int = 1
    ) -> Iterator["Fans"]:
        """With Gauss rules for the products of functions of those degrees in s and in r. Each
        is small enough for the samples of so many `fields`."""
        rules = line_rule(2 * along), line_rule(2 * across + 1)
        for part in chunks(len(places), (5 + 3 * fields) * (along + 1) * (across + 1)):
            yield Fans(mesh, places[part], degree, *rules)

    @staticmethod
    def rims(mesh: Mesh, degree: int, along: tuple[Floats, Floats]) -> "Fans":
        """All of them, sampled on the curve alone."""
        return Fans(mesh, np.arange(len(mesh.curved)), degree, along, (np.ones(1), np.ones(1)))

    @cached_property
    def curved(self) -> CurvedSides:
        return self.mesh.curved[self.places]

    @property
    def triangles(self) -> Ints:
        return self.curved.triangles

    @cached_property
    def rays(self) -> Floats:
        """(fans, s, 2): g - c."""
        return self.curved.rays(self.along[0])

    @cached_property
    def velocities(self) -> Floats:
        """(fans, s, 2): g'."""
        return self.curved.velocities(self.along[0])

    @cached_property
    def jacobians(self) -> Floats:
        """(fans, s): (g - c) x g'."""
        return cross(self.rays, self.velocities)

    @cached_property
    def areas(self) -> Floats:
        """(fans, 1, s, r): the weights of the rule."""
        (_, s_weights), (r, r_weights) = self.along, self.across
        return (self.jacobians * s_weights)[:, None, :, None] * (r * r_weights)

    @cached_property
    def _shapes(self) -> Floats:
        """(fans, n, s r): the basis of the straight part. Its corner (0, 1) is the centroid."""
        chords, centres = self.curved.chords[:, None], self.curved.centres[:, None]
        rays = np.array([cross(self.rays, centres), cross(chords, self.rays)])
        rays /= cross(chords, centres)
        r = self.across[0]
        points = np.repeat(rays, len(r), axis=2) * np.tile(r, rays.shape[2])
        points[1] += 1
        return basis(self.degree, points.transpose(1, 2, 0)).transpose(0, 2, 1)

    def own_parts(self, on_split: Floats) -> Floats:
        """(..., fans, components, n) from (..., fans, components, 3 parts, n)."""
        own = np.arange(len(self.places)), self.curved.sides % 3
        return on_split.swapaxes(-2, -3)[..., *own, :, :]

    def of_part(self, coefficients: Floats) -> Floats:
        """Samples of (..., fans, components, n) polynomials in the basis of the straight part."""
        values = coefficients @ self._shapes[:, : coefficients.shape[-1]]
        return values.reshape(*values.shape[:-1], len(self.along[0]), len(self.across[0]))

    def of_whole(self, coefficients: Floats) -> Floats:
        """Likewise in the basis of the whole straight triangle."""
        if not coefficients.shape[-1]:
            return self.of_part(coefficients)
        return self.of_part(self.own_parts(on_parts(coefficients, degree_of(coefficients))))

    def stress_layers(self, layers: Floats, degree: int) -> Floats:
        """Samples of (..., fans, 2, n) stress layers, beside corrections of `degree`.

        With u = g - c and v = g', the Airy function h(s) r^m has the stress r^(m - 2) / (u x v)^2
        times (h'' - m h (g'' x v) / (u x v) - h' (u x g'') / (u x v)) u u - (m - 1) h' (u v + v u)
        + m (m - 1) h v v.
        """
        s, n, count = self.along[0], degree + 3, layers.shape[-1] + 2
        a, b = layers[..., :1, :], layers[..., 1:, :]
        amplitudes = np.concatenate([(1 + n) * a - b, b - n * a], axis=-2)
        flat, shape = amplitudes.reshape(-1, count - 2), (*amplitudes.shape[:-1], len(s))
        bend, slope, value = (
            (flat @ legendre_integrals(count, s, times)[:, 2:].T).reshape(shape)
            for times in range(3)
        )
        powers, jacobians = np.array([[n], [n + 1]]), self.jacobians[:, None]
        u, v, second = (
            each[:, None] for each in (self.rays, self.velocities, self.curved.offsets(s, 2))
        )
        bend -= powers * cross(second, v) / jacobians * value
        bend -= cross(u, second) / jacobians * slope
        amounts = np.stack([bend, -2 * (powers - 1) * slope, powers * (powers - 1) * value], -3)
        dyads = np.stack(
            [symmetric_product(*pair)[:, :, 0] for pair in ((u, u), (u, v), (v, v))], 2
        )
        dyads /= jacobians[:, None] ** 2
        stress = transposed(np.einsum("...fkms,fcks->...fcms", amounts, dyads))
        samples = stress.reshape(-1, 2) @ self.across[0] ** (powers - 2)
        return samples.reshape(*stress.shape[:-1], -1)

    def displacement_layers(self, misfits: Floats, power: int) -> Floats:
        """Samples of m(s) r^power, from the (..., fans, 2, n) Legendre coefficients of m."""
        values = misfits @ legendre(misfits.shape[-1] - 1, self.along[0]).T
        return values[..., None] * self.across[0] ** power

    def layer_stresses(self, misfits: Floats, power: int) -> Floats:
        """Samples of Hooke's stress of those."""
        degree = misfits.shape[-1] - 1
        shapes = legendre(degree, self.along[0])
        values, slopes = (
            each @ transposed(misfits) for each in (shapes, shapes @ legendre_derivative(degree))
        )
        strains = layer_strains(values, slopes, self.rays, self.velocities, power)
        stresses = self.mesh.hooke[self.triangles] @ strains
        return stresses[..., None] * self.across[0] ** (power - 1)

    def whitened(self, stresses: Floats) -> Floats:
        """(..., fans, n) from samples, with compliance products as dot products."""
        flat = (stresses * np.sqrt(self.areas)).reshape(*stresses.shape[:-2], -1)
        return (self.mesh.whitening[self.triangles] @ flat).reshape(*stresses.shape[:-3], -1)

    def tractions(self, stresses: Floats) -> Floats:
        """(..., fans, 2, s): the force per unit of s, from the samples of `rims`."""
        xx, yy, xy = np.moveaxis(stresses[..., 0], -2, 0)
        along_x, along_y = np.moveaxis(self.velocities, -1, 0)
        return np.stack([xx * along_y - xy * along_x, xy * along_y - yy * along_x], axis=-2)


def symmetric_product(first: Floats, second: Floats) -> Floats:
    """xx, yy and xy of (first second + second first) / 2, from (fans, ..., 2) to (fans, 3, ...)."""
    (a, b), (c, d) = np.moveaxis(first, -1, 0), np.moveaxis(second, -1, 0)
    return np.stack([a * c, b * d, (a * d + b * c) / 2], axis=1)


def layer_strains(
    values: Floats, slopes: Floats, rays: Floats, velocities: Floats, power: int
) -> Floats:
    """(..., 3, points): the strain of m(s) r^power at r = 1, from (..., points, 2) of m and m'."""
    jacobians = cross(rays, velocities)[..., None]
    by_r, by_s = -power * left_of(velocities) / jacobians, left_of(rays) / jacobians
    by_x, by_y = (values * by_r[..., [i]] + slopes * by_s[..., [i]] for i in range(2))
    return np.stack([by_x[..., 0], by_y[..., 1], by_x[..., 1] + by_y[..., 0]], axis=-2)

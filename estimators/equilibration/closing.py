"""From a correction on straight triangles to one that is in equilibrium on the curved part.

A curved triangle keeps the correction's tractions on its straight sides. Its stress is built anew:
a polynomial on the split, and on the fan a layer for the traction t(s) that the polynomial misses
on the curve. With G the integral of (-t_y, t_x), that layer has a' = G . g' and b = G . (g - c).
It exists if t has no resultant and no moment, and (g - c) x t = 0 at both ends.

The polynomial's balanced tractions on the chord are free, and so is the traction of a support or
of the neighbour across the curve. They take the least energy under those five conditions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...solver.arrays import Floats, cross, dot, left_of, length, transposed, widened
from ...solver.fields import Field, Fields
from ...solver.loads.discrete import Loads
from ...solver.meshing.curved_sides import degree_along
from ...solver.meshing.mesh import Mesh
from ...solver.polynomials import (
    basis,
    degree_of,
    legendre,
    lobatto_rule,
    padded,
    reversal,
    traces,
    triangle_rule,
)
from ...solver.supports.along_curves import curve_projectors
from ...solver.supports.restraints import Restraints
from ...solver.threads import in_parallel
from ..proof.estimate import Estimate
from ..proof.fans import Fans, legendre_integrals
from .lifting import Lifting
from .straightening import missed_on_curves
from .tractions import unbalanced_body_force

# A condition of balance that the reactions can meet only this weakly holds by itself, as the
# moment about a frictionless pin's centre does. The checker measures whatever is left of it.
_WEAKEST_CONDITION = 1e-9


def closed_estimate(solution: Fields, corrections: Floats) -> Estimate:
    """The strict estimate of corrections that balance the `residual_forces` of the fields."""
    return Estimate.strict(solution, *closed(solution.restraints, solution.fields, corrections))


def closed(
    restraints: Restraints, fields: Sequence[Field], corrections: Floats
) -> tuple[Floats, Floats]:
    """The corrections with their curved triangles rebuilt, and the stress layers of those."""
    mesh, degree = restraints.space.mesh, degree_of(corrections)
    if not len(mesh.curved):
        return corrections, np.zeros((len(fields), 0, 2, 1))
    stresses, loads = [field.stress for field in fields], [field.carried_loads for field in fields]
    size = max(degree_along(degree), *(each.curved_tractions.shape[2] + 4 for each in loads))
    closer = _Closer(restraints, degree, size)
    s = closer.rims.along[0]
    carried = np.array(list(map(closer.carrying, stresses, loads, corrections)))
    wanted = [
        missed_on_curves(restraints, *pair, s)[1] for pair in zip(stresses, loads, strict=True)
    ]
    rebuilt, layers = closer.least_energy(carried, np.array(wanted))
    corrections = corrections.copy()
    corrections[:, mesh.curved.triangles] = rebuilt
    return corrections, layers


@dataclass(frozen=True, eq=False)
class _Closer:
    """Stresses are (..., curved sides, 3, 3, n) on the split, and tractions (..., curved sides, 2,
    points) on the `rims`. size: the number of each layer's coefficients."""

    restraints: Restraints
    degree: int
    size: int

    @property
    def mesh(self) -> Mesh:
        return self.restraints.space.mesh

    @cached_property
    def rims(self) -> Fans:
        return Fans.rims(self.mesh, self.degree, lobatto_rule(self.size + 4))

    @cached_property
    def _lifting(self) -> Lifting:
        return Lifting(self.mesh.loose(self.mesh.curved.triangles), self.degree)

    def _lifted(self, tractions: Floats, body: Floats | None = None) -> Floats:
        lifting = self._lifting
        return lifting.physical(lifting.relaxed(lifting.carrying(tractions, body)))

    def carrying(self, stress: Floats, loads: Loads, correction: Floats) -> Floats:
        """A stress with the correction's tractions on the straight sides, and the true body force.
        A linear traction on the chord balances them."""
        curved, loose = self.mesh.curved, self._lifting.mesh
        bent, chord = curved.triangles, (np.arange(len(curved)), curved.sides % 3)
        body = unbalanced_body_force(loose, stress[bent], loads.body[bent])
        sides = np.roll(curved.corners, -1, axis=1) - curved.corners
        xx, yy, xy = np.moveaxis(correction[bent] @ traces(self.degree)[0].T, 1, 0)
        along_x, along_y = sides[..., :1], sides[..., 1:]
        tractions = np.stack([xx * along_y - xy * along_x, xy * along_y - yy * along_x], axis=2)
        tractions[chord] = 0
        points, weights = triangle_rule(2)
        on_body = padded(body, 1) @ basis(1, points).T * weights * loose.areas[:, None, None]
        middles = curved.corners - curved.starts[:, None] + (sides - curved.chords[:, None]) / 2
        arms = points @ transposed(loose.jacobians) + middles[:, :1] - sides[:, :1] / 2
        moments = cross(middles, tractions[..., 0]) + cross(sides, tractions[..., 1]) / np.sqrt(12)
        moment = moments.sum(axis=1) + cross(arms, transposed(on_body)).sum(axis=1)
        turning = left_of(curved.chords) / dot(curved.chords, curved.chords)[:, None]
        force = tractions[..., 0].sum(axis=1) + on_body.sum(axis=2)
        tractions[(*chord, slice(None), 0)] = -force
        tractions[(*chord, slice(None), 1)] = -np.sqrt(12) * moment[:, None] * turning
        return self._lifted(tractions, body)

    def _chord_modes(self) -> Floats:
        """The stresses of the 2 degree - 1 tractions on the chord that are in balance."""
        curved, degree = self.mesh.curved, self.degree
        modes = np.zeros((2 * degree - 1, len(curved), 3, 2, degree + 1))
        rows, sides = np.arange(len(curved)), curved.sides % 3
        modes[0, rows, sides, :, 1] = curved.chords / length(curved.chords)[:, None]
        for number in range(2 * degree - 2):
            modes[1 + number, rows, sides, number % 2, 2 + number // 2] = 1
        return np.array([self._lifted(mode) for mode in modes])

    def _curve_modes(self) -> Floats:
        """The tractions that a support can give, or the neighbour. Unused ones are zero."""
        mesh, s = self.mesh, self.rims.along[0]
        projectors, is_inner = curve_projectors(self.restraints, s), mesh.curved_twins >= 0
        if not (is_inner.any() or projectors.any()):
            return np.zeros((0, len(is_inner), 2, len(s)))
        projectors[is_inner] = np.eye(2)
        ranks = np.einsum("fii->f", projectors[:, 0])
        # A roller has one direction: the longer column of its projector, scaled to unit length.
        longer = np.argmax(np.einsum("fsii->fi", projectors), axis=1)
        fixed = projectors[np.arange(len(longer)), :, longer]
        fixed /= np.maximum(length(fixed), np.finfo(float).tiny)[..., None]
        projectors[ranks < 1.5] = np.stack([fixed, 0 * fixed], axis=2)[ranks < 1.5]
        is_flipped = mesh.flipped.ravel()[mesh.curved.sides]
        signs = np.where(is_flipped[:, None], -reversal(self.degree), 1.0)
        modes = np.einsum("fsdc,sl,fl->dlfcs", projectors, legendre(self.degree, s), signs)
        return modes.reshape(-1, *modes.shape[2:])

    def _layers(self, missed: Floats) -> Floats:
        """The (..., curved sides, 2, size) layers of tractions that meet the five conditions."""
        (s, weights), rims = self.rims.along, self.rims
        integral = legendre_integrals(len(s), s, 1) @ np.linalg.inv(legendre(len(s) - 1, s))
        (along_x, along_y), (ray_x, ray_y) = (
            np.moveaxis(each, -1, 0) for each in (rims.velocities, rims.rays)
        )
        force = (missed.reshape(-1, len(s)) @ integral.T).reshape(missed.shape)
        slopes = force[..., :1, :] * along_y[:, None] - force[..., 1:, :] * along_x[:, None]
        slopes = np.repeat(slopes, 2, axis=-2)
        slopes[..., 1, :] += missed[..., 0, :] * ray_y - missed[..., 1, :] * ray_x
        roots = np.sqrt(weights)
        fit = (
            np.linalg.pinv(legendre_integrals(self.size + 2, s, 1)[:, 2:] * roots[:, None]) * roots
        )
        return (slopes.reshape(-1, len(s)) @ fit.T).reshape(*slopes.shape[:-1], -1)

    def _conditions(self, missed: Floats) -> Floats:
        """(curved sides, 5, rows), as forces: the resultant, the moment, and the two at the
        ends."""
        rims, weights = self.rims, self.rims.along[1]
        turning = cross(rims.rays, missed.swapaxes(-1, -2)) / length(rims.curved.chords)[:, None]
        rows = missed @ weights, turning @ weights[:, None], turning[..., [0, -1]]
        return np.concatenate(rows, axis=2).transpose(1, 2, 0)

    def _energies(self, stresses: Floats, layers: Floats) -> Floats:
        """(curved sides, rows, rows). They only steer the choice, so a small rule will do."""
        mesh, degree = self.mesh, self.degree

        def products(fans: Fans) -> Floats:
            own = stresses[:, fans.places]
            on_fans = fans.of_part(fans.own_parts(own))
            on_fans += fans.stress_layers(layers[:, fans.places], degree)
            own[:, np.arange(len(fans.places)), :, fans.curved.sides % 3] = 0
            roots = mesh.whitening[fans.triangles] * np.sqrt(
                mesh.areas[fans.triangles, None, None] / 3
            )
            straight = (roots @ own.reshape(*own.shape[:3], -1)).reshape(*own.shape[:2], -1)
            rows = np.concatenate([fans.whitened(on_fans), straight], axis=2).transpose(1, 0, 2)
            return rows @ rows.transpose(0, 2, 1)

        places = np.arange(len(mesh.curved))
        batches = Fans.batches(mesh, places, degree, degree + 3, degree + 1, len(stresses))
        return np.concatenate(in_parallel(products, batches))

    def least_energy(self, carried: Floats, wanted: Floats) -> tuple[Floats, Floats]:
        """For each field, the best stress and layer that give the `wanted` traction on the curve,
        from a stress that `carrying` gave."""
        rims, of_chord, of_curve = self.rims, self._chord_modes(), self._curve_modes()
        inner, modes = len(of_chord), len(of_chord) + len(of_curve)
        stresses = np.concatenate(
            [of_chord, np.zeros((len(of_curve), *carried.shape[1:])), carried]
        )
        missed = -rims.tractions(rims.of_part(rims.own_parts(stresses)))
        missed[inner:] += np.concatenate([of_curve, wanted])
        energies, conditions = (
            self._energies(stresses, self._layers(missed)),
            self._conditions(missed),
        )

        # The chord's modes, with multipliers for the two ends, follow from the other rows.
        scales = np.einsum("fii->f", energies[:, :inner, :inner])[:, None, None] / inner
        rows = np.concatenate([energies[:, :inner], scales * conditions[:, 3:]], axis=1)
        matrices = widened(rows[..., :inner], inner + 2)
        matrices[:, :inner, inner:] = transposed(rows[:, inner:, :inner])
        follow = -np.linalg.solve(matrices, rows[..., inner:])
        amounts = np.tile(np.eye(len(stresses) - inner)[:, modes - inner :], (len(rows), 1, 1))
        if len(of_curve):
            reduced = energies[:, inner:modes, inner:] + transposed(rows[..., inner:modes]) @ follow
            amounts[:, : len(of_curve)] = self._curve_amounts(
                reduced, conditions[:, :3, inner:], scales
            )
        amounts = np.concatenate([follow[:, :inner] @ amounts, amounts], axis=1)

        def combined(arrays: Floats) -> Floats:
            flat = arrays.reshape(*arrays.shape[:2], -1).transpose(1, 0, 2)
            return (transposed(amounts) @ flat).transpose(1, 0, 2).reshape(-1, *arrays.shape[1:])

        return combined(stresses), self._layers(combined(missed))

    def _curve_amounts(self, energies: Floats, balance: Floats, scales: Floats) -> Floats:
        """(curved sides, modes, fields) of the curve's own modes. The columns of both arrays are
        those modes, then the fields. Two neighbours have the same amounts."""
        twins, count = self.mesh.curved_twins, energies.shape[1]
        own = np.arange(len(twins))
        first, is_inner = (
            np.where(twins >= 0, np.minimum(own, twins), own),
            twins[:, None, None] >= 0,
        )
        energies, scales = (each + is_inner * each[twins] for each in (energies, scales))
        rows, missing = np.split(balance[first], [count], axis=2)
        inverses = np.linalg.pinv(rows, rcond=_WEAKEST_CONDITION)
        amounts, fixed = -inverses @ missing, inverses @ rows
        free, (matrices, loads) = np.eye(count) - fixed, np.split(energies, [count], axis=2)
        is_unused = np.einsum("fii->fi", matrices)[:, None] == 0
        held = free @ matrices @ free + scales * (fixed + np.eye(count) * is_unused)
        return (amounts - free @ np.linalg.solve(held, free @ (matrices @ amounts + loads)))[first]

"""What an estimator hands to the proof."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...solver.arrays import Floats
from ...solver.fields import Fields
from ...solver.meshing.mesh import Mesh
from .split import whitened


@dataclass(frozen=True, eq=False)
class Estimate:
    """For each field of a solution, an estimate of its error in stress.

    differences: (fields, triangles, n), scaled so that a dot product over the last two axes is
        the compliance product of two such errors.
    corrections: only from a strict method. (fields, triangles, 3, 3, n): admissible stress minus
        finite element stress, by component and by part of the split (see `split`).
    layers: with corrections on a curved mesh, (fields, curved sides, 2, n) as in `fans`. The
        differences then stand for straight triangles, and the proof adds the rest.
    nearly_admissible: the differences come from a stress that is almost in equilibrium, so that
        the hypercircle is a fair estimate for outputs.
    own_lower: (fields,), the method's own lower bounds of the errors, for comparison.
    own_intervals: an unproven method's own (lower, upper) for outputs, by name.
    """

    differences: Floats
    corrections: Floats | None = None
    nearly_admissible: bool = False
    own_lower: Floats | None = None
    own_intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    layers: Floats | None = None

    @staticmethod
    def strict(solution: Fields, corrections: Floats, layers: Floats | None = None) -> "Estimate":
        """The constitutive relation error. It proves nothing until its defects are measured."""
        estimate = _Strict(np.empty(0), corrections, True, layers=layers)
        del vars(estimate)["differences"]
        vars(estimate)["_mesh"] = solution.mesh
        return estimate

    @cached_property
    def contributions_squared(self) -> Floats:
        """(fields, triangles)"""
        return np.einsum("ftn,ftn->ft", self.differences, self.differences)


class _Strict(Estimate):
    """Its differences are as large as its corrections, and few runs ask for them."""

    _mesh: Mesh

    @cached_property
    def differences(self) -> Floats:
        assert self.corrections is not None
        return whitened(self._mesh, self.corrections)

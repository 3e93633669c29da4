"""Conjugate gradients whose every iterate is of use."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats

Operator = Callable[[Floats], Floats]


class Descent:
    """Raises 2 load . x - x . apply(x) from `start` or zero, and can go on after it has stopped.

    SciPy's solver can stop only on the residual, which says little about this energy.
    first: its value at the start. gains: what each step so far has added.
    """

    def __init__(
        self, apply: Operator, precondition: Operator, load: Floats, start: Floats | None = None
    ) -> None:
        self._apply, self._precondition = apply, precondition
        self._solution = np.zeros_like(load) if start is None else start
        self._residual = load.copy() if start is None else load - apply(start)
        self.first = float(np.vdot(load + self._residual, self._solution))
        self._direction, self._product = np.zeros_like(load), 1.0
        self.gains: list[float] = []

    def until(self, is_enough: Callable[[list[float]], bool]) -> Floats:
        """x, as soon as the gains are enough or nothing is left to gain."""
        while not self.gains or not is_enough(self.gains):
            smoothed = self._precondition(self._residual)
            product = float(np.vdot(self._residual, smoothed))
            direction = smoothed + product / self._product * self._direction
            image = self._apply(direction)
            curvature = float(np.vdot(direction, image))
            if not (product > 0 and curvature > 0):
                break
            self._solution = self._solution + product / curvature * direction
            self._residual -= product / curvature * image
            self._direction, self._product = direction, product
            self.gains.append(product / curvature * product)
        return self._solution

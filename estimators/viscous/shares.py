"""Where a figure comes from: which triangles and which time steps."""

from dataclasses import dataclass

from ...solver.arrays import Floats
from .residual import Split


@dataclass(frozen=True, eq=False)
class Shares:
    """whole: (triangles,), adding up to the figure. space: (triangles,), what would be left of it
    with exact time steps. time: (steps,), what would be left on an exact mesh."""

    whole: Floats
    space: Floats
    time: Floats

    @staticmethod
    def of(split: Split, weight: float, initial: Floats) -> "Shares":
        return Shares(
            weight * split.whole.by_triangle + initial,
            weight * split.space.by_triangle + initial,
            weight * split.time.by_step,
        )

    def __add__(self, other: "Shares") -> "Shares":
        return Shares(self.whole + other.whole, self.space + other.space, self.time + other.time)

    def scaled_to(self, figure: float) -> "Shares":
        factor = figure / total if (total := self.whole.sum()) else 0.0
        return Shares(factor * self.whole, factor * self.space, factor * self.time)

    def with_more(self, in_space: Floats) -> "Shares":
        return Shares(self.whole + in_space, self.space + in_space, self.time)

    def backward(self) -> "Shares":
        return Shares(self.whole, self.space, self.time[::-1])

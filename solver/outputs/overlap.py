"""Crack faces that pass through each other, since there is no contact."""

from ..solution import Solution


def overlap_warnings(solution: Solution) -> tuple[str, ...]:
    return ()

"""The first time steps, and finer ones. Times run from 0 to the end, and hold every break."""

import numpy as np

from ...solver.arrays import Floats, Ints, ranks_within
from ...solver.errors import InputError

MOST_TIME_STEPS = 50_000
# Stress relaxes fastest just after a break, so the first steps grow from there by this share.
_GROWTH = 0.25
_MOST_GRADED_STEPS = 2_000
_MOST_PIECES = 32


def first_times(breaks: Floats, tau: float, count: int | None) -> Floats:
    """About `count` equal steps; or without one, steps that grow from a share of the least tau."""
    spans, end = np.diff(breaks), breaks[-1]
    if max(len(spans), count or 0) > MOST_TIME_STEPS:
        entry = "time_steps" if len(spans) <= MOST_TIME_STEPS else "history"
        raise InputError(
            f"{entry}: {max(len(spans), count or 0):,} time steps are more than the limit of"
            f" {MOST_TIME_STEPS:,}; give fewer"
        )
    if count is not None:
        return _divided(breaks, np.maximum(np.rint(count * spans / end), 1).astype(int))
    # An adjoint starts at the end, so the steps grow backward from there as well.
    forward = breaks[:-1], np.append(spans[:-1], spans[-1] / 2)
    starts, lengths = np.append(forward[0], end), np.append(forward[1], -spans[-1] / 2)
    reaches = np.log1p(np.abs(lengths) / tau)
    counts = np.ceil(reaches / max(_GROWTH, reaches.sum() / _MOST_GRADED_STEPS)).astype(int)
    owners = np.repeat(np.arange(len(counts)), counts)
    away = tau * np.expm1(reaches[owners] * ranks_within(counts) / counts[owners])
    graded = starts[owners] + np.copysign(away, lengths[owners])
    return np.unique([*breaks, *graded, end - spans[-1] / 2])


def finer_times(times: Floats, squares: Floats, aim: float, order: int) -> Floats:
    """With the fewest steps that bring the sum of their squared errors down to the aim.

    A step in n pieces keeps n^(-2 order) of its own. The budget may allow only fewer, or none.
    """
    weights = squares ** (1 / (2 * order + 1))
    wanted = weights * (weights.sum() / aim) ** (1 / (2 * order))
    more = np.clip(np.ceil(wanted), 1, _MOST_PIECES) - 1
    room = max(MOST_TIME_STEPS - len(squares), 0)
    if more.sum() > room:
        more = np.floor(more * room / more.sum())
    return _divided(times, 1 + more.astype(int))


def _divided(times: Floats, pieces: Ints) -> Floats:
    owners = np.repeat(np.arange(len(pieces)), pieces)
    inner = times[owners] + np.diff(times)[owners] * ranks_within(pieces) / pieces[owners]
    return np.unique(np.append(inner, times[-1]))

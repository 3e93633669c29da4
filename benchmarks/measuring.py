"""Each measurement in a process of its own, so that its peak memory is its own too."""

import multiprocessing
import resource
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from time import perf_counter
from typing import Any


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    value: Any


def measured(work: Callable[[], Any], warm_up: Callable[[], Any], repeats: int = 1) -> Measured:
    """The quickest of `repeats`, after a small run that has done the imports."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, work, warm_up, repeats).result()


def in_turns(runners: list[Callable[[], Measured]]) -> list[Measured]:
    """The quickest of three rounds for each, since a shared machine's speed drifts."""
    rounds = [[runner() for runner in runners] for _ in range(3)]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds, strict=True)]


def _measure(work: Callable[[], Any], warm_up: Callable[[], Any], repeats: int) -> Measured:
    warm_up()
    runs = []
    for _ in range(repeats):
        started = perf_counter()
        value = work()
        runs.append((perf_counter() - started, value))
    seconds, value = min(runs, key=lambda run: run[0])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measured(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), value)


def print_table(title: str, heads: list[str], rows: Iterable[Iterable[Any]]) -> None:
    """As Markdown, row by row as they come."""
    print(f"\n## {title}\n\n| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

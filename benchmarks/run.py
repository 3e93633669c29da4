"""The figures of docs/benchmarks.md. Name some of `race`, `size`, `degree`, `start`, or get all."""

import os
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import product
from time import perf_counter
from typing import Any

from certimesh import adapt
from measuring import Measured, measured, print_table
from peers import EXACT_SQUARED, ngsolve_run, skfem_run

PHASES = ("mesh", "solve", "estimate", "bounds")
THETAS = (0.2, 0.3, 0.5, 0.7)


def ours(case: str = "l-shape", **options: Any) -> dict[str, Any]:
    """The result, with the seconds spent inside the factorisation."""
    from certimesh.solver.fem import system

    original, factorising = system.factorise, []

    def timed(*arguments: Any) -> Any:
        started = perf_counter()
        solver = original(*arguments)
        factorising.append(perf_counter() - started)
        return solver

    system.factorise = timed
    try:
        result = adapt.run(adapt.load(case).replace(outputs=()), **options)
    finally:
        system.factorise = original
    if result.status != "certified":
        raise RuntimeError(f"{case} was not certified: {result.reason}")
    return result.to_dict() | {"factorising": sum(factorising)}


def our_run(repeats: int, **options: Any) -> Measured:
    warm_up = partial(ours, **options | {"tolerance": 0.02})
    return measured(partial(ours, **options), warm_up, repeats)


def best_of_peer(run: Any, degrees: tuple[int, ...], tolerance: float) -> tuple[Measured, str]:
    """Over the degrees and marking parameters on all cores, and then on one."""

    def tried(degree: int, theta: float, threads: int, repeats: int = 1) -> Measured:
        work, warm_up = (partial(run, degree, each, theta, threads) for each in (tolerance, 0.05))
        return measured(work, warm_up, repeats)

    cores = os.cpu_count() or 1
    degree, theta = min(product(degrees, THETAS), key=lambda pair: tried(*pair, cores).seconds)
    best = min((tried(degree, theta, count, 3) for count in {1, cores}), key=lambda m: m.seconds)
    return best, f"degree {degree}, theta {theta}"


def race() -> None:
    phases = []

    def rows() -> Iterator[list[Any]]:
        for tolerance, degree, peer_degrees in (
            (2e-4, 2, ((2,), (2,))),
            (1e-4, None, ((3, 4, 5, 6), (3, 4))),
        ):
            own = our_run(5, tolerance=tolerance, degree=degree)
            label, result = f"{100 * tolerance:g} %", own.value
            totals = sum((Counter(step["seconds"]) for step in result["steps"]), Counter())
            phases.append([label, *(f"{totals[phase]:.2f}" for phase in PHASES)])
            sizes = len(result["steps"]), result["unknowns"]
            yield [label, f"certimesh, degree {result['degree']}", *cells(own, *sizes), ""]
            peers = {"NGSolve": ngsolve_run, "scikit-fem": skfem_run}
            for (name, run), degrees in zip(peers.items(), peer_degrees, strict=True):
                peer, settings = best_of_peer(run, degrees, tolerance)
                ratio = f"{own.seconds / peer.seconds:.2f}"
                yield [label, f"{name}, {settings}", *cells(peer, *peer.value), ratio]

    def cells(run: Measured, solves: int, unknowns: int) -> list[str]:
        return [str(solves), f"{unknowns:,}", f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]

    heads = ["Error", "Program", "Solves", "Unknowns", "Seconds", "Peak MB", "Ours / theirs"]
    print_table("Time to tolerance", heads, rows())
    print_table("Seconds by phase", ["Error", *PHASES], phases)


def size() -> None:
    def rows() -> Iterator[list[str]]:
        for unknowns in (100_000, 200_000, 1_000_000):
            run = our_run(2, degree=2, tolerance=15 / unknowns)
            result, last = run.value, run.value["steps"][-1]["seconds"]
            true = (EXACT_SQUARED - 2 * result["strain_energy"]["computed"]) ** 0.5
            yield [
                f"{result['unknowns']:,}",
                f"{run.seconds:.2f}",
                f"{run.seconds - result['factorising']:.2f}",
                f"{run.megabytes:.0f}",
                f"{last['estimate'] / last['solve']:.2f}",
                # Beyond this size the reference energy has too few digits.
                f"{result['error']['upper'] / true:.3f}" if unknowns <= 200_000 else "",
            ]

    heads = ["Unknowns", "Seconds", "Outside the factorisation", "Peak MB", "Bound / solve"]
    print_table("Size", [*heads, "Upper / true"], rows())


def degree() -> None:
    def seconds(tolerance: float, degree: int) -> str:
        options = {"tolerance": tolerance, "degree": degree}
        runs = (our_run(3, case=case, **options) for case in ("cook", "l-shape", "dam"))
        return f"{sum(run.seconds for run in runs):.2f}"

    rows = (
        [f"{100 * tolerance:g} %", *(seconds(tolerance, each) for each in (2, 3, 4))]
        for tolerance in (1e-2, 3e-3, 1e-3, 3e-4, 1e-4)
    )
    print_table("Seconds by degree", ["Tolerance", "Degree 2", "Degree 3", "Degree 4"], rows)


def start() -> None:
    def seconds() -> float:
        started = perf_counter()
        command = [sys.executable, "-m", "certimesh.adapt", "--help"]
        subprocess.run(command, check=True, capture_output=True)
        return perf_counter() - started

    print(f"\n`certimesh --help` takes {min(seconds() for _ in range(5)):.2f} s.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (race, size, degree, start)}
    for name in sys.argv[1:] or parts:
        parts[name]()

"""Chunks of array work on several cores. NumPy lets go of the interpreter's lock while it works."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .arrays import Floats, chunks

Item = TypeVar("Item")
Value = TypeVar("Value")
# Beyond this the work waits on the memory, not on the cores.
_MOST_THREADS = 4


def in_parallel(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`map`, on as many threads as there are cores, or as OMP_NUM_THREADS allows."""
    items = list(items)
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    threads = min(int(allowed) if allowed.isdigit() else os.cpu_count() or 1, _MOST_THREADS)
    if min(threads, len(items)) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


def by_chunks(work: Callable[[slice], Floats], count: int, numbers_each: int) -> Floats:
    """work(slice(count)), in pieces whose temporary arrays stay in the cache."""
    first, *others = list(chunks(count, numbers_each)) or [slice(0)]
    # The first piece works out the cached arrays, which the threads then share.
    head = work(first)
    if not others:
        return head
    result = np.empty((count, *head.shape[1:]))
    result[first] = head
    in_parallel(lambda part: np.copyto(result[part], work(part)), others)
    return result


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def single_threaded_blas() -> AbstractContextManager[Any]:
    """Our matrix products are small, and BLAS's idle threads would spin on the other cores."""
    return _libraries().limit(limits=1, user_api="blas")

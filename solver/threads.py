"""Chunks of array work on several cores. NumPy lets go of the interpreter's lock while it works."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, suppress
from contextvars import copy_context
from functools import cache
from threading import Lock, active_count
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from .arrays import Floats, chunks
from .memory import address_room

Item = TypeVar("Item")
Value = TypeVar("Value")
# Beyond this the work waits on the memory, not on the cores.
_MOST_THREADS = 4
# A thread reserves a stack, a heap and a BLAS buffer. BLAS ends the process if it gets no buffer.
_ADDRESSES_A_THREAD = 256 * 2**20


class _Cores:
    """How many threads work beside the callers' own, so that nested calls take no more in all."""

    def __init__(self) -> None:
        self._lock, self._helpers = Lock(), 0

    def take(self, wanted: int) -> int:
        """Up to so many helpers, as the cores, OMP_NUM_THREADS and the address space allow."""
        allowed = os.environ.get("OMP_NUM_THREADS", "")
        threads = min(int(allowed) if allowed.isdigit() else os.cpu_count() or 1, _MOST_THREADS)
        if threads < 2 or address_room() < threads * _ADDRESSES_A_THREAD:
            return 0
        with self._lock:
            taken = max(min(wanted, threads - 1 - self._helpers), 0)
            self._helpers += taken
        return taken

    def give_back(self, count: int) -> None:
        with self._lock:
            self._helpers -= count


_CORES = _Cores()


def in_parallel(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`map`, by the caller and by a thread on each core that is free."""
    items = list(items)
    if len(items) < 2 or not (helpers := _CORES.take(len(items) - 1)):
        return list(map(work, items))
    waiting, done = deque(range(len(items))), dict[int, Value]()

    def take_turns() -> None:
        try:
            for place in _popped(waiting):
                done[place] = work(items[place])
        finally:
            # After an error nothing more is begun.
            waiting.clear()

    try:
        with ThreadPoolExecutor(helpers) as pool:
            turns = [pool.submit(copy_context().run, take_turns) for _ in range(helpers)]
            take_turns()
    finally:
        _CORES.give_back(helpers)
    for each in turns:
        each.result()
    return [done[place] for place in range(len(items))]


def _popped(queue: deque[int]) -> Iterator[int]:
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def stacked(work: Callable[[Item], Floats], items: Sequence[Item]) -> Floats:
    """np.array(in_parallel(work, items)), without holding every result twice."""
    return _filled(
        lambda part: work(items[part.start])[None], [slice(i, i + 1) for i in range(len(items))]
    )


def by_chunks(work: Callable[[slice], Floats], count: int, numbers_each: int) -> Floats:
    """work(slice(count)), in pieces whose temporary arrays stay in the cache."""
    return _filled(work, list(chunks(count, numbers_each)) or [slice(0, 0)])


def _filled(work: Callable[[slice], Floats], parts: list[slice]) -> Floats:
    if len(parts) == 1:
        return work(parts[0])
    whole: list[Floats] = []
    lock = Lock()

    def fill(part: slice) -> None:
        values = work(part)
        with lock:
            if not whole:
                whole.append(np.empty((parts[-1].stop, *values.shape[1:])))
        whole[0][part] = values

    in_parallel(fill, parts)
    return whole[0]


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


class _SharedLimit:
    """The number of BLAS threads belongs to the whole process. So among runs that overlap, the
    first to enter lowers it, and the last to leave gives the caller's number back.

    threadpoolctl lets only the thread that set a limit lift it. Where the process has several
    threads, one of our own therefore does both.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._undo = Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._lower()
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._undo.close()

    def _lower(self) -> None:
        def limit(stack: ExitStack) -> None:
            stack.enter_context(_libraries().limit(limits=1, user_api="blas"))

        if active_count() == 1:
            return limit(self._undo)
        keeper, kept = self._undo.enter_context(ThreadPoolExecutor(1)), ExitStack()
        self._undo.callback(keeper.submit, kept.close)
        keeper.submit(limit, kept).result()


_ONE_BLAS_THREAD = _SharedLimit()


def single_threaded_blas() -> AbstractContextManager[None]:
    """A context with one BLAS thread. Our matrix products are small, and BLAS's idle threads would
    spin on the other cores."""
    return _ONE_BLAS_THREAD

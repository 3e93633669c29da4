"""Work that is shared among threads."""

from threading import Barrier, get_ident

import numpy as np
import pytest
from certimesh import adapt
from certimesh.solver.threads import by_chunks, in_parallel, stacked


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")


def on_both_threads(work):
    """Neither item can end before the other has begun."""
    meeting = Barrier(2, timeout=30)

    def met(item):
        meeting.wait()
        return work(item)

    return in_parallel(met, range(2))


def test_results_keep_their_order():
    values = np.arange(3000.0).reshape(-1, 3)
    assert (by_chunks(lambda part: 2 * values[part], len(values), 2**14) == 2 * values).all()
    assert (stacked(np.negative, list(values)) == -values).all()
    assert by_chunks(lambda part: values[part], 0, 1).shape == (0, 3)


def test_nested_work_takes_no_further_threads():
    inner = on_both_threads(lambda _: set(in_parallel(lambda _: get_ident(), range(50))))
    assert [len(threads) for threads in inner] == [1, 1] and inner[0] != inner[1]


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_reaches_the_caller_and_frees_the_core(failing):
    with pytest.raises(ZeroDivisionError):
        on_both_threads(lambda item: 1 / (item - failing))
    assert len(set(on_both_threads(lambda _: get_ident()))) == 2


def test_threads_change_no_digit(monkeypatch):
    def figures():
        result = adapt.run(adapt.load("cracked-dam"), outputs="K1", tolerance=1e-4)
        return result.error, result.strain_energy, result.outputs

    shared = figures()
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert figures() == shared

import itertools
import os
import signal
from contextlib import closing
from functools import partial
from operator import call, neg, truediv

import pytest

from firmware_sim.batch.executor import Executor
from relaycore import InputError

# Workers that are spawned cannot import this file, so the tasks are made of the standard library.
DIE = partial(signal.raise_signal, signal.SIGKILL)


def calls(tasks, if_lost=None):
    return Executor(2).map(call, tasks, if_lost)


@pytest.mark.parametrize("count", [0, 1, 2, 1000])
def test_results_keep_their_order(count):
    assert list(Executor(2).map(neg, range(count))) == [-n for n in range(count)]


def test_work_leaves_this_process():
    assert os.getpid() not in set(calls([os.getpid] * 20))


def test_it_reads_only_a_little_ahead():
    endless = itertools.count()
    with closing(Executor(2).map(neg, endless)) as results:
        assert next(itertools.islice(results, 5000, None)) == -5000
    assert next(endless) < 5500


def test_an_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(Executor(2).map(partial(truediv, 1), [2, 1, 0, 3]))


def test_only_the_item_that_kills_its_worker_is_lost():
    tasks = [DIE if n in (3, 150) else partial(neg, n) for n in range(200)]
    assert list(calls(tasks, lambda task: "lost")) == ["lost" if n in (3, 150) else -n for n in range(200)]
    with pytest.raises(InputError, match="a worker died"):
        list(calls(tasks))


def test_a_worker_that_dies_once_loses_nothing():
    results = []
    for process in calls([os.getpid] * 2000):
        results.append(process)
        if len(results) == 10:
            os.kill(process, signal.SIGKILL)
    assert len(results) == 2000 and results[-1] != results[9]

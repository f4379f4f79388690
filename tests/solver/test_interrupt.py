"""Ctrl-C reaches Python while HiGHS is still at work."""

import os
import signal
import threading

import numpy as np
import pytest

from fireharvest.solver.highs import Highs, Status, Units
from fireharvest.solver.matrix import Matrix
from tests.support.processes import wait_for


def packing(size, **options):
    """A random LP with 30 entries in each column. At size 3,000 it takes HiGHS many seconds."""
    draw, ones = np.random.default_rng(1), np.ones(size)
    rows = np.concatenate([draw.choice(size, 30, replace=False) for _ in range(size)])
    entries = rows, np.arange(size).repeat(30), draw.uniform(0.1, 1, len(rows))
    return Highs(
        Matrix(ones, 0, 0 * ones, ones, -np.inf * ones, ones, *entries), Units(), **options
    )


@pytest.fixture(autouse=True)
def as_in_a_terminal():
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("solver", ["simplex", "ipm"])
def test_ctrl_c_stops_a_long_solve(solver):
    highs, before = packing(3000, solver=solver), set(threading.enumerate())
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        highs.run_to_optimum()
    wait_for(lambda: highs.solver.getModelStatus() != Status.kNotset)
    wait_for(lambda: set(threading.enumerate()) <= before)
    assert highs.solver.getModelStatus() == Status.kInterrupt


def test_a_small_lp_needs_no_thread_and_a_thread_changes_no_answer(monkeypatch):
    here, apart = packing(60), packing(60)
    with monkeypatch.context() as patch:
        patch.delattr(threading, "Thread")
        assert here.run() == Status.kOptimal
    monkeypatch.setattr("fireharvest.solver.highs.MOST_ENTRIES_UNWATCHED", 0)
    assert apart.run() == Status.kOptimal
    assert (apart.amounts() == here.amounts()).all()


def test_a_failure_in_the_thread_reaches_the_caller(monkeypatch):
    def run_out(_solver):
        raise MemoryError

    monkeypatch.setattr("highspy.Highs.run", run_out)
    with pytest.raises(MemoryError):
        packing(2000).run()

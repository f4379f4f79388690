"""Objects that stay in a worker from call to call, and arrays that it reads in place."""

import os
import signal
import tempfile
import time

import numpy as np
import pytest

from fireharvest.errors import FireharvestError
from fireharvest.workers.crew import crew
from fireharvest.workers.pool import start_workers
from fireharvest.workers.shared import SharedArray


class Tally:
    def __init__(self, shared=None):
        self.total, self.shared = 0, shared

    def add(self, amount):
        self.total += amount
        return self.total

    def read(self, at):
        return self.shared.array[at]

    def where(self, _):
        return os.getpid()


@pytest.mark.parametrize("jobs", [1, 2, 3, 5])
def test_each_member_keeps_its_own_state(jobs):
    with start_workers(jobs, None) as workers, crew(workers, [Tally() for _ in range(4)]) as four:
        assert four.call(Tally.add, [1, 2, 3, 4]) == [1, 2, 3, 4]
        assert four.call(Tally.add, [10, 20]) == [11, 22]
        assert four.call(Tally.add, [0, 0, 30, 40]) == [11, 22, 33, 44]
        assert len(set(four.call(Tally.where, range(4)))) == min(jobs, 4)


def test_one_crew_follows_another_even_in_a_deep_temporary_folder(monkeypatch, tmp_path):
    (deep := tmp_path / ("deep" * 30)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(deep))
    with start_workers(3, None) as workers:
        for _ in range(3):
            with crew(workers, [Tally() for _ in range(3)]) as three:
                assert three.call(Tally.add, [1, 2, 3]) == [1, 2, 3]
    assert list(deep.iterdir()) == []


def test_a_worker_sees_a_shared_array_change():
    with start_workers(2, None) as workers:
        shared = SharedArray((3,), workers.folder)
        with crew(workers, [Tally(), Tally(shared)]) as two:
            two.here[0].shared = SharedArray((3,), None)
            shared.array[2] = 7
            assert two.call(Tally.read, [2, 2]) == [0, 7]
        assert workers.map(abs, [-1, -2]) == [1, 2]  # the worker is free again


def test_a_shared_array_takes_its_file_with_it(tmp_path):
    (folder := tmp_path / "shared").mkdir()
    shared = SharedArray((5, 2), folder)
    assert [path.stat().st_size for path in folder.iterdir()] == [80]
    del shared
    assert list(folder.iterdir()) == []


def test_a_members_error_is_raised_here():
    with (
        pytest.raises(TypeError, match="unsupported operand"),
        start_workers(2, None) as workers,
        crew(workers, [Tally(), Tally()]) as two,
    ):
        two.call(Tally.add, [1, "one"])


def test_a_worker_that_dies_between_calls_is_reported():
    """The call is more than a pipe holds, so writing it would wait for a reader."""

    def work():
        with start_workers(2, None) as workers, crew(workers, [Tally(), Tally()]) as two:
            os.kill(two.call(Tally.where, [0, 0])[1], signal.SIGKILL)
            time.sleep(0.1)
            two.call(Tally.add, [1, np.ones(1_000_000)])

    with pytest.raises(FireharvestError, match="A worker process died"):
        work()

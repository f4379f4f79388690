"""HiGHS is shared with whatever else the caller solves in the same process."""

import highspy
import pytest
from pytest import approx

import fireharvest
from tests.support.commands import example


def own_solve(threads):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("threads", threads)
    x, y = solver.addVariable(0, 1), solver.addVariable(0, 1)
    solver.addConstr(x + y <= 1.5)
    solver.maximize(2 * x + y)
    return solver.getModelStatus(), solver.getObjectiveValue()


@pytest.mark.parametrize("method", ["lp", "decompose"])
def test_the_callers_own_solves_may_come_before_and_after_with_any_threads(method):
    highspy.Highs.resetGlobalScheduler(True)  # as in a new process
    scenario = fireharvest.load(example("base"))
    try:
        for threads in (2, 3):
            assert fireharvest.solve(scenario, method=method).objective == approx(5_418_295)
            assert own_solve(threads) == (highspy.HighsModelStatus.kOptimal, 2.5)
    finally:
        highspy.Highs.resetGlobalScheduler(True)  # later tests fork

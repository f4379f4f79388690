"""Solve a scenario that is given as a dict."""

from pytest import approx

import fireharvest
from tests.support.commands import write

METHODS = ["lp", "decompose"]


def solve(scenario, method="auto"):
    return fireharvest.solve(fireharvest.load(write(scenario)), method=method)


def solve_or_none(scenario, method="auto"):
    try:
        return solve(scenario, method)
    except fireharvest.InfeasibleError:
        return None


def assert_both_methods_give(best, scenario):
    """`best` is the objective, or None if there is no plan."""
    for method in METHODS:
        result = solve_or_none(scenario, method)
        assert (result is None) == (best is None)
        assert best is None or result.objective == approx(best, rel=1e-6, abs=1e-6)

"""Solve a scenario that is given as a dict."""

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

"""A warning of harvests that a limit on change holds at zero.

Any share of nothing is nothing, so one period with nothing to cut can stop all the others.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fireharvest.errors import Problem
from fireharvest.forest.arrays import Bools, Forest
from fireharvest.forest.dynamics import Land, opening_totals, step_forward
from fireharvest.forest.rules import references, selected_periods
from fireharvest.scenario.limits import Band
from fireharvest.scenario.load import Scenario
from fireharvest.words import listing, period_ranges


def locked_at_zero(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    flow = forest.flow
    cases = [
        (case, limit)
        for case in forest.cases
        if _is_firm(limit := forest.limits[case.limit])
        and limit.is_harvest
        and not limit.best_effort
    ]
    if not cases and not _is_firm(flow):
        return
    possible = _can_be_above_zero(forest)
    if _is_firm(flow):
        possible[0, 0] &= flow.previous_harvest != 0 or flow.max_increase is None
        if found := _locked(flow, range(forest.periods), possible[0]):
            advice = "remove it, add `flow.penalty`, or write it as a limit with `from_period`"
            yield scenario.problem(f"{found[1]}; {advice}", "flow", found[0])

    places: dict[tuple[int, str, str], list[str]] = {}
    for case, limit in cases:
        if found := _locked(limit, selected_periods(limit, forest.periods), possible[case.tally]):
            places.setdefault((case.limit, *found), []).append(case.where)
    for (index, key, message), wheres in places.items():
        where = f" ({listing(wheres, 4)})" * any(wheres)
        advice = "remove it, add a `penalty`, or select other periods"
        yield scenario.problem(f"{message}{where}; {advice}", "limits", index, key)


def _is_firm(band: Band) -> bool:
    return band.has_band and band.penalty is None


def _can_be_above_zero(forest: Forest) -> Bools:
    """(tallies, N+1), by doing a little of everything that is allowed."""
    land, totals = Land.opening(forest), opening_totals(forest)
    keep_all = np.zeros(len(forest.removals))
    for t in range(forest.periods):
        a_little = land.roaded * forest.allowed(t) / (100 * len(forest.actions))
        decided = (a_little, forest.routes.shares, keep_all)
        salvage = land.dead * forest.dead.allowed[t] / 100
        land = step_forward(forest, t, land, *decided, totals, salvage=salvage).after
    return forest.by_tally(totals) > 0


def _locked(band: Band, periods: Sequence[int], possible: Bools) -> tuple[str, str] | None:
    """The key at fault, and what it does."""
    ties = []  # if the first period's amount is 0, so is the second's
    for t, reference in references(band, periods):
        ties += [(reference, t, "max_increase")] * (band.max_increase is not None)
        ties += [(t, reference, "max_decrease")] * (band.max_decrease not in (None, 1))
    empty = [t for t in periods if not possible[t]]
    zero, held = set(empty), dict[int, str]()
    while more := {t: key for cause, t, key in ties if cause in zero and t not in zero}:
        zero, held = zero | more.keys(), held | more
    if not held:
        return None
    key = "max_increase" if "max_increase" in held.values() else "max_decrease"
    has = "has" if len(empty) == 1 else "have"
    return key, (
        f"{period_ranges(t + 1 for t in empty)} {has} nothing to cut, and `{key}` holds the cut "
        f"at zero in {period_ranges(t + 1 for t in held)} too"
    )

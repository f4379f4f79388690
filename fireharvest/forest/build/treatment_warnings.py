"""Warnings of treatments that make timber from nothing, which the optimiser will farm."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fireharvest.errors import Problem
from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.build.actions import rows_by_name
from fireharvest.forest.rules import Grid
from fireharvest.scenario.load import Scenario
from fireharvest.words import amount, listing, quoted

NOTABLE_GAIN = 0.02  # of the volume before


@dataclass(frozen=True)
class _Steps:
    """Each way in which a treatment can leave a class standing, in any period."""

    row: Ints  # of `treatments`
    source: Ints  # states
    target: Ints
    taken: Floats  # m3/ha
    after: Floats  # m3/ha, over all the types that the source becomes


def treatment_slips(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    if not scenario.settings.treatments:
        return
    steps = _steps(scenario, forest)
    before = forest.volume.ravel()[steps.source]
    gain = steps.taken + steps.after - before
    notable = np.flatnonzero(gain > NOTABLE_GAIN * before)
    notable = notable[np.argsort(-gain[notable], kind="stable")]
    rows, worst = np.unique(steps.row[notable], return_index=True)
    for row, at in zip(rows.tolist(), notable[worst], strict=True):
        s, i = divmod(int(steps.source[at]), len(forest.ages))
        message = (
            f"this leaves more volume than it should: {quoted(forest.strata[s].type)} aged "
            f"{forest.ages[i]:g} has {amount(before[at])} m3/ha, gives {amount(steps.taken[at])} "
            f"and keeps {amount(steps.after[at])}; the optimiser will farm that, so check "
            "`removes` and the curves"
        )
        yield scenario.problem(message, "treatments", row)
    # A cycle comes back to the volume that it began with, so what it takes was gained on the way.
    if (gain > 1e-9 * before).any() and len(rows := _rows_in_cycles(steps, forest.volume.size)):
        names = listing(dict.fromkeys(quoted(scenario.settings.treatments[r].name) for r in rows))
        message = (
            f"a cycle of treatments ({names}) takes volume and brings land back to its type and "
            "age, so it makes volume without growth; break the cycle"
        )
        yield scenario.problem(message, "treatments", int(rows[0]))


def _steps(scenario: Scenario, forest: Forest) -> _Steps:
    rows, grid, found = scenario.settings.treatments, Grid.of(forest), []
    for action, numbers in zip(forest.actions[1:], rows_by_name(rows).values(), strict=True):
        last = grid.last_rows(rows, numbers)
        for t in range(forest.periods if len(last) > 1 or action.allowed.strides[0] else 1):
            move = action.stays[t]
            kept = action.allowed[t].ravel()[move.source]
            by_state = (
                last[t % len(last)],
                action.takes[t] * forest.volume,
                move.backward(forest.volume),
            )
            row, taken, after = (values.ravel()[move.source[kept]] for values in by_state)
            found.append((row, move.source[kept], move.target[kept], taken, after))
    return _Steps(*map(np.concatenate, zip(*found, strict=True)))


def _rows_in_cycles(steps: _Steps, states: int) -> Ints:
    """The rows of the cycles in which some volume is taken."""
    from scipy.sparse import coo_array, csgraph

    graph = coo_array((np.ones(len(steps.row)), (steps.source, steps.target)), (states, states))
    _, cycle = csgraph.connected_components(graph, connection="strong")
    inside = (cycle[steps.source] == cycle[steps.target]) & (steps.source != steps.target)
    paying = cycle[steps.source[inside & (steps.taken > 0)]]
    return np.unique(steps.row[inside & np.isin(cycle[steps.source], paying)])

"""Where each row would end if cutting stopped now, and how this period's cut would move it.

Under average fire both are linear in the land, so one backward pass serves every future.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats, Forest, Ints, weighted_sum
from fireharvest.forest.dynamics import Land
from fireharvest.forest.recursion import action_values, look_ahead, standing_value
from fireharvest.risk.allowable.constraints import Constraints

CELLS_AT_ONCE = 200_000
NOISE = 1e-10  # of the most that a hectare can add to a row


@dataclass(frozen=True)
class Projection:
    """For one period. Its choices are the flat (A, S, k) positions where an action is allowed."""

    rows: Ints  # those of the constraints that the period's cut can move
    per_hectare: sparse.csr_array  # (rows, the roaded states and then those of each unroaded lot)
    land_changes: Floats  # (rows,) what those still to come will add
    effects: sparse.csr_array  # (rows, choices) of giving a hectare that action
    at_risk: sparse.csr_array  # (all rows, states) what a soft row loses if a hectare burns

    def to_come(self, land: Land) -> Floats:
        """(rows, futures) what the land will add to each row if none of it is cut."""
        return np.asarray(self.per_hectare @ by_state(land) + self.land_changes[:, None])


def by_state(land: Land) -> Floats:
    """(states, futures), from land with a leading axis."""
    return _side_by_side(land.roaded, land.unroaded).T


def _side_by_side(roaded: Floats, unroaded: Floats) -> Floats:
    both = np.concatenate([roaded[:, None], unroaded], 1)
    return both.reshape(len(both), math.prod(both.shape[1:]))


def projections(constraints: Constraints, mix: Floats) -> list[Projection]:
    """One for each period, when land regenerates by the (N, M, W) `mix`."""
    if not len(constraints.rows):
        return [_no_rows(constraints.forest, t) for t in range(constraints.forest.periods)]
    size = max(CELLS_AT_ONCE // constraints.forest.volume.size, 1)
    chunks = np.split(np.arange(len(constraints.rows)), range(size, len(constraints.rows), size))
    backwards = zip(*(_backwards(constraints, chunk, mix) for chunk in chunks), strict=True)
    return [_joined(parts) for parts in backwards][::-1]


def added_by_choices(forest: Forest, period: int, hold: Floats, acts: Floats) -> Floats:
    """(..., choices): each allowed action's worth, beyond that of leaving the hectare."""
    return np.asarray((acts - hold[..., None, :, :])[..., forest.allowed(period)])


def _backwards(constraints: Constraints, rows: Ints, mix: Floats) -> Iterator[Projection]:
    """The recursion of a hectare that is never cut, with a row's coefficients as its prices."""
    forest, shape = constraints.forest, (len(rows), *constraints.forest.volume.shape)
    prices = np.zeros((len(rows), forest.total_count))
    at = (np.arange(len(rows))[:, None], constraints.rows.totals[rows])
    np.add.at(prices, at, constraints.rows.coefficients[rows])
    by_tally, is_harvest = forest.by_tally(prices), constraints.is_harvest[rows]
    noise = NOISE * constraints.rows.per_hectare[rows, None]

    roaded = standing_value(forest, by_tally[..., -1], np.zeros(shape))
    unroaded = np.repeat(roaded[:, None], len(forest.roaded_in), 1)
    land_changes = np.zeros(len(rows))
    for t in reversed(range(forest.periods)):
        roaded[is_harvest] = 0  # a harvest is settled in its own period
        land_changes += _change_land(forest, t, roaded, prices)
        unroaded[:, forest.roaded_in == t] = roaded[:, None]

        now = by_tally[..., t]
        ahead = look_ahead(_regenerating(forest, mix[t]), t, roaded, now, count_payoffs=False)
        hold = ahead.hold(forest.burn[t])
        acts = action_values(forest, t, hold, ahead.restart, now, count_payoffs=False)
        effects = added_by_choices(forest, t, hold, acts)
        effects[np.abs(effects) < noise] = 0

        standing = standing_value(forest, now, np.zeros(shape))
        roaded = hold + standing
        unroaded_at_risk = unroaded
        if unroaded.size:
            left = look_ahead(_unmanaged(forest), t, unroaded, count_payoffs=False)
            unroaded = left.hold(forest.burn[t]) + standing[:, None]
            unroaded_at_risk = left.survives - left.burnt
        at_risk = _side_by_side(ahead.survives - ahead.burnt, unroaded_at_risk)
        at_risk *= (constraints.is_soft[rows] & ~is_harvest)[:, None] & (np.abs(at_risk) >= noise)

        moved = effects.any(1)
        yield Projection(
            rows[moved],
            sparse.csr_array(_side_by_side(roaded[moved], unroaded[moved])),
            land_changes[moved],
            sparse.csr_array(effects[moved]),
            sparse.csr_array(at_risk),
        )


def _change_land(forest: Forest, period: int, later: Floats, prices: Floats) -> Floats:
    """What the period's land changes add to each row. A removal's row counts the land that is
    there to be removed, so `later` gains its price."""
    added = np.zeros(len(later))
    for index, removal in reversed(list(enumerate(forest.removals))):
        if removal.period == period:
            worth = later[:, removal.stratum, removal.age_class]
            added -= worth * removal.area
            worth += prices[:, forest.removal_total(index)]
    return added + weighted_sum(later, forest.additions[period])


def _regenerating(forest: Forest, mix: Floats) -> Forest:
    settled = np.zeros(len(mix), bool)
    return replace(forest, routes=replace(forest.routes, shares=mix, is_choice=settled))


def _unmanaged(forest: Forest) -> Forest:
    """Unroaded land that burns comes back as the type it was."""
    sources = forest.routes.source[:, None]
    as_before = replace(forest, routes=replace(forest.routes, targets=sources))
    return _regenerating(as_before, np.ones(sources.shape))


def _no_rows(forest: Forest, period: int) -> Projection:
    states = sparse.csr_array((0, forest.inventory.size + forest.unroaded.size))
    choices = sparse.csr_array((0, int(forest.allowed(period).sum())))
    return Projection(np.zeros(0, np.intp), states, np.zeros(0), choices, states)


def _joined(parts: tuple[Projection, ...]) -> Projection:
    return Projection(
        np.concatenate([part.rows for part in parts]),
        sparse.vstack([part.per_hectare for part in parts], "csr"),
        np.concatenate([part.land_changes for part in parts]),
        sparse.vstack([part.effects for part in parts], "csr"),
        sparse.vstack([part.at_risk for part in parts], "csr"),
    )

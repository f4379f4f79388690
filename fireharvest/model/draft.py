"""A model while its blocks are being added.

A block reaches the rest in four ways: it moves area between the ledgers, counts area towards the
totals, pays, and requires something of the totals.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pyomo.core import ConcreteModel, NonNegativeReals, Var

from fireharvest.forest.arrays import Bools, Floats, Forest, Measure
from fireharvest.forest.reach import background
from fireharvest.model.areas import Area, Variables


@dataclass(frozen=True)
class Requirement:
    """One setting that constrains the whole forest, in the scenario's own words."""

    name: str
    kind: Literal["flow", "limit", "removal", "steady"]
    index: int  # among the forest's limits or removals
    bound: Literal["min", "max"]
    unit: str
    key: str  # of the setting, within its section or row


@dataclass(frozen=True)
class Row:
    """One constraint that a requirement makes."""

    constraint: Any
    setting: Requirement
    period: int
    per_hectare: float  # how many of its units one hectare can be worth
    case: int = -1  # among the forest's cases of limits
    outside: Any = None  # the variable by which it may be missed, if it is soft
    penalty: float = np.inf  # in present value, for each unit outside
    effort: float = 0.0  # its weight in the sum of best-effort breaches


class TotalsDraft:
    """The forest-wide totals and the constraints on them. This much is the master problem."""

    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        self.model: Any = ConcreteModel("fireharvest")
        self.payoffs: list[Any] = []  # terms of the objective, in present value
        self.penalties: list[Any] = []  # the same, to be taken off
        self.other_goals: dict[str, Any] = {}  # to maximise before the objective or after it
        self.totals: dict[int, Any] = {}  # variables, by position in the vector of totals
        self.required: list[Row] = []
        self.model.flow_volume = Var(range(1, forest.periods + 1))
        for t in range(forest.periods):
            self.totals[forest.tally_total(0, t)] = self.model.flow_volume[t + 1]


class Draft(TotalsDraft):
    """The totals, and the land that makes them."""

    def __init__(self, forest: Forest, states: Bools) -> None:
        super().__init__(forest)
        self.states = states
        self.ages = [int(age) if age.is_integer() else age for age in forest.ages.tolist()]
        self.background = background(forest, states)
        self.acted: list[Variables] = []  # (N, S, k) for each action, once it is offered
        self.uncut: Variables = np.full(states.shape, None)
        self.planted: Variables = np.full((forest.periods, *forest.routes.shares.shape), None)
        self.salvaged: Variables = np.full(forest.dead.allowed.shape, None)
        # (N+1, S, k) dead wood that is never taken, by the period in which it is first on offer
        self.unsalvaged: Variables = np.full(states.shape, None)
        self.dead_balances: list[Any] = []  # one for each of those

        # The ledgers, in the order in which land passes through them in a period.
        self.standing = Area.none()  # as the period starts, under each of its uses
        self.exposed = Area.none()  # to the fire
        self.burnt = Area.none()
        self.cleared = Area.none()  # by route, and not yet restarted
        self.grown = Area.none()  # as the period ends
        self.leaving = Area.none()  # the forest, once it has grown
        self.entering: dict[tuple[int, int], Any] = {}  # ha from outside, by period and state
        self.counted = Area.none()  # by tally

    def labels(self, where: Bools) -> list[tuple[Any, ...]]:
        """(period, region, *zones, type, age) of each true state, in the order of np.nonzero."""
        strata = [stratum.label for stratum in self.forest.strata]
        return [(t + 1, *strata[s], self.ages[i]) for t, s, i in np.argwhere(where).tolist()]

    def per_term(self, area: Area, by_state: Any) -> Any:
        return area.look_up(by_state, len(self.forest.ages))

    def times(self, area: Area, by_state: Any) -> Area:
        """The area times a (periods, S, k or 1) array."""
        return area.times(self.per_term(area, by_state))

    def present_value(self, area: Area, per_hectare: Floats) -> Any:
        paid = self.times(area, per_hectare)
        return paid.times(self.forest.weights[paid.period]).total()

    def count(self, area: Area, measure: Measure, per_hectare: Floats) -> None:
        """Add to a measure's tallies. `per_hectare` is for its strata, by period or for all."""
        position = np.full(len(self.forest.strata), -1)
        position[measure.strata] = np.arange(len(measure.tally))
        area = area.only(position[area.place // len(self.forest.ages)] >= 0)
        stratum, age_class = np.divmod(area.place, len(self.forest.ages))
        at = (area.period, position[stratum], age_class)[-per_hectare.ndim :]
        self.counted += area.at(measure.tally[position[stratum]]).times(per_hectare[at])

    def offer(self, number: int, variables: Variables) -> Area:
        """Let land be given an action. It is cleared, or goes on to face the fire as it now is."""
        action, area = self.forest.actions[number], Area.of(variables)
        self.acted.append(variables)
        self.standing += area
        stays, leaves = area.moved(action.stays)
        self.exposed += stays
        self.cleared += leaves.at(self.per_term(leaves, action.route))
        for measure in self.forest.measures:
            if number in measure.actions:
                self.count(area, measure, measure.actions[number])
        return area


def declare(labels: list[tuple[Any, ...]]) -> Any:
    return Var(labels, within=NonNegativeReals)


def placed(variables: list[Any], where: Bools) -> Variables:
    """The variables in the true places of an array."""
    array: Variables = np.full(where.shape, None)
    array[where] = np.fromiter(variables, object, len(variables))
    return array

"""A model while its blocks are being added, and the terms that they hand to the core."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from pyomo.core import ConcreteModel, NonNegativeReals, Var
from pyomo.core.expr import LinearExpression

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.reach import background

Variables = NDArray[np.object_]  # Pyomo variables, with None where a state has none


@dataclass(frozen=True)
class Requirement:
    """One setting that constrains the whole forest, in the scenario's own words."""

    name: str
    kind: Literal["flow", "limit", "removal"]
    index: int  # among the forest's limits or removals
    bound: Literal["min", "max"]
    unit: str


class TotalsDraft:
    """The forest-wide totals and the constraints on them. This much is the master problem."""

    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        self.model: Any = ConcreteModel("fireharvest")
        self.payoffs: list[Any] = []  # terms of the objective, in present value
        self.totals: dict[int, Any] = {}  # variables, by position in the vector of totals
        self.required: list[tuple[Any, Requirement, int]] = []  # constraint, setting, period
        self.model.flow_volume = Var(range(1, forest.periods + 1))
        for t in range(forest.periods):
            self.totals[forest.measure_total(0, t)] = self.model.flow_volume[t + 1]


class Draft(TotalsDraft):
    """The totals, and the land that makes them. Land is either cut or uncut: x = h + u."""

    def __init__(self, forest: Forest, states: Bools) -> None:
        super().__init__(forest)
        self.states = states
        self.background = background(forest, states)
        self.harvest = self._declare("harvest_area", states[:-1] & forest.cuttable)
        self.uncut = self._declare("uncut_area", states)
        self.planted: Variables = np.full((forest.periods, *forest.routes.shares.shape), None)

        self.entering: dict[tuple[int, ...], float] = {}  # ha from outside, by state
        self.leaving: dict[tuple[int, ...], list[Any]] = defaultdict(list)  # by state
        self.restarting: dict[tuple[int, int], list[Any]] | None = None  # by period and stratum
        self.salvaged: dict[int, Any] = {}  # what salvage adds to a total

    def labels(self, where: Bools) -> list[tuple[int, str, str, float]]:
        """(period, region, type, age) of each true state, in the order of np.nonzero."""
        strata = self.forest.strata
        ages = [int(age) if age.is_integer() else age for age in self.forest.ages.tolist()]
        return [(t + 1, *strata[s], ages[i]) for t, s, i in np.argwhere(where).tolist()]

    def _declare(self, name: str, where: Bools) -> Variables:
        component = Var(self.labels(where), within=NonNegativeReals)
        self.model.add_component(name, component)
        variables: Variables = np.full(where.shape, None)
        variables[where] = np.fromiter(component.values(), object, len(component))
        return variables


def linear(coefficients: Floats | float, variables: Variables) -> Any:
    """The sum of coefficient times variable, over the states that have a variable."""
    coefficients = np.broadcast_to(coefficients, variables.shape)
    present = is_variable(variables) & (coefficients != 0)
    return LinearExpression(
        linear_coefs=coefficients[present].tolist(), linear_vars=variables[present].tolist()
    )


def is_variable(variables: Variables) -> Bools:
    # `!=` on a Pyomo variable would build an expression.
    flags = [variable is not None for variable in variables.ravel().tolist()]
    return np.array(flags, bool).reshape(variables.shape)

"""The hedged policy at work: each stage's LP decides, with the planes that training has found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.dynamics import Land, act, count_expected, step_forward
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.stage import Arrival, Stage, first_options
from fireharvest.risk.hedge.stage_lp import Solution
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Acts, Policy


class Decider(Protocol):
    """What decides a stage."""

    @property
    def planes(self) -> Planes: ...

    def solve(self, arrival: Arrival) -> Solution: ...


@dataclass(frozen=True)
class Committed:
    """A period once its cuts and treatments are set, and before its fire."""

    period: int
    land: Land  # (nodes, ...) at its start
    acted: Floats  # (nodes, A, S, k) ha
    salvage: Floats  # (nodes, D, S, k) dead ha
    totals: Floats  # (nodes, totals) up to and with this period, as they are expected

    @classmethod
    def to(cls, forest: Forest, period: int, land: Land, acts: Acts, totals: Floats) -> "Committed":
        assert acts.salvage is not None
        exposed, _ = act(forest, period, land.roaded, acts.acted)
        done = (acts.acted, exposed, acts.salvage, acts.expected_burn)
        count_expected(forest, period, totals := totals.copy(), land, *done)
        return cls(period, land, acts.acted, acts.salvage, totals)

    def only(self, nodes: Ints) -> "Committed":
        parts = (self.acted[nodes], self.salvage[nodes], self.totals[nodes])
        return Committed(self.period, self.land[nodes], *parts)

    def arrival(self, forest: Forest, burn: Floats, level: Ints) -> Arrival:
        chosen = (self.acted, first_options(forest), np.zeros(len(forest.removals)))
        step = step_forward(
            forest, self.period, self.land, *chosen, self.totals.copy(), burn, self.salvage
        )
        return Arrival(step.after, step.planted.sum(-1), self.totals, level)


def acts_of(stage: Stage, land: Land, solution: Solution, node: Ints) -> Acts:
    """For futures that have this land, and are each at a node of the solution."""
    acts, salvage = solution.decision.acts[node], solution.decision.salvage[node]
    burn = stage.expected_burn(solution.level[node])
    return Acts(land.roaded[:, None] * acts, land.dead * salvage, burn)


def opening(forest: Forest) -> Arrival:
    cleared = np.zeros((1, len(forest.routes.source)))
    totals, level = np.zeros((1, forest.total_count)), np.zeros(1, np.intp)
    return Arrival(Land.opening(forest)[None], cleared, totals, level)


class Hedging(Policy):
    """Futures that have had the same fires so far share a node, which is solved once.

    It notes each future's `luck`: two sums with a mean of exactly 0 that move with the objective.
    It also notes the `uncut` totals: each period's, if the one before had cut and treated nothing.
    """

    def __init__(self, deciders: Sequence[Decider], first: Solution) -> None:
        self.forest, self.deciders, self.first = deciders[0].planes.stage.forest, deciders, first

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        if not period:
            self.solution: Solution | None = self.first
            self.node = self.leaders = self.level = np.zeros(len(ledger), np.intp)
            ledger.notes.update(luck=np.zeros((len(ledger), 2)), uncut=0 * ledger.totals)
        if self.solution is None:  # nothing waited for the last fire
            cleared = np.zeros((len(self.leaders), len(self.forest.routes.source)))
            arrival = Arrival(
                land[self.leaders], cleared, ledger.expected[self.leaders], self.level
            )
            self.solution = self.deciders[period].solve(arrival)
        return acts_of(self.deciders[period].planes.stage, land, self.solution, self.node)

    def settle(
        self, period: int, land: Land, acts: Acts, fire: Fire, ledger: Ledger
    ) -> tuple[Floats, Floats]:
        forest, following = self.forest, self.deciders[period + 1]
        assert self.solution is not None
        luck = _luck(self.deciders[period].planes, self.solution, self.node, fire)
        ledger.notes["luck"] += forest.weights[period] * luck
        history = np.column_stack([self.node, fire.level, fire.shares])
        _, leaders, node = np.unique(history, True, True, axis=0)
        self.leaders = np.sort(leaders)  # in the order of the futures
        self.node, self.solution = np.searchsorted(self.leaders, leaders[node]), None
        self.level = fire.level[self.leaders]

        mix, removing = first_options(forest), np.zeros(len(forest.removals))
        if following.planes.stage.settles:
            committed = Committed.to(forest, period, land, acts, ledger.expected)
            burn = fire.only(self.leaders).burn
            arrival = committed.only(self.leaders).arrival(forest, burn, self.level)
            self.solution = following.solve(arrival)
            decision = self.solution.decision
            mix, removing = decision.mix[self.node], decision.removing[self.node].T
        self.note(period, land, acts, (mix, removing), fire, ledger)
        return mix, removing

    def note(
        self,
        period: int,
        land: Land,
        acts: Acts,
        settled: tuple[Floats, Floats],
        fire: Fire,
        ledger: Ledger,
    ) -> None:
        forest, none = self.forest, 0 * acts.acted
        if any(measure.is_standing for measure in forest.measures):
            left = step_forward(
                forest, period, land, none, *settled, 0 * ledger.totals, fire.burn
            ).after
            count_expected(forest, period + 1, ledger.notes["uncut"], left, none, left.roaded)


def _luck(planes: Planes, solution: Solution, node: Ints, fire: Fire) -> Floats:
    """(futures, 2): what the binding planes expect this fire to add, in a straight line and beyond.

    The weights are set before the fire, so each has a mean of 0, however poor the planes are.
    """
    bands, weights, last = planes.stage.bands, solution.weights[node], solution.level[node]
    loss, chance, holding = (
        np.tensordot(weights, planes.loss[: weights.shape[1]], 1),
        bands.probability[last],
        bands.holding(fire),
    )

    def along(mix: Floats, mean: Floats) -> Floats:
        return np.asarray(np.einsum("fb,fbg,fg->f", mix, loss, mean - fire.shares))

    line = along(chance, bands.expected[last])
    swing = (weights @ planes.height[: weights.shape[1]] * (holding - chance)).sum(1)
    return np.stack([line, swing + along(holding, holding @ bands.shares) - line], 1)

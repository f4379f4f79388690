"""The hedged policy at work: each stage's LP decides, with the planes that training has found."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.dynamics import Land, act, count_expected, step_forward
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.stage import Arrival, first_options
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
    totals: Floats  # (nodes, totals) up to and with this period, with salvage at its average

    @classmethod
    def to(
        cls, forest: Forest, period: int, land: Land, acted: Floats, totals: Floats
    ) -> "Committed":
        exposed, _ = act(forest, period, land.roaded, acted)
        count_expected(forest, period, totals := totals.copy(), land, acted, exposed)
        return cls(period, land, acted, totals)

    def only(self, nodes: Ints) -> "Committed":
        return Committed(self.period, self.land[nodes], self.acted[nodes], self.totals[nodes])

    def arrival(self, forest: Forest, burn: Floats) -> Arrival:
        chosen = (self.acted, first_options(forest), np.zeros(len(forest.removals)))
        step = step_forward(forest, self.period, self.land, *chosen, self.totals.copy(), burn)
        return Arrival(step.after, step.planted.sum(-1), self.totals)


def opening(forest: Forest) -> Arrival:
    cleared = np.zeros((1, len(forest.routes.source)))
    return Arrival(Land.opening(forest)[None], cleared, np.zeros((1, forest.total_count)))


class Hedging(Policy):
    """Futures that have had the same fires so far share a node, which is solved once.

    It notes each future's `luck`: two sums with a mean of exactly 0 that move with the objective.
    It also notes the `uncut` totals: each period's, if the one before had cut and treated nothing.
    While it is being trained it keeps a `trail` of states for the backward pass instead.
    """

    def __init__(
        self,
        deciders: Sequence[Decider],
        first: Solution,
        bands: list[Bands],
        trail: list[Committed] | None = None,
    ) -> None:
        self.forest = deciders[0].planes.stage.forest
        self.deciders, self.first, self.bands, self.trail = deciders, first, bands, trail

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        if not period:
            self.solution: Solution | None = self.first
            self.node = self.leaders = np.zeros(len(ledger), np.intp)
            ledger.notes.update(luck=np.zeros((len(ledger), 2)), uncut=0 * ledger.totals)
        if self.solution is None:  # nothing waited for the last fire
            cleared = np.zeros((len(self.leaders), len(self.forest.routes.source)))
            arrival = Arrival(land[self.leaders], cleared, ledger.expected[self.leaders])
            self.solution = self.deciders[period].solve(arrival)
        return Acts(land.roaded[:, None] * self.solution.decision.acts[self.node])

    def settle(
        self, period: int, land: Land, acts: Acts, fire: Fire, ledger: Ledger
    ) -> tuple[Floats, Floats]:
        forest, acted, following = self.forest, acts.acted, self.deciders[period + 1]
        assert self.solution is not None
        weights, planes = self.solution.weights[self.node], self.deciders[period].planes
        luck = _luck(planes, weights, self.bands[period], fire)
        ledger.notes["luck"] += forest.weights[period] * luck
        history = np.column_stack([self.node, fire.shares])
        _, leaders, node = np.unique(history, True, True, axis=0)
        self.leaders = np.sort(leaders)  # in the order of the futures
        self.node, self.solution = np.searchsorted(self.leaders, leaders[node]), None

        mix, removing = first_options(forest), np.zeros(len(forest.removals))
        if self.trail is not None or following.planes.stage.settles:
            committed = Committed.to(forest, period, land, acted, ledger.expected)
        if following.planes.stage.settles:
            arrival = committed.only(self.leaders).arrival(forest, fire.only(self.leaders).burn)
            self.solution = following.solve(arrival)
            decision = self.solution.decision
            mix, removing = decision.mix[self.node], decision.removing[self.node].T
        if self.trail is not None:
            self.trail.append(committed)
        elif any(measure.is_standing for measure in forest.measures):
            idle = (0 * acted, mix, removing, 0 * ledger.totals, fire.burn)
            left = step_forward(forest, period, land, *idle).after
            count_expected(forest, period + 1, ledger.notes["uncut"], left, idle[0], left.roaded)
        return mix, removing


def _luck(planes: Planes, weights: Floats, bands: Bands, fire: Fire) -> Floats:
    """(futures, 2): what the binding planes expect this fire to add, in a straight line and beyond.

    The weights are set before the fire, so each has a mean of 0, however poor the planes are.
    """
    loss, futures = np.tensordot(weights, planes.loss, 1), np.arange(len(weights))
    line = -(bands.probability @ loss * (fire.shares - bands.rates.mean)).sum(1)
    if bands.edges is None:
        return np.stack([line, 0 * line], 1)
    band = np.searchsorted(bands.edges, fire.quantiles[:, bands.region])
    within = (loss[futures, band] * (fire.shares - bands.shares[band])).sum(1)
    return np.stack([line, (weights @ planes.swing)[futures, band] - within - line], 1)

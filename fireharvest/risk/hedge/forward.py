"""The forward pass: follow the policy through some futures, with the forest's own steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Floats, Forest, Ints, weighted_sum
from fireharvest.forest.dynamics import Land, Step, act, count_expected, finish, step_forward
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.stage import Arrival, Decision, first_options
from fireharvest.risk.hedge.stage_lp import Solution


class Decider(Protocol):
    """What decides a stage."""

    @property
    def planes(self) -> Planes: ...

    def solve(self, arrival: Arrival) -> Solution: ...


@dataclass(frozen=True)
class Branches:
    """One period's fires. Each leads from a node of this stage to a node of the next."""

    bands: Bands
    parent: Ints  # (nodes,)
    shares: Floats  # (nodes, G) that burn
    band: Ints | None  # (nodes,) that holds each; None if the bands come from a sample


def drawn(fires: Fires, bands: list[Bands], quantiles: Floats) -> list[Branches]:
    """Futures that share only their start, from their (futures, N, regions) quantiles."""
    tree = []
    for t, these in enumerate(bands):
        parent = np.arange(len(quantiles)) * (t > 0)
        at = quantiles[:, t, these.region]
        band = None if these.edges is None else np.searchsorted(these.edges, at)
        tree.append(Branches(these, parent, fires.shares(t, quantiles[:, t]), band))
    return tree


def every_path(bands: list[Bands]) -> tuple[list[Branches], Floats]:
    """The whole tree, and the probability of each path."""
    probability, tree = np.ones(1), []
    for these in bands:
        parent, band = np.indices((len(probability), len(these.probability))).reshape(2, -1)
        tree.append(Branches(these, parent, these.shares[band], band))
        probability = probability[parent] * these.probability[band]
    return tree, probability


@dataclass(frozen=True)
class Committed:
    """A period once its cuts and treatments are set, and before its fire."""

    period: int
    land: Land  # (nodes, ...) at its start
    acted: Floats  # (nodes, A, S, k) ha
    totals: Floats  # (nodes, totals) up to and with this period

    @classmethod
    def to(
        cls, forest: Forest, period: int, land: Land, acts: Floats, totals: Floats
    ) -> "Committed":
        acted, totals = land.roaded[:, None] * acts, totals.copy()
        exposed, _ = act(forest, period, land.roaded, acted)
        count_expected(forest, period, totals, land, acted, exposed)
        return cls(period, land, acted, totals)

    def branched(self, parent: Ints) -> "Committed":
        land = Land(self.land.roaded[parent], self.land.unroaded[parent])
        return Committed(self.period, land, self.acted[parent], self.totals[parent])

    def arrival(self, forest: Forest, burn: Floats) -> tuple[Arrival, Step]:
        removing = np.zeros((len(burn), len(forest.removals)))
        step, _ = self.settled(forest, burn, Decision(first_options(forest), removing, self.acted))
        return Arrival(step.after, step.planted.sum(-1), self.totals), step

    def settled(self, forest: Forest, burn: Floats, decision: Decision) -> tuple[Step, Floats]:
        """The step, and the totals with its removals. Their salvage stays at its average."""
        totals = self.totals.copy()
        chosen = (self.acted, decision.mix, decision.removing.T)
        step = step_forward(forest, self.period, self.land, *chosen, totals, burn)
        forest.by_tally(totals)[:] = forest.by_tally(self.totals)
        return step, totals


@dataclass(frozen=True)
class Paths:
    """What happened in each future."""

    payoff: Floats  # (futures,) present value, before any penalty
    totals: Floats  # (futures, totals)
    uncut_totals: Floats  # the same, each period's if the one before had cut and treated nothing
    stock: Floats  # (futures, N) m3 at the start of each period
    luck: Floats  # (futures, 2) two sums with a mean of exactly 0 that move with the objective

    def branched(self, parent: Ints) -> "Paths":
        return Paths(*(part[parent] for part in vars(self).values()))


def opening(forest: Forest) -> Arrival:
    land = Land(forest.inventory[None], forest.unroaded[None])
    return Arrival(
        land, np.zeros((1, len(forest.routes.source))), np.zeros((1, forest.total_count))
    )


def forward_pass(
    deciders: Sequence[Decider],
    first: Solution,
    tree: list[Branches],
    trail: list[Committed] | None = None,
) -> Paths:
    """`first` is period 1's solution. A `trail` is given the states for the backward pass."""
    forest = deciders[0].planes.stage.forest
    start, solution = opening(forest), first
    land, totals = start.land, start.totals
    stock = np.zeros((1, forest.periods))
    paths = Paths(np.zeros(1), totals, totals, stock, np.zeros((1, 2)))
    for t, branches in enumerate(tree):
        committed = Committed.to(forest, t, land, solution.decision.acts, totals)
        paths.stock[:, t] = weighted_sum(land.standing, forest.volume)
        committed, paths = committed.branched(branches.parent), paths.branched(branches.parent)
        luck = _luck(deciders[t].planes, solution.weights[branches.parent], branches)
        paths.luck[:] += forest.weights[t] * luck

        burn = branches.shares[:, branches.bands.rates.group]
        arrival, step = committed.arrival(forest, burn)
        solution, totals = deciders[t + 1].solve(arrival), committed.totals
        if deciders[t + 1].planes.stage.settles:
            step, totals = committed.settled(forest, burn, solution.decision)
        paths.payoff[:] += forest.weights[t] * step.payoff
        land = step.after
        if trail is not None:
            trail.append(committed)
        elif any(measure.is_standing for measure in forest.measures):
            _count_if_uncut(forest, committed, burn, solution.decision, paths.uncut_totals)
    totals = totals.copy()
    payoff = paths.payoff + forest.weights[-1] * finish(forest, land, totals)
    return Paths(payoff, totals, paths.uncut_totals, paths.stock, paths.luck)


def _count_if_uncut(
    forest: Forest, committed: Committed, burn: Floats, decision: Decision, totals: Floats
) -> None:
    """Fill in the next period's totals, had this one met the same fire with no action."""
    t, nothing = committed.period, np.zeros_like(committed.acted)
    land = (
        Committed(t, committed.land, nothing, committed.totals)
        .settled(forest, burn, decision)[0]
        .after
    )
    count_expected(forest, t + 1, totals, land, nothing, land.roaded)


def _luck(planes: Planes, weights: Floats, branches: Branches) -> Floats:
    """(nodes, 2): what the binding planes expect this fire to add, in a straight line and beyond.

    The weights are set before the fire, so each has a mean of 0, however poor the planes are.
    """
    bands, nodes = branches.bands, np.arange(len(weights))
    loss = np.tensordot(weights, planes.loss, 1)
    line = -(bands.probability @ loss * (branches.shares - bands.rates.mean)).sum(1)
    if (band := branches.band) is None:
        return np.stack([line, 0 * line], 1)
    within = (loss[nodes, band] * (branches.shares - bands.shares[band])).sum(1)
    return np.stack([line, (weights @ planes.swing)[nodes, band] - within - line], 1)

"""One stage's model: its decisions, and how anything linear depends on them.

Every coefficient comes from the steps forward and backward, and every row from the requirements.
Arrays over "nodes" have one entry for each of several futures that are worked on together.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.dynamics import Land, as_shares, count_expected, succeed
from fireharvest.forest.recursion import action_values, look_ahead, salvage_values, standing_value
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.prices import best_payoffs
from fireharvest.risk.ledger import counts_average_salvage
from fireharvest.solver.requirements import Requirements


@dataclass(frozen=True)
class Arrival:
    """The forest after a fire, if each regeneration choice takes its first option and nothing is
    removed. A stage's decisions are changes from that."""

    land: Land  # (nodes, ...)
    cleared: Floats  # (nodes, M) ha on each route
    totals: Floats  # (nodes, totals) of earlier periods
    level: Ints  # (nodes,) of that fire


@dataclass(frozen=True)
class Decision:
    """As shares, so that following it can never take more land than there is."""

    mix: Floats  # (nodes, M, W) of the land that the last period cleared
    removing: Floats  # (nodes, removals) ha to take as the last period ends
    acts: Floats  # (nodes, A, S, k)
    salvage: Floats  # (nodes, D, S, k)


@dataclass(frozen=True)
class Held:
    """What a hectare is worth once the stage's decisions are made, and before the fire."""

    hold: Floats  # (nodes, S, k) if it faces the fire
    restart: Floats  # (nodes, M) if it was cleared
    keep: Floats  # (nodes, D, S, k) if it is dead, and was not salvaged


@dataclass(frozen=True)
class Supply:
    """Where the columns' hectares come from: the classes, their dead hectares, and the routes."""

    source: Ints  # (columns,) the one that bounds each, or -1 if other columns may add to it
    shared: Ints  # the sources that need a row too
    taken: sparse.csr_array  # (shared, columns) ha, net of any that a column brings
    most: float  # ha in the whole forest

    def limits(self, area: Floats) -> tuple[Floats, Floats]:
        """From the (nodes, sources) ha: the most in each column, and in each row."""
        upper = np.where(self.source < 0, self.most, area.take(self.source, 1))
        return np.maximum(upper, 0), np.maximum(area.take(self.shared, 1), 0)


def first_options(forest: Forest) -> Floats:
    """(M, W): the mix that an Arrival assumes."""
    routes = forest.routes
    return np.where(
        routes.is_choice[:, None], np.arange(routes.shares.shape[1]) == 0, routes.shares
    )


class Stage:
    """The columns are hectares: given an action, salvaged, replanted otherwise, and removed."""

    def __init__(
        self, forest: Forest, rows: Requirements, period: int, reachable: Bools, bands: Bands
    ) -> None:
        """`bands` are those of the fire that follows. The last stage has none, and takes any."""
        self.bands = bands
        self.forest, self.period, self.is_last = forest, period, period == forest.periods
        self.best_payoff = float(best_payoffs(forest).max())
        self.counts_fire = counts_average_salvage(forest)
        stage_of = rows.period + rows.of_kind("removal")
        self.is_mine = stage_of == period
        mine = rows.only(self.is_mine)
        self.rows = replace(mine, penalty=mine.penalty / forest.weights[period])
        # The totals so far that later rows refer to are part of the state.
        later = np.unique(rows.totals[(stage_of > period)[:, None] & (rows.coefficients != 0)])
        is_known = (forest.total_periods()[later] <= period) & (later < forest.removal_total(0))
        self.carried: Ints = later[is_known]

        allowed = [] if self.is_last else [a.allowed[period] & reachable for a in forest.actions]
        self.action, self.cell = np.nonzero(np.reshape(allowed, (-1, reachable.size)))
        self.dead_cell = np.flatnonzero([] if self.is_last else forest.dead.allowed[period])
        routes = forest.routes
        is_switch = routes.is_choice[:, None] & (routes.shares > first_options(forest))
        self.route, self.option = np.nonzero(is_switch & (period > 0))
        ending = [at for at, removal in enumerate(forest.removals) if removal.period == period - 1]
        self.removal = np.array(ending, np.intp)
        ends = np.cumsum([0, *map(len, (self.cell, self.dead_cell, self.route, self.removal))])
        self.acts, self.salvages, self.switches, self.removals = map(slice, ends, ends[1:])
        self.count = int(ends[-1])
        self.settles = self.count > self.switches.start  # something waited for the last fire

    @cached_property
    def moves(self) -> sparse.csr_array:
        """(S*k, columns): how a hectare in each column changes the land that starts the period."""
        forest, targets = self.forest, self.forest.routes.targets
        changes = np.zeros((self.count - self.switches.start, *forest.volume.shape))
        switched, removed = np.split(changes, [len(self.route)])
        if len(switched):
            switched[np.arange(len(switched)), targets[self.route, self.option], 0] += 1
            switched[np.arange(len(switched)), targets[self.route, 0], 0] -= 1
            switched[:] = succeed(forest, self.period - 1, switched)
        for change, at in zip(removed, self.removal, strict=True):
            change[forest.removals[at].stratum, forest.removals[at].age_class] = -1
        acting = sparse.csr_array((forest.volume.size, self.switches.start))
        return sparse.hstack(
            [acting, sparse.csr_array(changes.reshape(-1, forest.volume.size).T)], "csr"
        )

    @cached_property
    def payoffs(self) -> Floats:
        """(columns,) what each pays at once. Planting is paid in the period before."""
        forest = self.forest
        payoffs: Floats = self.coefficients(np.zeros((1, forest.total_count)), 0, None, True)[0]
        planting = forest.planting_cost[forest.routes.targets]
        dearer = planting[self.route, self.option] - planting[self.route, 0]
        payoffs[self.switches] -= dearer / forest.alpha
        return payoffs

    @cached_property
    def supply(self) -> Supply:
        cells, columns = self.forest.volume.size, np.arange(self.switches.stop)
        hectares = cells + self.forest.dead.opening.size
        source = np.concatenate([self.cell, cells + self.dead_cell, hectares + self.route])
        shape = (hectares + len(self.forest.routes.source), self.count)
        taken = sparse.csr_array((np.ones(len(columns)), (source, columns)), shape)
        brought = sparse.csr_array(self.moves, copy=True)
        brought.resize(shape)
        is_fed = abs(brought).sum(1) > 0
        shared = np.flatnonzero((taken.sum(1) > 1) | is_fed)
        source = np.append(np.where(is_fed[source], -1, source), -np.ones_like(self.removal))
        return Supply(
            source, shared, sparse.csr_array(taken - brought)[shared], self.forest.total_area
        )

    @cached_property
    def surplus(self) -> list[sparse.csr_array]:
        """By level, (rows, columns): what a hectare in each column adds to each row's surplus."""
        prices, levels = self.prices(np.eye(len(self.rows))), len(self.bands.follows)
        if not self.counts_fire:
            return [sparse.csr_array(self.coefficients(prices, 0))] * levels
        return [sparse.csr_array(self.coefficients(prices, level)) for level in range(levels)]

    def expected_burn(self, level: Ints | int) -> Floats:
        """(nodes, S, k): the mean of the coming fire, given the last one's level."""
        return self.bands.expected[level].take(self.bands.rates.group, -1)

    def prices(self, duals: Floats) -> Floats:
        """(nodes, totals), when each row's surplus earns its (nodes, rows) dual."""
        return self.rows.prices(duals, self.forest.total_count)

    def values(
        self, prices: Floats, level: Ints | int, later: Held | None, count_payoffs: bool
    ) -> tuple[Floats, Floats]:
        """The worth of a hectare if it is left, and under each choice.

        (nodes, 1 + A, S, k) for a roaded one, and (nodes, 2, D, S, k) for a dead one. Each total
        earns its price, and the land what it is worth `later`. A fixed share of salvage counts
        in the totals at its mean.
        """
        forest, t = self.forest, self.period
        now = forest.by_tally(prices)[..., t]
        standing = standing_value(forest, now)[:, None]
        keep = np.zeros((len(prices), 1, *forest.dead.opening.shape))
        if self.is_last:
            ends = (forest.terminal * count_payoffs, forest.dead.terminal * count_payoffs)
            return standing + ends[0], keep + ends[1]
        salvage = look_ahead(forest, t, np.zeros((len(prices), *forest.volume.shape)), now, False)
        held, restart = salvage.hold(self.expected_burn(level)), salvage.restart
        if later is not None:
            held, restart, keep = held + later.hold, later.restart, later.keep[:, None]
        acts = action_values(forest, t, held, restart, now, count_payoffs)
        dead = np.concatenate([keep, salvage_values(forest, t, now, count_payoffs)[:, None]], 1)
        return standing + np.concatenate([held[:, None], acts], 1), dead

    def coefficients(
        self,
        prices: Floats,
        level: Ints | int,
        later: Held | None = None,
        count_payoffs: bool = False,
    ) -> Floats:
        """(nodes, columns): what a hectare in each column adds to that worth."""
        gains = np.zeros((len(prices), self.count))
        if not gains.size:
            return gains
        values, dead = (
            part.reshape(*part.shape[:2], -1)
            for part in self.values(prices, level, later, count_payoffs)
        )
        gains[:, self.acts] = values[:, 1 + self.action, self.cell] - values[:, 0, self.cell]
        gains[:, self.salvages] = dead[:, -1, self.dead_cell] - dead[:, 0, self.dead_cell]
        if self.settles:
            gains += values[:, 0] @ self.moves
            gains[:, self.removals] += prices[:, self.forest.removal_total(0) + self.removal]
        return gains

    def totals_if_left(self, arrival: Arrival) -> Floats:
        """(nodes, totals) with every column at 0."""
        forest, land, totals = self.forest, arrival.land, arrival.totals.copy()
        acted = np.zeros((len(totals), len(forest.actions), *forest.volume.shape))
        burn = self.expected_burn(arrival.level)
        count_expected(forest, self.period, totals, land, acted, land.roaded, burn=burn)
        return totals

    def decision(self, arrival: Arrival, amounts: Floats) -> Decision:
        """From the (nodes, columns) hectares of a solution."""
        forest, nodes = self.forest, len(amounts)
        mix = np.repeat(first_options(forest)[None], nodes, 0)
        mix[:, self.route, self.option] = as_shares(
            amounts[:, self.switches], arrival.cleared[:, self.route]
        )
        switched = mix[:, forest.routes.is_choice, 1:].sum(-1)
        mix[:, forest.routes.is_choice, 0] = np.maximum(1 - switched, 0)
        mix /= mix.sum(-1, keepdims=True)

        removing = np.zeros((nodes, len(forest.removals)))
        removing[:, self.removal] = amounts[:, self.removals]

        land = arrival.land.roaded.reshape(nodes, -1) + (self.moves @ amounts.T).T
        acted = np.zeros((nodes, len(forest.actions), land.shape[1]))
        acted[:, self.action, self.cell] = amounts[:, self.acts]
        acts = as_shares(acted, np.maximum(land, acted.sum(1))[:, None])
        acts = acts.reshape(nodes, -1, *forest.volume.shape)

        taken = np.zeros(arrival.land.dead.shape)
        taken.reshape(nodes, -1)[:, self.dead_cell] = amounts[:, self.salvages]
        return Decision(mix, removing, acts, as_shares(taken, np.maximum(arrival.land.dead, taken)))

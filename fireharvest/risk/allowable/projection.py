"""Where each row would end if cutting stopped now, and how this period's cut would move it.

Under average fire both are linear in the land, so one backward pass serves every future. Rows on
separate land, such as one limit in many units, share a layer of that pass.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints, add_up, stratum_sums
from fireharvest.forest.recursion import (
    Options,
    action_values,
    look_ahead,
    salvage_values,
    standing_value,
    unroaded_ahead,
)
from fireharvest.risk.allowable.choices import Choices
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.solver.decompose.columns import group_strata

NOISE = 1e-10  # of the most that a hectare can add to a row


@dataclass(frozen=True)
class Exposure:
    """What the land adds to the rows once the cut is made: an entry for each row and each kind of
    land on which it depends, in the order of the rows. Cleared land is a kind too."""

    row: Ints
    cell: Ints  # flat in (S, k), of some land of that kind
    adds: Floats  # per hectare, at average fire
    at_risk: Floats  # what is lost of that if the hectare burns
    area: Floats  # (rows,) ha on which each depends


@dataclass(frozen=True)
class Projection:
    """For one period, and all the rows. States that add the same to every row are of one kind."""

    kinds: sparse.csr_array  # (kinds, states) of 0 and 1
    per_hectare: sparse.csr_array  # (rows, kinds)
    land_changes: Floats  # (rows,) what those still to come will add
    effects: sparse.csr_array  # (rows, choices) of a hectare
    exposure: Exposure

    def only(self, rows: Bools) -> "Projection":
        return replace(
            self,
            per_hectare=self.per_hectare[rows],
            land_changes=self.land_changes[rows],
            effects=self.effects[rows],
        )

    def to_come(self, states: Floats) -> Floats:
        """(rows, futures) what the land will add to each row if none of it is cut."""
        return np.asarray(self.per_hectare @ (self.kinds @ states) + self.land_changes[:, None])


def projections(constraints: Constraints, choices: list[Choices], mix: Floats) -> list[Projection]:
    """The recursion of a hectare that is never cut, with a row's coefficients as its prices. Land
    regenerates by the (N, M, W) `mix`."""
    forest, rows, layers = constraints.forest, constraints.rows, _Layers(constraints)
    prices = np.zeros((len(layers.owner), forest.total_count))
    np.add.at(prices, (layers.of_row[:, None], rows.totals), rows.coefficients)
    by_tally, noise = forest.by_tally(prices), np.append(NOISE * rows.per_hectare, np.inf)

    roaded = standing_value(forest, by_tally[..., -1])
    unroaded = np.repeat(roaded[:, None], len(forest.roaded_in), 1)
    land_changes, found = np.zeros(len(rows)), []
    for t in reversed(range(forest.periods)):
        roaded[layers.is_harvest] = 0  # a harvest is settled in its own period
        land_changes = land_changes + layers.by_row(_change_land(forest, t, roaded, prices))
        unroaded[:, forest.roaded_in == t] = roaded[:, None]

        now = by_tally[..., t]
        ahead = look_ahead(_regenerating(forest, mix[t]), t, roaded, now, count_payoffs=False)
        hold = ahead.hold(forest.burn[t])
        acts = action_values(forest, t, hold, ahead.restart, now, count_payoffs=False)
        salvage = salvage_values(forest, t, now, count_payoffs=False)
        effects = choices[t].added(Options(acts, hold, ahead.mix, salvage, ahead.keep))
        owner = layers.owner[:, choices[t].state % forest.volume.size // len(forest.ages)]
        effects *= np.abs(effects) >= noise[owner]

        survives, lost = unroaded_ahead(forest, t, unroaded) if unroaded.size else (unroaded,) * 2
        held = np.concatenate([hold[:, None], ahead.keep, survives - lost * forest.burn[t]], 1)
        at_risk = np.concatenate([(ahead.survives - ahead.burnt)[:, None], ahead.keep, lost], 1)
        exposure = layers.exposure(t, held, at_risk, ahead.restart)
        is_land = np.repeat([True, False, True], [1, forest.dead.slots, len(forest.roaded_in)])
        held[:, is_land] += standing_value(forest, now)[:, None]
        roaded, unroaded = held[:, 0], held[:, 1 + forest.dead.slots :]
        by_kind = layers.by_kind(held)
        found.append(Projection(*by_kind, land_changes, layers.matrix(effects, owner), exposure))
    return found[::-1]


class _Layers:
    """Each row lies in one layer, where it owns all the strata whose land it can ever count."""

    def __init__(self, constraints: Constraints) -> None:
        forest, rows = self.forest, self.rows = constraints.forest, constraints.rows
        self.group_of = group_strata(forest)  # no land moves between groups
        groups: dict[int, set[int]] = defaultdict(set)  # of each tally, and then of each removal
        for m in forest.measures:
            for tally, group in zip(
                m.tally.tolist(), self.group_of[m.strata].tolist(), strict=True
            ):
                groups[tally].add(group)
        for index, removal in enumerate(forest.removals):
            groups[forest.tallies + index].add(int(self.group_of[removal.stratum]))
        counts = np.arange(forest.tallies + len(forest.removals))
        sum_of = np.repeat(counts, np.where(counts < forest.tallies, forest.periods + 1, 1))

        layers: list[tuple[bool, dict[int, int]]] = []
        self.of_row = np.zeros(len(rows), np.intp)
        for row, is_harvest in enumerate(constraints.is_harvest.tolist()):
            sums = sum_of[rows.totals[row, rows.coefficients[row] != 0]].tolist()
            own = set[int]().union(*(groups[of] for of in sums))
            has_room = (
                kind == is_harvest and taken.keys().isdisjoint(own) for kind, taken in layers
            )
            self.of_row[row] = at = next(
                (n for n, fits in enumerate(has_room) if fits), len(layers)
            )
            layers += [(is_harvest, {})] * (at == len(layers))
            layers[at][1].update(dict.fromkeys(own, row))
        layers = layers or [(False, {})]
        self.is_harvest = np.array([kind for kind, _ in layers])
        # (layers, S): the row, or one past the last where there is none.
        self.owner = np.array([[own.get(g, len(rows)) for g in self.group_of] for _, own in layers])

    def by_row(self, by_stratum: Floats) -> Floats:
        return add_up(self.owner, by_stratum, len(self.rows) + 1)[:-1]

    def matrix(self, values: Floats, owner: Ints) -> sparse.csr_array:
        """(rows, columns), from (layers, columns)."""
        at = np.nonzero(values * (owner < len(self.rows)))
        shape = (len(self.rows), values.shape[1])
        return sparse.csr_array(
            (values[at], (owner[at].astype(np.int32), at[1].astype(np.int32))), shape
        )

    def by_kind(self, values: Floats) -> tuple[sparse.csr_array, sparse.csr_array]:
        flat, stratum = self._flat(values)
        first, kind = self._alike(flat, stratum)
        kinds = sparse.csr_array((np.ones(len(kind)), (kind, np.arange(len(kind)))))
        return kinds, self.matrix(flat[:, first], self.owner[:, stratum[first]])

    def exposure(self, period: int, held: Floats, at_risk: Floats, restart: Floats) -> Exposure:
        forest, is_land = self.forest, np.ones(held.shape[1], bool)
        is_land[1 : 1 + forest.dead.slots] = False
        (adds, stratum), (loses, _) = self._flat(held[:, is_land]), self._flat(at_risk[:, is_land])
        cell = np.arange(len(stratum)) % forest.volume.size
        stratum = np.append(stratum, forest.routes.source)
        cell = np.append(cell, forest.routes.source * len(forest.ages))
        adds, loses = np.hstack([adds, restart]), np.hstack([loses, 0 * restart])
        burn = forest.burn[period].ravel()[cell]
        first, _ = self._alike(np.vstack([adds, loses, burn]), stratum)
        layer, kind = np.nonzero(self.owner[:, stratum[first]] < len(self.rows))
        state = first[kind]
        row, at = self.owner[layer, stratum[state]], (layer, state)
        # Kinds that differ to some row are mostly alike to any one.
        keys = np.stack([adds[at], loses[at], burn[state], forest.region_of[stratum[state]], row])
        order = np.lexsort(keys)
        own = order[np.diff(keys[:, order], prepend=np.nan).any(0)]
        land = forest.inventory + forest.unroaded.sum(0) + forest.additions[:period].sum(0)
        area = self.by_row(np.broadcast_to(land.sum(1), self.owner.shape))
        return Exposure(row[own], cell[state[own]], keys[0, own], keys[1, own], area)

    def _flat(self, values: Floats) -> tuple[Floats, Ints]:
        """(layers, states), and each state's stratum."""
        return values.reshape(len(values), -1), np.indices(values.shape[1:])[1].ravel()

    def _alike(self, columns: Floats, stratum: Ints) -> tuple[Ints, Ints]:
        """The first column of each kind, and each column's kind. No kind crosses a region."""
        _, owners = np.unique(np.vstack([self.owner, self.forest.region_of]), False, True, axis=1)
        mixed = np.einsum("l,ls->s", np.random.default_rng(0).uniform(1, 2, len(columns)), columns)
        _, first, kind = np.unique(mixed + 1j * owners[stratum], True, True)
        return first, kind


def _change_land(forest: Forest, period: int, later: Floats, prices: Floats) -> Floats:
    """(layers, S) what the period's land changes add. A removal's row counts the land that is
    there to be removed, so `later` gains its price."""
    added = np.zeros(later.shape[:2])
    for index, removal in reversed(list(enumerate(forest.removals))):
        if removal.period == period:
            worth = later[:, removal.stratum, removal.age_class]
            added[:, removal.stratum] -= worth * removal.area
            worth += prices[:, forest.removal_total(index)]
    return added + stratum_sums(later, forest.additions[period])


def _regenerating(forest: Forest, mix: Floats) -> Forest:
    settled = np.zeros(len(mix), bool)
    return replace(forest, routes=replace(forest.routes, shares=mix, is_choice=settled))

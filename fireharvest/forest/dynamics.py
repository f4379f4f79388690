"""Areas, forwards in time. Land arrays may have a leading axis, to follow many futures at once."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from fireharvest.forest.arrays import (
    NO_WOOD,
    Bools,
    Floats,
    Forest,
    Ints,
    add_up,
    slot_sums,
    stratum_sums,
    weighted_sum,
)


@dataclass(frozen=True)
class Land:
    roaded: Floats  # (..., S, k) ha
    unroaded: Floats  # (..., lots, S, k) ha
    dead: Floats = field(default_factory=NO_WOOD.copy)  # (..., D, S, k) ha, as in `DeadWood`

    @classmethod
    def opening(cls, forest: Forest) -> "Land":
        return cls(forest.inventory, forest.unroaded, forest.dead.opening)

    def __getitem__(self, futures: Any) -> "Land":
        return Land(*(area[futures] for area in vars(self).values()))

    @property
    def standing(self) -> Floats:
        return self.roaded + self.unroaded.sum(-3) if self.unroaded.size else self.roaded


class Wood(NamedTuple):
    """(..., S) m3 of dead wood in one period. Offered, less salvaged, less lost, is left."""

    offered: Floats  # as the period starts
    salvaged: Floats
    lost: Floats  # to decay, by the start of the next
    left: Floats  # of this wood then
    added: Floats  # by the period's fire, as it is then


@dataclass(frozen=True)
class Step:
    """What happened in one period."""

    before: Land
    acted: Floats  # (..., A, S, k) ha given each action
    exposed: Floats  # (..., S, k) roaded ha that faced the fire, in their class after treatment
    salvage: Floats  # (..., D, S, k) dead ha that were salvaged
    salvaged: Floats  # (..., S, k) hectares' worth of timber from that, or from a fixed share
    planted: Floats  # (..., M, W) ha
    earned: Floats  # (..., S) not discounted
    after: Land

    @property
    def harvest(self) -> Floats:
        """(..., S, k) ha that were clear-cut."""
        return self.acted[..., 0, :, :]

    @property
    def payoff(self) -> Floats:
        return np.asarray(self.earned.sum(-1))

    def taken(self, forest: Forest, period: int) -> Floats:
        """(..., S, k) hectares' worth of green timber: the clear-cut and the treatments."""
        takes = np.array([action.takes[period] for action in forest.actions])
        return np.asarray((self.acted * takes).sum(-3))

    def wood(self, forest: Forest, period: int) -> Wood:
        now, later = forest.dead.share[period : period + 2] * forest.volume
        decay = now.copy()
        decay[:-1] -= later[1:]
        dead, after = self.before.dead, self.after.dead
        return Wood(
            offered=slot_sums(dead, now),
            salvaged=slot_sums(self.salvage, now),
            lost=slot_sums(dead - self.salvage, decay),
            left=slot_sums(after[..., 1:, :, :], later[1:]),
            added=slot_sums(after[..., :1, :, :], later[:1]),
        )

    def figures(self, forest: Forest, period: int, burn: Floats | None = None) -> dict[str, Floats]:
        """The period's sums. Area burnt and growing stock include unroaded land."""
        at_risk = self.exposed + self.before.unroaded.sum(-3)
        burn = forest.burn[period] if burn is None else burn
        return {
            "harvest_volume": weighted_sum(self.taken(forest, period), forest.volume),
            "salvage_volume": weighted_sum(self.salvaged, forest.volume),
            "harvest_area": np.einsum("...sk->...", self.harvest),
            "burnt_area": np.einsum("...sk,...sk->...", at_risk, burn),
            "growing_stock": weighted_sum(self.before.standing, forest.volume),
        }


@dataclass(frozen=True)
class Policy:
    """Decisions as shares, so that following them can never take more land than there is."""

    acts: Floats | Bools  # (N, A, S, k) share of each class that is given each action
    mix: Floats  # (N, M, W) share of each route's land that goes to each target
    removing: Floats  # (removals,) ha to take, if they are there
    # (N, D, S, k) share of each slot's dead hectares that is salvaged
    salvage: Floats | Bools = field(default_factory=NO_WOOD.copy)


@dataclass(frozen=True)
class Course:
    """What a policy leads to."""

    payoffs: Floats  # (N+1,) not discounted; the last is the terminal payoff
    totals: Floats
    steps: list[Step]  # from period `forest.start`, if they were kept
    by_stratum: Floats | None = None  # (S,) present value of the payoffs

    def present_value(self, forest: Forest) -> float:
        return float((self.payoffs * forest.weights).sum())

    def by_period(self, forest: Forest) -> dict[str, Floats]:
        """(N,) each, named as in the tables. It needs every step, and the fires that they met."""
        rows = [step.figures(forest, t) for t, step in enumerate(self.steps)]
        figures = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return figures | {"flow_volume": forest.flow_volumes(self.totals)}


def act(forest: Forest, period: int, roaded: Floats, acted: Floats) -> tuple[Floats, Floats]:
    """The (..., S, k) land that then faces the fire, and the (..., M) land that is cleared."""
    exposed, cleared = roaded, np.zeros(len(forest.routes.source))
    for a, action in enumerate(forest.actions):
        area = acted[..., a, :, :]
        exposed = exposed - area
        cleared = cleared + on_routes(forest, action.route[period], area)
        if move := action.stays[period]:
            exposed += move.forward(area)
    return exposed, cleared


def step_forward(
    forest: Forest,
    period: int,
    land: Land,
    acted: Floats,
    mix: Floats,
    removing: Floats,
    totals: Floats,
    burn: Floats | None = None,
    salvage: Floats | None = None,
) -> Step:
    """One period: actions and salvage, fire, regeneration, succession, roading and land changes.

    `salvage` is the (..., D, S, k) dead ha to take, and by default none. Fire is the average
    unless `burn` is given. The period's entries of `totals` are filled in.
    """
    routes = forest.routes
    burn = forest.burn[period] if burn is None else burn
    exposed, cleared = act(forest, period, land.roaded, acted)
    roaded, burnt = _burn_and_age(exposed, burn)
    salvage = np.zeros(land.dead.shape) if salvage is None else salvage
    dead = _decay(forest, period, land.dead, salvage, burnt)

    planted = (cleared + on_routes(forest, routes.after_fire[period], burnt))[..., None] * mix
    restarting = add_up(routes.targets, planted, len(forest.strata))
    roaded[..., 0] += restarting
    roaded = succeed(forest, period, roaded)

    unroaded = land.unroaded
    if unroaded.size:
        unroaded, lost = _burn_and_age(unroaded, burn[..., None, :, :])
        unroaded[..., 0] += lost.sum(-1)
        unroaded = succeed(forest, period, unroaded)
        opened = forest.roaded_in == period
        roaded += unroaded[..., opened, :, :].sum(-3)
        unroaded[..., opened, :, :] = 0
    _change_land(forest, period, roaded, removing, totals)

    if forest.dead.slots:
        salvaged = np.einsum("...dsk,dsk->...sk", salvage, forest.dead.share[period])
        measure(forest, period, totals, land.standing, acted, salvage=salvage)
        earned = slot_sums(salvage, forest.dead.payoff[period])
    else:
        salvaged = burnt * forest.salvage_share[period]
        measure(forest, period, totals, land.standing, acted, salvaged)
        earned = stratum_sums(salvaged, forest.payoff[period])
    earned = earned - restarting * forest.planting_cost
    for a, action in enumerate(forest.actions):
        earned += stratum_sums(acted[..., a, :, :], action.payoff[period])
    return Step(
        land, acted, exposed, salvage, salvaged, planted, earned, Land(roaded, unroaded, dead)
    )


def finish(forest: Forest, land: Land, totals: Floats) -> Floats:
    """Fill in the totals of period N+1, and return the terminal payoff."""
    measure(forest, forest.periods, totals, land.standing)
    payoff = weighted_sum(land.roaded, forest.terminal)
    if forest.dead.slots:
        return np.asarray(payoff + slot_sums(land.dead, forest.dead.terminal).sum(-1))
    return payoff


def follow(forest: Forest, policy: Policy, keep_steps: bool = False) -> Course:
    """Replay a policy under average fire, from period `forest.start`."""
    payoffs, totals, steps = np.zeros(forest.periods + 1), opening_totals(forest), []
    land, by_stratum = Land.opening(forest), np.zeros(len(forest.strata))
    for t in range(forest.start, forest.periods):
        acted = land.roaded * policy.acts[t]
        salvage = land.dead * policy.salvage[t] if forest.dead.slots else None
        step = step_forward(
            forest, t, land, acted, policy.mix[t], policy.removing, totals, None, salvage
        )
        payoffs[t], land = step.payoff, step.after
        by_stratum += forest.weights[t] * step.earned
        if keep_steps:
            steps.append(step)
    payoffs[-1] = finish(forest, land, totals)
    by_stratum += forest.weights[-1] * stratum_sums(land.roaded, forest.terminal)
    by_stratum += forest.weights[-1] * slot_sums(land.dead, forest.dead.terminal)
    return Course(payoffs, totals, steps, by_stratum)


def taken_up(forest: Forest, period: int, land: Land, history: Floats) -> Forest:
    """The forest from a later period on, with its land then and the totals so far."""
    dead = replace(forest.dead, opening=land.dead) if forest.dead.slots else forest.dead
    return replace(
        forest,
        start=period,
        inventory=land.roaded,
        unroaded=land.unroaded,
        dead=dead,
        history=history,
    )


def opening_totals(forest: Forest) -> Floats:
    return np.zeros(forest.total_count) if forest.history is None else forest.history.copy()


def measure(
    forest: Forest,
    period: int,
    totals: Floats,
    standing: Floats,
    acted: Floats | None = None,
    salvaged: Floats | None = None,
    salvage: Floats | None = None,
) -> None:
    """Fill in each tally's total for one period.

    `salvaged` is the hectares' worth of a fixed share, and `salvage` the dead ha that are taken.
    """
    tallies, amounts = [], []
    for m in forest.measures:
        counted = [(standing, m.per_hectare)] if m.is_standing else []
        if acted is not None:
            counted += [(acted[..., a, :, :], adds[period]) for a, adds in m.actions.items()]
        if salvaged is not None and m.with_salvage:
            counted.append((salvaged, m.per_hectare))
        sums = [stratum_sums(area[..., m.strata, :], adds) for area, adds in counted]
        if salvage is not None and m.salvage is not None:
            sums.append(slot_sums(salvage[..., m.strata, :], m.salvage[period]))
        if sums:
            tallies.append(m.tally)
            amounts.append(sum(sums[1:], sums[0]))
    tallied = forest.by_tally(totals)[..., period]
    tallied[...] = 0
    if tallies:
        tallied += add_up(np.concatenate(tallies), np.concatenate(amounts, -1), forest.tallies)


def count_expected(
    forest: Forest,
    period: int,
    totals: Floats,
    land: Land,
    acted: Floats,
    exposed: Floats,
    salvage: Floats | None = None,
    burn: Floats | None = None,
) -> None:
    """Fill in a period's totals before its fire. A fixed share of salvage counts as if `burn`
    burnt, which by default is the average."""
    if period == forest.periods:
        measure(forest, period, totals, land.standing)
    elif forest.dead.slots:
        measure(forest, period, totals, land.standing, acted, salvage=salvage)
    else:
        burn = forest.burn[period] if burn is None else burn
        salvaged = exposed * (burn * forest.salvage_share[period])
        measure(forest, period, totals, land.standing, acted, salvaged)


def on_routes(forest: Forest, taken: Ints, area: Floats) -> Floats:
    """(..., M): the area that takes each route."""
    if taken.shape[-1] == 1:
        area = np.einsum("...k->...", area)[..., None]  # much quicker than sum on a short axis
    return add_up(taken, area, len(forest.routes.source) + 1)[..., :-1]


def as_shares(part: Floats, whole: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """part / whole, with `otherwise` where there is no whole."""
    shares = np.array(np.broadcast_to(otherwise, part.shape), float)
    return np.asarray(np.divide(part, whole, out=shares, where=whole > 0))


def planned_removals(forest: Forest) -> Floats:
    return np.array([removal.area for removal in forest.removals])


def _burn_and_age(area: Floats, burn: Floats) -> tuple[Floats, Floats]:
    """The survivors, one class older, and the area burnt."""
    burnt = area * burn
    survivors = area - burnt
    older = np.empty(survivors.shape)
    older.reshape(-1)[1:] = survivors.reshape(-1)[:-1]  # one flat shift; class 0 is mended next
    older[..., 0] = 0
    older[..., -1] += survivors[..., -1]
    return older, burnt


def _decay(forest: Forest, period: int, dead: Floats, salvage: Floats, burnt: Floats) -> Floats:
    """(..., D, S, k): the dead hectares as the next period starts."""
    slots, lead = forest.dead.slots, burnt.shape[:-2]
    assert dead.shape[-3] == salvage.shape[-3] == slots
    after = np.empty((*lead, slots, *forest.volume.shape))
    if slots:
        np.multiply(burnt, forest.dead.leaves[period], out=after[..., 0, :, :])
        np.subtract(dead[..., :-1, :, :], salvage[..., :-1, :, :], out=after[..., 1:, :, :])
        after[..., 1:, :, :] *= forest.dead.share[period + 1, 1:] > 0
    return after


def succeed(forest: Forest, period: int, area: Floats) -> Floats:
    """(..., S, k): land that has just grown or restarted, after succession."""
    if move := forest.succession[period]:
        return area * move.unmoved(forest.volume.shape) + move.forward(area)
    return area


def _change_land(
    forest: Forest, period: int, roaded: Floats, removing: Floats, totals: Floats
) -> None:
    roaded += forest.additions[period]
    for index, removal in enumerate(forest.removals):
        if removal.period == period:
            state = (..., removal.stratum, removal.age_class)
            taken = np.minimum(roaded[state], removing[index])
            roaded[state] -= taken
            totals[..., forest.removal_total(index)] = taken

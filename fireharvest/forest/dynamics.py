"""Areas, forwards in time. Land arrays may have a leading axis, to follow many futures at once."""

from dataclasses import dataclass, replace

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints, add_up, weighted_sum


@dataclass(frozen=True)
class Land:
    roaded: Floats  # (..., S, k) ha
    unroaded: Floats  # (..., lots, S, k) ha

    @classmethod
    def opening(cls, forest: Forest) -> "Land":
        return cls(forest.inventory, forest.unroaded)

    @property
    def standing(self) -> Floats:
        return self.roaded + self.unroaded.sum(-3) if self.unroaded.size else self.roaded


@dataclass(frozen=True)
class Step:
    """What happened in one period."""

    before: Land
    harvest: Floats  # (..., S, k) ha
    salvaged: Floats  # (..., S, k) hectares' worth
    planted: Floats  # (..., M, W) ha
    payoff: Floats  # (...) not discounted
    after: Land

    def figures(self, forest: Forest, burn: Floats) -> dict[str, float]:
        """The period's sums. Area burnt and growing stock include unroaded land."""
        standing = self.before.standing
        return {
            "harvest_volume": float(weighted_sum(self.harvest, forest.volume)),
            "salvage_volume": float(weighted_sum(self.salvaged, forest.volume)),
            "harvest_area": float(self.harvest.sum()),
            "burnt_area": float(weighted_sum(standing - self.harvest, burn)),
            "growing_stock": float(weighted_sum(standing, forest.volume)),
        }


@dataclass(frozen=True)
class Policy:
    """Decisions as shares, so that following them can never take more land than there is."""

    cut: Floats | Bools  # (N, S, k) share of each class that is cut
    mix: Floats  # (N, M, W) share of each route's land that goes to each target
    removing: Floats  # (removals,) ha to take, if they are there


@dataclass(frozen=True)
class Course:
    """What a policy leads to."""

    payoffs: Floats  # (N+1,) not discounted; the last is the terminal payoff
    totals: Floats
    steps: list[Step]  # from period `forest.start`, if they were kept

    def present_value(self, forest: Forest) -> float:
        return float((self.payoffs * forest.weights).sum())

    def by_period(self, forest: Forest) -> dict[str, Floats]:
        """(N,) each, named as in the tables. It needs every step, and the fires that they met."""
        pairs = zip(self.steps, forest.burn, strict=True)
        rows = [step.figures(forest, burn) for step, burn in pairs]
        figures = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return figures | {"flow_volume": forest.flow_volumes(self.totals)}


def step_forward(
    forest: Forest,
    period: int,
    land: Land,
    harvest: Floats,
    mix: Floats,
    removing: Floats,
    totals: Floats,
    burn: Floats | None = None,
) -> Step:
    """One period: harvest, fire, salvage, regeneration, roading and land changes.

    Fire is the average unless `burn` is given. The period's entries of `totals` are filled in.
    """
    routes = forest.routes
    burn = forest.burn[period] if burn is None else burn
    roaded, burnt = _burn_and_age(land.roaded - harvest, burn)
    salvaged = burnt * forest.salvage_share[period]

    cleared = on_routes(forest, routes.after_harvest[period], harvest)
    cleared += on_routes(forest, routes.after_fire[period], burnt)
    planted = cleared[..., None] * mix
    restarting = add_up(routes.targets, planted, len(forest.strata))
    roaded[..., 0] += restarting

    unroaded = land.unroaded
    if unroaded.size:
        unroaded, lost = _burn_and_age(unroaded, burn[..., None, :, :])
        unroaded[..., 0] += lost.sum(-1)
        opened = forest.roaded_in == period
        roaded += unroaded[..., opened, :, :].sum(-3)
        unroaded[..., opened, :, :] = 0
    roaded += forest.additions[period]
    for index, removal in enumerate(forest.removals):
        if removal.period == period:
            state = (..., removal.stratum, removal.age_class)
            taken = np.minimum(roaded[state], removing[index])
            roaded[state] -= taken
            totals[..., forest.removal_total(index)] = taken

    recovered = harvest + salvaged
    measure(forest, period, totals, land, harvest, recovered)
    payoff = weighted_sum(recovered, forest.payoff[period])
    payoff -= (restarting * forest.planting_cost).sum(-1)
    return Step(land, harvest, salvaged, planted, payoff, Land(roaded, unroaded))


def finish(forest: Forest, land: Land, totals: Floats) -> Floats:
    """Fill in the totals of period N+1, and return the terminal payoff."""
    nothing = np.zeros_like(land.roaded)
    measure(forest, forest.periods, totals, land, nothing, nothing)
    return weighted_sum(land.roaded, forest.terminal)


def follow(forest: Forest, policy: Policy, keep_steps: bool = False) -> Course:
    """Replay a policy under average fire, from period `forest.start`."""
    payoffs, totals, steps = np.zeros(forest.periods + 1), opening_totals(forest), []
    land = Land.opening(forest)
    for t in range(forest.start, forest.periods):
        harvest = land.roaded * policy.cut[t]
        step = step_forward(forest, t, land, harvest, policy.mix[t], policy.removing, totals)
        payoffs[t], land = step.payoff, step.after
        if keep_steps:
            steps.append(step)
    payoffs[-1] = finish(forest, land, totals)
    return Course(payoffs, totals, steps)


def taken_up(forest: Forest, period: int, land: Land, history: Floats) -> Forest:
    """The forest from a later period on, with its land then and the totals so far."""
    return replace(
        forest, start=period, inventory=land.roaded, unroaded=land.unroaded, history=history
    )


def opening_totals(forest: Forest) -> Floats:
    return np.zeros(forest.total_count) if forest.history is None else forest.history.copy()


def measure(
    forest: Forest, period: int, totals: Floats, land: Land, harvest: Floats, recovered: Floats
) -> None:
    """Fill in each measure's total for one period. `recovered` is harvest and salvage."""
    standing = land.standing if any(m.is_standing for m in forest.measures) else land.roaded
    for index, m in enumerate(forest.measures):
        area = standing if m.is_standing else recovered if m.with_salvage else harvest
        total = weighted_sum(area[..., m.strata, :], m.per_hectare)
        totals[..., forest.measure_total(index, period)] = total


def on_routes(forest: Forest, taken: Ints, area: Floats) -> Floats:
    """(..., M): the area that takes each route."""
    if taken.shape[-1] == 1:
        area = np.einsum("...k->...", area)[..., None]  # much quicker than sum on a short axis
    return add_up(taken, area, len(forest.routes.source))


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

"""The worth of a hectare, backwards in time.

Values are in the money of their own period. So are `prices`, which give what a unit of each tally
earns in one period. The steps take values and prices with a leading axis, for many futures at once.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from fireharvest.forest.arrays import NO_WOOD, Bools, Floats, Forest, Measure
from fireharvest.forest.dynamics import Policy


@dataclass(frozen=True)
class Ahead:
    """What land is worth once the period's actions are over, and before its fire."""

    burnt: Floats  # (S, k) if it burns: its salvage or dead wood, and its restart
    survives: Floats  # (S, k)
    restart: Floats  # (M,) of cleared land on each route
    mix: Floats  # (M, W) the best regeneration
    keep: Floats  # (D, S, k) of a dead hectare that was not salvaged, whatever the fire

    def hold(self, burn: Floats) -> Floats:
        hold = (self.burnt - self.survives) * burn
        hold += self.survives
        return hold


@dataclass(frozen=True)
class Options:
    """What a hectare is worth as a period starts."""

    acts: Floats  # (A, S, k) if it is given each action; -inf where it may not be
    hold: Floats  # (S, k) if it is left to grow or burn
    mix: Floats  # (M, W) the best regeneration
    # (D, S, k) of a dead hectare: if it is salvaged, with -inf where it may not be, and if not
    salvage: Floats = field(default_factory=NO_WOOD.copy)
    keep: Floats = field(default_factory=NO_WOOD.copy)

    @property
    def best_dead(self) -> Floats:
        return np.maximum(self.salvage, self.keep)

    @property
    def cut(self) -> Floats:
        return self.acts[..., 0, :, :]

    @property
    def best(self) -> Floats:
        return np.asarray(np.maximum(self.acts.max(-3), self.hold))

    def choose(self, acts: Bools) -> Floats:
        """Mark the best action in the (A, S, k) `acts`, if it beats none, and return `best`."""
        best = self.hold
        acts = np.moveaxis(acts, -3, 0) if best.ndim > 2 else acts
        for a in range(len(acts)):
            worth = self.acts[..., a, :, :]
            np.greater(worth, best, out=acts[a])
            if a:
                acts[:a] &= ~acts[a]
            best = np.maximum(worth, best)
        return best


def step_back(
    forest: Forest,
    period: int,
    later: Floats,
    prices: Floats | None = None,
    count_payoffs: bool = True,
    later_dead: Floats | None = None,
) -> Options:
    """One period, given the next one's (S, k) values and its (D, S, k) values of dead hectares.

    hold = p * (fraction * wood + restart(after_fire)) + (1 - p) * alpha * later[next class]
    act  = its payoff + restart(its route), or its payoff + hold[the class that it leads to]
    dead = the payoff of salvage, or alpha * later_dead[next slot]

    `wood` is the payoff of a cut or, with a shelf life, alpha * later_dead[slot 0]. Without
    `later_dead`, dead hectares are worth nothing in the next period.
    """
    ahead = look_ahead(forest, period, later, prices, count_payoffs, later_dead)
    hold = ahead.hold(forest.burn[period])
    acts = action_values(forest, period, hold, ahead.restart, prices, count_payoffs)
    salvage = salvage_values(forest, period, prices, count_payoffs)
    return Options(acts, hold, ahead.mix, salvage, ahead.keep)


def look_ahead(
    forest: Forest,
    period: int,
    later: Floats,
    prices: Floats | None = None,
    count_payoffs: bool = True,
    later_dead: Floats | None = None,
) -> Ahead:
    routes, later = forest.routes, before_succession(forest, period, later)
    planting_cost = forest.planting_cost if count_payoffs else 0
    targets = (forest.alpha * later[..., 0] - planting_cost)[..., routes.targets]
    mix = routes.shares
    if routes.is_choice.any():
        best = np.where(routes.shares > 0, targets, -np.inf).argmax(-1)
        mix = np.where(routes.is_choice[:, None], np.arange(mix.shape[1]) == best[..., None], mix)
    restart = (mix * targets).sum(-1)

    # In place, since decomposition spends much of its time here.
    burnt, dead = np.empty(later.shape), forest.dead
    keep = np.zeros((*later.shape[:-2], *dead.opening.shape))
    if not dead.slots:
        np.multiply(forest.payoff[period], count_payoffs, out=burnt)
        for measure, price in _priced(forest, prices, lambda measure: measure.with_salvage):
            burnt[..., measure.strata, :] += price * measure.per_hectare
        burnt *= forest.salvage_share[period]
    elif later_dead is None:
        burnt[...] = 0
    else:
        np.multiply(later_dead[..., 0, :, :], dead.leaves[period], out=burnt)
        burnt *= forest.alpha
        lasts = dead.share[period + 1, 1:] > 0
        np.multiply(later_dead[..., 1:, :, :], forest.alpha, out=keep[..., :-1, :, :], where=lasts)
    burnt += restart[..., routes.after_fire[period]]
    return Ahead(burnt, one_class_on(later, forest.alpha), restart, mix, keep)


def unroaded_ahead(forest: Forest, period: int, later: Floats) -> tuple[Floats, Floats]:
    """An unroaded hectare's worth if it survives, and its loss if it burns.

    It is not salvaged, and restarts as its own type.
    """
    later = before_succession(forest, period, later)
    survives = one_class_on(later, forest.alpha)
    return survives, survives - forest.alpha * later[..., :1]


def action_values(
    forest: Forest,
    period: int,
    hold: Floats,
    restart: Floats,
    prices: Floats | None = None,
    count_payoffs: bool = True,
) -> Floats:
    """(A, S, k), given the worth of land that faces the fire and of land that is cleared."""
    lead = hold.shape[:-2]
    acts = np.empty((*lead, len(forest.actions), *forest.volume.shape))
    restart = np.concatenate([restart, np.zeros((*lead, 1))], -1)  # for land that takes no route
    for a, action in enumerate(forest.actions):
        worth, payoff = acts[..., a, :, :], action.payoff[period] if count_payoffs else 0
        np.add(payoff, restart[..., action.route[period]], out=worth)
        if move := action.stays[period]:
            worth += move.backward(hold)
        np.copyto(worth, -np.inf, where=~action.allowed[period])
    for measure, price in _priced(forest, prices, lambda measure: not measure.is_standing):
        for a, adds in measure.actions.items():
            acts[..., a, measure.strata, :] += price * adds[period]
    return acts


def salvage_values(
    forest: Forest, period: int, prices: Floats | None = None, count_payoffs: bool = True
) -> Floats:
    """(D, S, k): what a dead hectare earns if it is salvaged, and -inf where it may not be."""
    dead = forest.dead
    worth = np.empty((*(() if prices is None else prices.shape[:-1]), *dead.opening.shape))
    if dead.slots:
        np.multiply(dead.payoff[period], count_payoffs, out=worth)
        for measure, price in _priced(forest, prices, lambda measure: measure.salvage is not None):
            assert measure.salvage is not None
            worth[..., measure.strata, :] += price[..., None, :, :] * measure.salvage[period]
        np.copyto(worth, -np.inf, where=~dead.allowed[period])
    return worth


def average_salvage_value(forest: Forest, period: int, prices: Floats) -> Floats:
    """(S, k): what a hectare that faces the fire earns by the fixed share that is salvaged of an
    average one."""
    value = np.zeros((*prices.shape[:-1], *forest.volume.shape))
    expected = forest.burn[period] * forest.salvage_share[period]
    for measure, price in _priced(forest, prices, lambda measure: measure.with_salvage):
        value[..., measure.strata, :] += price * (measure.per_hectare * expected[measure.strata])
    return value


def standing_value(forest: Forest, prices: Floats, onto: Floats | None = None) -> Floats:
    """(S, k): what a hectare earns just by standing as a period starts, added `onto` a value."""
    value = np.zeros((*prices.shape[:-1], *forest.volume.shape)) if onto is None else onto
    for measure, price in _priced(forest, prices, lambda measure: measure.is_standing):
        value[..., measure.strata, :] += price * measure.per_hectare
    return value


def before_succession(forest: Forest, period: int, later: Floats) -> Floats:
    if move := forest.succession[period]:
        return later * move.unmoved(forest.volume.shape) + move.backward(later)
    return later


def one_class_on(later: Floats, alpha: float) -> Floats:
    """(S, k): the discounted value of each class's next. The oldest is its own next."""
    value = np.empty(later.shape)
    np.multiply(later.reshape(-1)[1:], alpha, out=value.reshape(-1)[:-1])  # one flat shift
    value[..., -1] = alpha * later[..., -1]
    return value


def best_policy(
    forest: Forest,
    prices: Floats,
    count_payoffs: bool = True,
    values: Floats | None = None,
    dead_values: Floats | None = None,
) -> Policy:
    """The best policy for every hectare, when each total earns a price in present value.

    If `values` (N+1, S, k) is given, its NaNs are filled with each hectare's worth in its own
    period's money, and its other entries are taken as known. So with (N+1, D, S, k) `dead_values`.
    """
    current = prices / forest.weights[forest.total_periods()]
    by_tally = forest.by_tally(current)
    acts = np.zeros((forest.periods, len(forest.actions), *forest.volume.shape), bool)
    mix = np.zeros((forest.periods, *forest.routes.shares.shape))
    removing = np.zeros(len(forest.removals))
    salvage = np.zeros(forest.dead.allowed.shape, bool)
    value, dead = forest.terminal * count_payoffs, forest.dead.terminal * count_payoffs
    for period in range(forest.periods, forest.start - 1, -1):
        if period < forest.periods:
            options = step_back(forest, period, value, by_tally[:, period], count_payoffs, dead)
            value, mix[period] = options.choose(acts[period]), options.mix
            np.greater(options.salvage, options.keep, out=salvage[period])
            dead = options.best_dead
        value = standing_value(forest, by_tally[:, period], value)
        if period > forest.start:
            _offer_removals(forest, period - 1, current, value, removing)
        if values is not None:
            value = _filled(values[period], value)
        if dead_values is not None:
            dead = _filled(dead_values[period], dead)
    return Policy(acts, mix, removing, salvage)


def _filled(known: Floats, found: Floats) -> Floats:
    np.copyto(known, found, where=np.isnan(known))
    return known


def _priced(
    forest: Forest, prices: Floats | None, counts: Callable[[Measure], bool]
) -> Iterator[tuple[Measure, Floats]]:
    """The measures that count and have a price, each with the (its strata, 1) prices."""
    if prices is not None:
        for measure in filter(counts, forest.measures):
            if (price := prices[..., measure.tally]).any():
                yield measure, price[..., None]


def _offer_removals(
    forest: Forest, period: int, prices: Floats, value: Floats, removing: Floats
) -> None:
    """Land that a removal pays more for than it is worth is all given to the best bidder."""
    winners = {}
    for index, removal in enumerate(forest.removals):
        if removal.period == period:
            state = (removal.stratum, removal.age_class)
            if (bid := prices[forest.removal_total(index)] / forest.alpha) > value[state]:
                value[state], winners[state] = bid, index
    removing[list(winners.values())] = np.inf

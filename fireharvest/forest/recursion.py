"""The worth of a hectare, backwards in time."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Policy


@dataclass(frozen=True)
class Options:
    """What a hectare is worth in one period, in that period's money."""

    cut: Floats  # (S, k) if it is cut; -inf where it may not be
    hold: Floats  # (S, k) if it is left to grow or burn
    mix: Floats  # (M, W) the best regeneration


def step_back(
    forest: Forest,
    period: int,
    later: Floats,
    prices: Floats | None = None,
    count_payoffs: bool = True,
) -> Options:
    """One period, given the (S, k) values of the next and a price on each measure.

    cut  = payoff + restart(after_harvest)
    hold = p * (fraction * payoff + restart(after_fire)) + (1 - p) * alpha * later[next class]
    """
    routes, burn = forest.routes, forest.burn[period]
    planting_cost = forest.planting_cost if count_payoffs else 0
    targets = (forest.alpha * later[:, 0] - planting_cost)[routes.targets]
    mix = routes.shares
    if routes.is_choice.any():
        best = np.where(routes.shares > 0, targets, -np.inf).argmax(1)
        mix = np.where(routes.is_choice[:, None], np.arange(mix.shape[1]) == best[:, None], mix)
    restart = (mix * targets).sum(1)

    salvaged = forest.payoff[period] * count_payoffs
    priced = [] if prices is None else zip(forest.measures, prices.tolist(), strict=True)
    earning = [(measure, price) for measure, price in priced if price and not measure.is_standing]
    for measure, price in earning:
        if measure.with_salvage:
            salvaged[measure.strata] += price * measure.per_hectare
    cut = salvaged + restart[routes.after_harvest[period]]
    for measure, price in earning:
        if not measure.with_salvage:
            cut[measure.strata] += price * measure.per_hectare
    np.copyto(cut, -np.inf, where=~forest.cuttable[period])

    survives = np.empty(later.shape)
    np.multiply(later.reshape(-1)[1:], forest.alpha, out=survives.reshape(-1)[:-1])
    survives[:, -1] = forest.alpha * later[:, -1]
    # In place, since decomposition spends most of its time here.
    hold = salvaged
    hold *= forest.salvage_share[period]
    hold += restart[routes.after_fire[period]]
    hold -= survives
    hold *= burn
    hold += survives
    return Options(cut, hold, mix)


def best_policy(
    forest: Forest,
    prices: Floats,
    count_payoffs: bool = True,
    values: Floats | None = None,
) -> Policy:
    """The best policy for every hectare, when each total earns a price in present value.

    If `values` (N+1, S, k) is given, its NaNs are filled with each hectare's worth in its own
    period's money, and its other entries are taken as known.
    """
    current = prices / forest.weights[forest.total_periods()]
    by_measure = forest.by_measure(current)
    cut = np.zeros(forest.cuttable.shape, bool)
    mix = np.zeros((forest.periods, *forest.routes.shares.shape))
    removing = np.zeros(len(forest.removals))
    value = forest.terminal * count_payoffs
    for period in range(forest.periods, forest.start - 1, -1):
        if period < forest.periods:
            options = step_back(forest, period, value, by_measure[:, period], count_payoffs)
            np.greater(options.cut, options.hold, out=cut[period])
            mix[period] = options.mix
            value = np.maximum(options.cut, options.hold, out=options.hold)
        for measure, price in zip(forest.measures, by_measure[:, period].tolist(), strict=True):
            if price and measure.is_standing:
                value[measure.strata] += price * measure.per_hectare
        if period > forest.start:
            _offer_removals(forest, period - 1, current, value, removing)
        if values is not None:
            value = values[period] = np.where(np.isnan(values[period]), value, values[period])
    return Policy(cut, mix, removing)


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

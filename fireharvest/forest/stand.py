"""One hectare managed alone, for ever, at one period's settings."""

from dataclasses import dataclass

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Bools, Floats, Forest, add_up
from fireharvest.forest.dynamics import on_routes
from fireharvest.forest.recursion import step_back

MOST_ITERATIONS = 200
MOST_STRATA_DENSE = 1000  # up to here a dense solve takes less time than importing scipy.sparse


@dataclass(frozen=True)
class BestStands:
    value: Floats  # (S, k)
    cut: Bools  # (S, k)


def best_stands(forest: Forest, period: int) -> BestStands:
    """Policy iteration. It needs a discount rate above 0."""
    value = np.zeros(forest.volume.shape)
    for iteration in range(MOST_ITERATIONS):
        options = step_back(forest, period, value)
        cut = options.cut > options.hold
        gain = np.maximum(options.cut, options.hold) - value
        if iteration and gain.max() <= 1e-13 * np.abs(value).max():
            return BestStands(value, cut)
        previous, value = value, _evaluate(forest, period, cut, options.mix)
        if iteration and np.array_equal(previous, value):
            return BestStands(value, cut)
    raise SolverError("The stand values did not converge. Try a higher discount rate.")


def stand_values(forest: Forest, period: int) -> Floats:
    """(S, k), or NaN where there is no discounting to make them finite."""
    return best_stands(forest, period).value if forest.alpha < 1 else forest.volume * np.nan


def fire_adjusted_yields(forest: Forest, burn: Floats) -> Floats:
    """(S, k) m3/ha/yr in the long run, when stands are cut at each class's age.

    This is the volume times the chance of reaching that age, over the mean length of a cycle.
    At one annual rate p = 1 - q it is the report's V(a) p q^a / (1 - q^a).
    """
    years = forest.period_years
    survival = (1 - burn) ** (1 / years)  # of one year in each class

    def years_lived(span: float) -> Floats:
        whole = np.full(burn.shape, span, float)
        return np.asarray(
            np.divide(1 - survival**span, 1 - survival, out=whole, where=survival < 1)
        )

    entering = _products_before(1 - burn)
    in_class = entering * years_lived(years)
    into_last = float(forest.ages[0])  # years from a class's start to the age that it stands for
    cycle = in_class.cumsum(1) - in_class + entering * years_lived(into_last)
    return np.asarray(forest.volume * entering * survival**into_last / cycle)


def _evaluate(forest: Forest, period: int, cut: Bools, mix: Floats) -> Floats:
    """The value of keeping to one policy: a linear system in the values of class 0."""
    routes, burn, strata = forest.routes, forest.burn[period], len(forest.strata)
    burnt = ~cut * burn
    carried = ~cut * (1 - burn) * forest.alpha  # to the next class
    stays = 1 / (1 - carried[:, -1])  # the oldest class carries into itself
    planting = (mix * forest.planting_cost[routes.targets]).sum(1)

    def earned(restart: Floats) -> Floats:
        payoff = forest.payoff[period] * (cut + burnt * forest.salvage_share[period])
        after_harvest, after_fire = routes.after_harvest[period], routes.after_fire[period]
        total: Floats = payoff + cut * restart[after_harvest] + burnt * restart[after_fire]
        return total

    visits = _products_before(carried)  # discounted, of each class by a hectare of class 0
    visits[:, -1] *= stays
    cleared = on_routes(forest, routes.after_harvest[period], visits * cut)
    cleared += on_routes(forest, routes.after_fire[period], visits * burnt)
    links = forest.alpha * cleared[:, None] * mix
    sources = np.broadcast_to(routes.source[:, None], links.shape)
    own = (visits * earned(-planting)).sum(1)
    if strata <= MOST_STRATA_DENSE:
        matrix = add_up(sources * strata + routes.targets, links, strata**2).reshape(strata, -1)
        youngest = np.linalg.solve(np.eye(strata) - matrix, own)
    else:
        from scipy import sparse

        entries = (links.ravel(), (sources.ravel(), routes.targets.ravel()))
        system = sparse.eye_array(strata) - sparse.coo_array(entries, shape=(strata, strata))
        youngest = sparse.linalg.spsolve(system.tocsc(), own)

    value = earned(forest.alpha * (mix * youngest[routes.targets]).sum(1) - planting)
    value[:, -1] *= stays
    for age_class in range(value.shape[1] - 2, -1, -1):
        value[:, age_class] += carried[:, age_class] * value[:, age_class + 1]
    return value


def _products_before(factors: Floats) -> Floats:
    products = np.ones(factors.shape)
    products[:, 1:] = factors[:, :-1].cumprod(1)
    return products

"""One hectare managed alone, for ever, at one period's settings."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Bools, Floats, Forest, Ints, Move, add_up
from fireharvest.forest.dynamics import on_routes
from fireharvest.forest.recursion import Options, step_back

MOST_ITERATIONS = 200
MOST_SWEEPS = 300
MOST_STRATA_DENSE = 1000  # up to here a dense solve takes less time than importing scipy.sparse


@dataclass(frozen=True)
class BestStands:
    value: Floats  # (S, k)
    acts: Bools  # (A, S, k) the best action in each class, if any beats leaving it alone
    mix: Floats  # (M, W) the best regeneration

    @property
    def cut(self) -> Bools:
        return np.asarray(self.acts[0])


def best_stands(forest: Forest, period: int) -> BestStands:
    """Policy iteration. It needs a discount rate above 0."""
    only_ages = len(forest.actions) == 1 and not forest.succession[period]
    evaluate = _evaluate_by_age if only_ages else _evaluate
    value = np.zeros(forest.volume.shape) if only_ages else _swept(forest, period)
    acts = np.zeros((len(forest.actions), *value.shape), bool)
    for iteration in range(MOST_ITERATIONS):
        options = stand_options(forest, period, value)
        gain = options.choose(acts) - value
        most = gain.max() if iteration else np.abs(gain).max()  # a policy's value can only rise
        if most <= (1e-13 if only_ages else 1e-12) * np.abs(value).max():
            return BestStands(value, acts, options.mix)
        previous, value = value, evaluate(forest, period, acts, options.mix)
        if iteration and np.array_equal(previous, value):
            return BestStands(value, acts, options.mix)
    raise SolverError("The stand values did not converge. Try a higher discount rate.")


def stand_options(forest: Forest, period: int, value: Floats) -> Options:
    """A step back, in which wood that burns has its best use at the same period's settings."""
    dead = np.broadcast_to(forest.dead.unconstrained[period], forest.dead.opening.shape)
    return step_back(forest, period, value, later_dead=dead)


def _burnt_wood(forest: Forest, period: int) -> Floats:
    """(S, k): what the timber of a hectare that burns is worth."""
    later = forest.dead.leaves[period] * forest.dead.unconstrained[period]
    return np.asarray(forest.salvage_share[period] * forest.payoff[period] + forest.alpha * later)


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


def _swept(forest: Forest, period: int) -> Floats:
    """Step back from nothing. At usual discount rates that alone converges, in far less time than
    it takes to import scipy.sparse beside Pyomo."""
    value = np.zeros(forest.volume.shape)
    sweeps = math.ceil(math.log(1e-16) / math.log(max(forest.alpha, 1e-16))) + len(forest.ages)
    for _ in range(sweeps if sweeps <= MOST_SWEEPS else 0):
        value = stand_options(forest, period, value).best
    return value


def _evaluate(forest: Forest, period: int, acts: Bools, mix: Floats) -> Floats:
    """The value of keeping to one policy: value = earned + onward @ value, over all states."""
    from scipy import sparse

    routes, shape, size = forest.routes, forest.volume.shape, forest.volume.size
    states, burn = np.arange(size), forest.burn[period].ravel()

    def matrix(rows: Ints, columns: Ints, entries: Any, count: int = size, of: int = size) -> Any:
        rows, columns, entries = (a.ravel() for a in np.broadcast_arrays(rows, columns, entries))
        return sparse.csr_array((entries.astype(float), (rows, columns)), shape=(count, of))

    def moving(move: Move) -> Any:
        return matrix(move.source, move.target, move.share)

    def routed(taken: Ints) -> Any:
        return matrix(states.reshape(shape), taken, 1, of=len(mix) + 1)[:, :-1]

    def only(share: Any) -> Any:
        return matrix(states, states, share.ravel())

    # From each state as the period starts: to the states that face the fire, and to the routes.
    exposed, cleared, earned = only(~acts.any(0)), 0, np.zeros(size)
    for chosen, action in zip(acts, forest.actions, strict=True):
        exposed += only(chosen) @ moving(action.stays[period])
        cleared += only(chosen) @ routed(action.route[period])
        earned += (chosen * action.payoff[period]).ravel()
    cleared += exposed @ only(burn) @ routed(routes.after_fire[period])
    earned += exposed @ (burn * _burnt_wood(forest, period).ravel())
    earned -= cleared @ (mix * forest.planting_cost[routes.targets]).sum(1)

    grown = exposed @ matrix(states, states + (states % shape[1] < shape[1] - 1), 1 - burn)
    grown += cleared @ matrix(
        np.arange(len(mix))[:, None], routes.targets * shape[1], mix, len(mix)
    )
    succession = forest.succession[period]
    onward = forest.alpha * grown @ (only(succession.unmoved(shape)) + moving(succession))
    value: Floats = sparse.linalg.spsolve((sparse.eye_array(size) - onward).tocsc(), earned)
    return value.reshape(shape)


def _evaluate_by_age(forest: Forest, period: int, acts: Bools, mix: Floats) -> Floats:
    """The same where land can only age or restart: a far smaller system, in class 0 alone."""
    routes, burn, strata = forest.routes, forest.burn[period], len(forest.strata)
    cut, after_harvest = acts[0], forest.actions[0].route[period]
    burnt = ~cut * burn
    carried = ~cut * (1 - burn) * forest.alpha  # to the next class
    stays = 1 / (1 - carried[:, -1])  # the oldest class carries into itself
    planting = (mix * forest.planting_cost[routes.targets]).sum(1)
    payoff = cut * forest.payoff[period] + burnt * _burnt_wood(forest, period)

    def earned(restart: Floats) -> Floats:
        after_fire = routes.after_fire[period]
        total: Floats = payoff + cut * restart[after_harvest] + burnt * restart[after_fire]
        return total

    visits = _products_before(carried)  # discounted, of each class by a hectare of class 0
    visits[:, -1] *= stays
    cleared = on_routes(forest, after_harvest, visits * cut)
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

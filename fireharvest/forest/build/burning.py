"""The share of each class that burns in each period: the rate, and its trend."""

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.forest.arrays import Floats, annual_rate, period_rate
from fireharvest.forest.rules import Grid
from fireharvest.scenario.fire import FireRate, years_from_start
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import Horizon
from fireharvest.words import rounded_down


def burn_shares(scenario: Scenario, grid: Grid) -> Floats:
    """(N or 1, S, k or 1)."""
    fire, horizon = scenario.settings.fire, scenario.settings.horizon
    rates = [_given_rate(rule, horizon.period_years) for rule in fire.rules]
    burn = grid.layered(_given_rate(fire, horizon.period_years) or 0, fire.rules, rates)
    if not fire.trends:
        return burn

    # Trend 0 is the forest-wide one, and those of the rules follow.
    numbers = [None if rule.trend is None else n for n, rule in enumerate(fire.rules, 1)]
    chosen = grid.layered(0, fire.rules, numbers).astype(np.intp)
    factors = np.array([trend_factors(part.trend or {}, horizon) for part in (fire, *fire.rules)])
    chosen, factor, annual = np.broadcast_arrays(
        chosen,
        factors[chosen, np.arange(grid.periods)[:, None, None]],
        annual_rate(burn, horizon.period_years),
    )
    worst = np.unravel_index((factor * annual).argmax(), factor.shape)
    if factor[worst] * annual[worst] > 1 + 1e-12:
        message = (
            f"a factor of {factor[worst]:.4g} in period {worst[0] + 1} would burn more than all "
            f"of a class that loses {annual[worst]:.2%} a year; keep it at or below "
            f"{rounded_down(1 / annual[worst])}"
        )
        rule = ("rules", int(chosen[worst]) - 1) if chosen[worst] else ()
        raise ScenarioError([scenario.problem(message, "fire", *rule, "trend")])
    return np.where(factor == 1, burn, period_rate(factor * annual, horizon.period_years))


def trend_factors(trend: dict[float, float], horizon: Horizon) -> Floats:
    """(N,) at the middle of each period. It starts from 1, unless it is given by then."""
    points = {years_from_start(year, horizon.start_year): to for year, to in trend.items()}
    if min(points, default=1) > 0:
        points[0] = 1
    years, factors = zip(*sorted(points.items()), strict=True)
    middles = (np.arange(horizon.periods) + 0.5) * horizon.period_years
    return np.asarray(np.interp(middles, years, factors))


def _given_rate(fire: FireRate, years: float) -> float | None:
    annual = 1 / fire.return_interval if fire.return_interval else fire.annual_rate
    return fire.period_rate if annual is None else float(1 - (1 - annual) ** years)

"""What the harvest, fire and salvage sections say about each period, stratum and class."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Bools, Floats
from fireharvest.forest.rules import Grid
from fireharvest.scenario.curves import read_off
from fireharvest.scenario.schema import FireRate, Settings


@dataclass(frozen=True)
class Stands:
    """The fields of Forest with the same names, before they are repeated over periods."""

    volume: Floats
    revenue: Floats  # NaN where a price is needed and none is given
    harvest_cost: Floats
    cuttable: Bools
    burn: Floats
    salvage_share: Floats

    @property
    def payoff(self) -> Floats:
        return self.revenue - self.harvest_cost[:, None]


def stands(settings: Settings, grid: Grid) -> Stands:
    def setting(section: Any, key: str, default: float) -> Floats:
        forest_wide = getattr(section, key)
        exceptions = [getattr(rule, key) for rule in section.rules]
        return grid.layered(
            default if forest_wide is None else forest_wide, section.rules, exceptions
        )

    harvest, fire, years = settings.harvest, settings.fire, settings.horizon.period_years
    volume = by_stratum(settings.volume_curves, grid)
    allowed = setting(harvest, "allowed", 1) > 0
    old_enough = grid.ages >= setting(harvest, "min_age", 0)
    # Interpolation can land a rounding error short of a minimum that it meets exactly.
    large_enough = volume * (1 + 1e-12) >= setting(harvest, "min_volume", 0)
    cuttable = allowed & old_enough & large_enough & (volume > 0)
    rates = [_period_rate(rule, years) for rule in fire.rules]
    burn = grid.layered(_period_rate(fire, years) or 0, fire.rules, rates)
    fraction = allowed * setting(settings.salvage, "fraction", 0)

    revenue, harvest_cost = volume[None], np.zeros(len(grid.strata))
    if settings.objective == "value":
        curves = by_stratum(settings.value_curves, grid)
        revenue = np.where(np.isnan(curves), setting(harvest, "price", np.nan) * volume, curves)
        is_sold = cuttable | ((fraction > 0) & (volume > 0))
        revenue = np.where(np.isnan(revenue) & ~is_sold, 0, revenue)
        costs = {name: region.harvest_cost for name, region in settings.regions.items()}
        harvest_cost = np.array([costs.get(region, 0.0) for region, _ in grid.strata])
    salvage_share = fraction * (revenue > harvest_cost[:, None])
    return Stands(volume, revenue, harvest_cost, cuttable, burn, salvage_share)


def by_stratum(curves: dict[str, dict[float, float]], grid: Grid) -> Floats:
    """(S, k): each stratum's curve, or NaN if its type has none."""
    missing = np.full(len(grid.ages), np.nan)
    types = {name for _, name in grid.strata}
    read = {name: read_off(curves[name], grid.ages) for name in types & curves.keys()}
    return np.array([read.get(name, missing) for _, name in grid.strata])


def _period_rate(fire: FireRate, years: float) -> float | None:
    annual = 1 / fire.return_interval if fire.return_interval else fire.annual_rate
    return fire.period_rate if annual is None else float(1 - (1 - annual) ** years)

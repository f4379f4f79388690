"""What the growth, harvest, fire and salvage sections say about each period, stratum and class."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Bools, Floats
from fireharvest.forest.build.burning import burn_shares
from fireharvest.forest.build.growth import Adjustment, by_stratum
from fireharvest.forest.rules import Grid
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import Harvest


@dataclass(frozen=True)
class Stands:
    """Mostly the fields of Forest with the same names, before they are repeated over periods."""

    volume: Floats
    yields: dict[str, Floats]
    revenue: Floats  # 0 where there is no price
    is_unpriced: Bools  # there is volume, and nothing says what it earns
    harvest_cost: Floats
    may_take: Bools  # `harvest.allowed`
    cuttable: Bools
    burn: Floats
    recoverable: Floats  # the share of burnt volume that may be had at once, whether or not it pays

    @property
    def payoff(self) -> Floats:
        return self.revenue - self.harvest_cost[:, None]

    @property
    def salvage_share(self) -> Floats:
        return self.recoverable * (self.payoff > 0)

    def holds(self, least_volume: Floats) -> Bools:
        # Interpolation can land a rounding error short of a minimum that it meets exactly.
        return self.volume * (1 + 1e-12) >= least_volume


def setting(grid: Grid, section: Any, key: str, default: float) -> Floats:
    """(N or 1, S, k or 1): one of a section's settings, with its rules."""
    forest_wide = getattr(section, key)
    exceptions = [getattr(rule, key) for rule in section.rules]
    return grid.layered(default if forest_wide is None else forest_wide, section.rules, exceptions)


def stands(scenario: Scenario, grid: Grid) -> Stands:
    settings, harvest = scenario.settings, scenario.settings.harvest
    growth = Adjustment.of(settings.growth, grid)
    volume = by_stratum(settings.volume_curves, grid, growth)
    yields = {
        name: np.nan_to_num(by_stratum(curves, grid, growth))
        for name, curves in settings.yields.items()
    }
    revenue, harvest_cost = volume[None], np.zeros(len(grid.strata))
    if settings.objective == "value":
        curves = by_stratum(settings.value_curves, grid, growth)
        priced = _sales(harvest, grid, {"volume": volume, **yields})
        revenue = np.where(np.isnan(curves), priced, curves)
        costs = {name: region.harvest_cost for name, region in settings.regions.items()}
        harvest_cost = np.array([costs.get(stratum.region, 0.0) for stratum in grid.strata])

    allowed = setting(grid, harvest, "allowed", 1) > 0
    is_at_once = settings.salvage.shelf_life is None
    stand = Stands(
        volume=volume,
        yields=yields,
        revenue=np.nan_to_num(revenue),
        is_unpriced=np.isnan(revenue) & (volume > 0),
        harvest_cost=harvest_cost,
        may_take=allowed,
        cuttable=allowed & (grid.ages >= setting(grid, harvest, "min_age", 0)) & (volume > 0),
        burn=burn_shares(scenario, grid),
        recoverable=allowed * setting(grid, settings.salvage, "fraction", 0) * is_at_once,
    )
    is_ready = stand.holds(setting(grid, harvest, "min_volume", 0))
    return replace(stand, cuttable=stand.cuttable & is_ready)


def _sales(harvest: Harvest, grid: Grid, products: dict[str, Floats]) -> Floats:
    """(N or 1, S, k): the sum of price times yield, or NaN where no price is given."""

    def price_of(name: str, given: float | dict[str, float] | None) -> float | None:
        if given is None:
            return None
        return (given if isinstance(given, dict) else {"volume": given}).get(name, 0.0)

    sales = np.zeros((1, *grid.shape))
    for name, per_hectare in products.items():
        usual = price_of(name, harvest.price)
        exceptions = [price_of(name, rule.price) for rule in harvest.rules]
        price = grid.layered(np.nan if usual is None else usual, harvest.rules, exceptions)
        sales = sales + price * per_hectare
    return sales

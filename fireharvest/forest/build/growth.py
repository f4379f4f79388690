"""Curves as each stratum reads them: factor * curve(age - delay)."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.forest.rules import Grid
from fireharvest.scenario.curves import read_off
from fireharvest.scenario.schema import Growth
from fireharvest.scenario.sections import Place

Curves = dict[str, dict[float, float]]


@dataclass(frozen=True)
class Adjustment:
    factor: Floats  # (S,)
    delay: Floats  # (S,) years

    @classmethod
    def of(cls, growth: Growth, grid: Grid) -> "Adjustment":
        factor, delay = np.ones(len(grid.strata)), np.zeros(len(grid.strata))
        for rule in (growth, *growth.rules):
            strata = grid.strata_of(rule) if isinstance(rule, Place) else slice(None)
            for values, given in ((factor, rule.factor), (delay, rule.delay)):
                if given is not None:
                    values[strata] = given
        return cls(factor, delay)


def by_stratum(curves: Curves, grid: Grid, adjustment: Adjustment | None = None) -> Floats:
    """(S, k): each stratum's curve, or NaN if its type has none."""
    adjustment = adjustment or Adjustment(np.ones(len(grid.strata)), np.zeros(len(grid.strata)))
    keys = list(zip(grid.names["type"], adjustment.delay.tolist(), strict=True))
    missing = np.full(len(grid.ages), np.nan)
    read = {
        (name, delay): read_off(curves[name], grid.ages - delay) if name in curves else missing
        for name, delay in set(keys)
    }
    return np.array([read[key] for key in keys]) * adjustment.factor[:, None]

"""What a steady cut must respect: the limits and the land removals, as rows over the totals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.build.forest import counting_volume
from fireharvest.risk.ledger import counts_average_salvage
from fireharvest.scenario.limits import Flow
from fireharvest.solver.requirements import DUST, ROUNDING, Requirements, requirements_of


@dataclass(frozen=True)
class Constraints:
    """A hard limit must hold for a future to count. A soft one only restrains the cut."""

    forest: Forest  # counted in volume, with no flow rule
    planning: Requirements  # every row of its plans

    @classmethod
    def of(cls, forest: Forest) -> "Constraints":
        forest = counting_volume(replace(forest, flow=Flow()))
        return cls(forest, requirements_of(forest))

    @cached_property
    def is_row(self) -> Bools:
        """Which of the planning rows are in `rows`."""
        return ~self.planning.of_kind("steady") & ~self.planning.is_firm

    @cached_property
    def rows(self) -> Requirements:
        """Those of the limits, and of each removal's least area."""
        return self.planning.only(self.is_row)

    @property
    def no_volume(self) -> float:
        """m3 a period that are only rounding."""
        return 1e-7 * self.forest.total_area * self.forest.best_volume

    def supplied(self, flows: Floats, cuts: Floats) -> Bools:
        """(futures,) whether each of the (futures, periods) flows reaches the future's cut."""
        least = cuts * (1 - ROUNDING) - DUST * self.forest.total_area * self.forest.best_volume
        return np.asarray((flows >= least[:, None]).all(1))

    def of_key(self, *keys: str) -> Bools:
        return np.array([s.key in keys for s in self.rows.settings], bool)[self.rows.setting]

    @cached_property
    def is_removal(self) -> Bools:
        return self.rows.of_kind("removal")

    @cached_property
    def is_harvest(self) -> Bools:
        """Rows on what is cut. The others are on land, and earlier cuts bear on them too."""
        limits = self.forest.limits
        by_setting = [s.kind == "limit" and limits[s.index].is_harvest for s in self.rows.settings]
        return np.array(by_setting, bool)[self.rows.setting]

    @property
    def is_stock_change(self) -> Bools:
        """Rows on how the standing forest changes. They tie a period's cut to its growth."""
        return self.of_key("max_decrease", "max_increase") & ~self.is_harvest

    @property
    def is_soft(self) -> Bools:
        return ~self.rows.is_hard

    @cached_property
    def is_pursued(self) -> Bools:
        """Soft rows on the harvest that no cutting may miss: a minimum, or any that counts salvage.
        Each is met as nearly as can be, where other soft rows need only be made no worse."""
        by_no_cut = self.of_key("min") | counts_average_salvage(self.forest)
        return self.is_soft & self.is_harvest & by_no_cut

    @cached_property
    def total_periods(self) -> Ints:
        """(rows, 2) the period of each total in the row, and -1 where it has no second."""
        periods = self.forest.total_periods()[self.rows.totals]
        return np.where(self.rows.coefficients != 0, periods, -1)

    @cached_property
    def due(self) -> Ints:
        """The last period whose cut can move each row. Land is measured as a period starts."""
        return np.asarray(self.total_periods.max(1) - ~(self.is_harvest | self.is_removal))

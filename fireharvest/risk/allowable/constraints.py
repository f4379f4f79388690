"""What a steady cut must respect: the limits and the land removals, as rows over the totals."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.build.forest import counting_volume
from fireharvest.model.draft import Requirement
from fireharvest.risk.ledger import counts_average_salvage, is_on_average
from fireharvest.scenario.limits import Flow
from fireharvest.solver.requirements import DUST, ROUNDING, Requirements, requirements_of

STEPS = Requirement("the steps down from --start", "flow", 0, "min", "m3", "start")


@dataclass(frozen=True)
class Constraints:
    """A strict limit must hold for a future to count, and one `on_average` in the mean over the
    futures. A soft one only restrains the cut."""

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

    def with_steps(self, rows: Requirements, steps: Floats) -> Requirements:
        """Some rows, and then one for each period whose flow must reach its (N,) step."""
        flows = self.planning.only(self.planning.of_kind("steady"))
        flows = replace(flows, floor=steps, setting=np.full(len(steps), len(rows.settings)))
        return replace(rows, settings=[*rows.settings, STEPS]).followed_by(flows.only(steps > 0))

    @property
    def no_volume(self) -> float:
        """m3 a period that are only rounding."""
        return 1e-7 * self.forest.total_area * self.forest.best_volume

    def supplied(self, flows: Floats, promised: Floats) -> Bools:
        """(futures,) whether each of the (futures, periods) flows reaches what was promised."""
        least = promised * (1 - ROUNDING) - DUST * self.forest.total_area * self.forest.best_volume
        return np.asarray((flows >= least).all(1))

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
    def is_average(self) -> Bools:
        return is_on_average(self.forest, self.rows)

    @cached_property
    def is_strict(self) -> Bools:
        return self.rows.is_hard & ~self.is_average

    @property
    def first_change(self) -> int:
        """The first period whose cut a limit on the change in the standing forest ties, or 0."""
        return int(self.due[self.is_stock_change].min()) if self.is_stock_change.any() else 0

    @property
    def is_met_by_head_start(self) -> Bools:
        """Rows that no one future attends to. A stock rises on average if it is cut back first."""
        return self.is_average & self.is_stock_change & (self.first_change > 0)

    def head_start(self, pace: float) -> Floats:
        """(N,) multiples of the steady cut. A stock that may not fall must be rising, so it is
        drawn down before such a limit starts."""
        return np.where(np.arange(self.forest.periods) < self.first_change, pace, 1.0)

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

"""How far each treatment that a plan does not choose is from being worth doing."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.forest.build.actions import rows_by_name
from fireharvest.forest.recursion import step_back
from fireharvest.forest.rules import Grid
from fireharvest.report import parts
from fireharvest.report.parts import DUST, MOST_ROWS, Table, View, labels, numbers, text
from fireharvest.scenario.schema import Treatment
from fireharvest.words import amount

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

MOST_NAMED = 3


@dataclass
class BreakEven:
    plan: "Plan"
    unit: str  # of the objective
    periods: Sequence[int]  # from 0
    strata: Ints
    treatments: list[Treatment]

    def __post_init__(self) -> None:
        self.forest = self.plan.forest
        self.names = [action.name for action in self.forest.actions[1:]]
        self.has_costs = self.forest.objective == "value"

    def _losses(self) -> Floats:
        """(N, treatments, S, k) by which a treated hectare falls short of its best use.

        It is NaN but for land that the plan has, may treat and does not. Costs cannot move the
        least breach of best-effort limits, so only the objective's own prices count.
        """
        plan, forest, prices = self.plan, self.forest, self.plan.prices[0]
        losses = np.full((forest.periods, len(self.names), *forest.volume.shape), np.nan)
        earnings = plan.requirements.prices(prices.duals, forest.total_count)
        earnings, dust = forest.by_tally(earnings) / forest.weights, DUST * forest.total_area
        is_shown = np.isin(np.arange(len(forest.strata)), self.strata)[:, None]
        for t in (t for t in self.periods if t < forest.periods and self.names):
            later, dead = prices.values[t + 1], prices.dead_values[t + 1]
            options = step_back(forest, t, later, earnings[:, t], prices.count_payoffs, dead)
            is_passed_over = forest.allowed(t)[1:] & (plan.course.steps[t].acted[1:] <= dust)
            is_passed_over &= is_shown & (plan.area[t] > dust)
            losses[t] = np.where(is_passed_over, options.best - options.acts[1:], np.nan)
        return losses

    @cached_property
    def entries(self) -> tuple[tuple[Ints, ...], Floats]:
        losses = self._losses()
        entries = np.nonzero(~np.isnan(losses))
        return entries, losses[entries]

    @cached_property
    def table(self) -> Table:
        forest, ((t, a, s, i), loss) = self.forest, self.entries
        grid, cost = Grid.of(forest), np.full(len(t), np.nan)
        costs = np.array([row.cost for row in self.treatments])
        for at, rows in enumerate(rows_by_name(self.treatments).values() if self.has_costs else ()):
            applies = np.broadcast_to(grid.last_rows(self.treatments, rows), forest.burn.shape)
            cost[a == at] = costs[applies[t, s, i][a == at]]
        return {
            "period": t + 1,
            "name": np.array(self.names, object)[a],
            **parts.stratum_columns(forest, s),
            "age": parts.ages_of(forest)[i],
            "area": self.plan.area[t, s, i],
            "loss": loss,
            "cost": cost,
            "break_even_cost": cost - loss,
        }

    @cached_property
    def nearest(self) -> dict[int, list[int]]:
        """For each treatment, the rows with the least loss: in its first period, and of all."""
        (t, a, _, _), loss = self.entries
        found = {}
        for at in np.unique(a).tolist():
            own = np.flatnonzero(a == at)
            first = own[t[own] == t[own].min()]
            found[at] = list(dict.fromkeys(int(r[loss[r].argmin()]) for r in (first, own)))
        return found

    def findings(self) -> Iterator[str]:
        table, strata = self.table, self.entries[0][2]
        area = sum(step.acted[1:].sum((1, 2)) for step in self.plan.course.steps)
        unused = np.flatnonzero(area <= DUST * self.forest.total_area).tolist()
        names = parts.stratum_names(self.forest)
        for a in [a for a in unused if a in self.nearest][:MOST_NAMED]:
            row = self.nearest[a][-1]
            cost, even = table["cost"][row], table["break_even_cost"][row]
            verdict = f"treating a hectare would lose {amount(table['loss'][row])} {self.unit}"
            if self.has_costs and even >= 0:
                verdict = f"it would have to cost {amount(even)} a hectare, not {amount(cost)}"
            elif self.has_costs:
                verdict = f"even for free it would lose {amount(-even)} a hectare"
            yield (
                f"The treatment '{self.names[a]}' is never chosen. It comes nearest on "
                f"{names[strata[row]]} aged {table['age'][row]:g} in period "
                f"{table['period'][row]}, where {verdict}."
            )

    def views(self) -> Iterator[View]:
        rows = [row for own in list(self.nearest.values())[:MOST_ROWS] for row in own]
        if not rows:
            return
        table, names = self.table, parts.stratum_names(self.forest)
        columns = [
            text("Treatment", table["name"][rows]),
            labels("Period", table["period"][rows]),
            text("Stratum", [names[s] for s in self.entries[0][2][rows]]),
            labels("Age\nyears", table["age"][rows].tolist()),
        ]
        if self.has_costs:
            columns.append(numbers("Costs\nmoney/ha", table["cost"][rows]))
            columns.append(numbers("Pays below\nmoney/ha", table["break_even_cost"][rows]))
        else:
            columns.append(numbers(f"Would lose\n{self.unit}/ha", table["loss"][rows]))
        note = (
            "The class that comes nearest, in the treatment's first period and in any. "
            "--format json or --out gives every class."
        )
        yield View("Treatments where they are not chosen", columns, note, keys=2)

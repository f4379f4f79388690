"""Rows on the totals, hard or soft. The flow rule and the limits are both made of them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, NonNegativeReals, Var

from fireharvest.forest.rules import references
from fireharvest.model.draft import Requirement, Row, TotalsDraft
from fireharvest.scenario.limits import Band

Side = Literal["min", "max"]
# For each key: the constraint that it makes, its side, and its entry in the block's `outside`.
ROWS: dict[str, tuple[str, Side, str]] = {
    "min": ("minimum", "min", "min"),
    "max": ("maximum", "max", "max"),
    "min_share": ("min_share", "min", "min_share"),
    "max_share": ("max_share", "max", "max_share"),
    "max_decrease": ("floor", "min", "below"),
    "max_increase": ("ceiling", "max", "above"),
}


def declare_rows(block: Any, *keys: str) -> None:
    for key in keys:
        block.add_component(ROWS[key][0], Constraint(AnyIndex))
    block.outside = Var(AnyIndex, within=NonNegativeReals, dense=False)


@dataclass(frozen=True)
class Bounds:
    """Writes the rows of the flow rule, or of one limit in one place."""

    block: Any
    draft: TotalsDraft
    rule: Band
    setting: Callable[[str, Side], Requirement]
    amounts: Mapping[int, Any]  # by period, in order
    per_hectare: float
    label: tuple[Any, ...] = ()  # what comes before the period in an index
    case: int = -1
    best_effort: bool = False

    def hold(self, key: str, t: int, bound: Any) -> None:
        """amount[t] + outside >= bound, or amount[t] - outside <= bound."""
        name, side, way = ROWS[key]
        label, outside, penalty, effort = (*self.label, t + 1), None, float("inf"), 0.0
        excess = self.amounts[t] - bound
        if self.best_effort or self.rule.penalty is not None:
            outside = self.block.outside[*label, way]
            excess = excess + outside if side == "min" else excess - outside
            penalty = float((self.rule.penalty or 0) * self.draft.forest.weights[t])
            effort = self.best_effort / self.per_hectare
            self.draft.penalties.append(penalty * outside)
        rows = self.block.component(name)
        rows[label] = excess >= 0 if side == "min" else excess <= 0
        setting, size = self.setting(key, side), self.per_hectare
        row = Row(rows[label], setting, t, size, self.case, outside, penalty, effort)
        self.draft.required.append(row)

    def hold_near(self, t: int, reference: Any) -> None:
        """(1 - max_decrease) reference <= amount[t] <= (1 + max_increase) reference."""
        if self.rule.max_decrease is not None:
            self.hold("max_decrease", t, (1 - self.rule.max_decrease) * reference)
        if self.rule.max_increase is not None:
            self.hold("max_increase", t, (1 + self.rule.max_increase) * reference)

    def hold_changes(self) -> None:
        for t, reference in references(self.rule, list(self.amounts)):
            self.hold_near(t, self.amounts[reference])

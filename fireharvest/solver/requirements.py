"""The forest-wide constraints as rows over the totals, read from the model's own blocks.

Decomposition, the plan check, infeasibility and simulation all work from these rows, so each
constraint is written once.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints, add_up
from fireharvest.model.build import build_totals_model
from fireharvest.model.draft import Requirement
from fireharvest.solver.matrix import Extracted

ROUNDING = 1e-7  # of the amounts in a row
DUST = 1e-9  # of the whole forest


@dataclass(frozen=True)
class Requirements:
    """Each row asks that the sum of coefficients times totals be at least its floor."""

    setting: Ints  # (rows,) position in `settings`
    period: Ints
    sign: Floats  # 1 if the model's row is >=, and -1 if it was turned round
    floor: Floats
    totals: Ints  # (rows, 2) no row has more than two
    coefficients: Floats  # (rows, 2)
    penalty: Floats  # present value of each unit short; inf on a hard row
    effort: Floats  # its weight in the sum of best-effort breaches; 0 on other rows
    case: Ints  # among the forest's cases of limits, or -1
    per_hectare: Floats  # how many of the row's units one hectare can be worth
    settings: list[Requirement]
    area: float  # of the whole forest

    def __len__(self) -> int:
        return len(self.floor)

    @property
    def is_hard(self) -> Bools:
        return np.isinf(self.penalty)

    @property
    def is_firm(self) -> Bools:
        """Rows that never give way: nothing calls for removing more land than was asked."""
        return self.of_kind("removal") & (self.sign < 0)

    @property
    def breach_cost(self) -> Floats:
        """What "as little as possible" means: breaches of hard rows, in hectares' worth."""
        return self.is_hard / self.per_hectare

    def of_kind(self, kind: str) -> Bools:
        return np.array([setting.kind == kind for setting in self.settings], bool)[self.setting]

    def of_setting(self, setting: Requirement) -> Bools:
        return np.equal(self.setting, self.settings.index(setting))

    def last_period(self, forest: Forest) -> Ints:
        """The latest period of any total in each row, which is later than its own under `last`."""
        periods = forest.total_periods()[self.totals] * (self.coefficients != 0)
        return np.asarray(np.maximum(periods.max(1), self.period))

    def surplus(self, totals: Floats) -> Floats:
        surplus: Floats = (self.coefficients * totals[..., self.totals]).sum(-1) - self.floor
        return surplus

    def short(self, totals: Floats) -> Floats:
        """How far each row is from being met, rounding included."""
        return np.maximum(-self.surplus(totals), 0)

    def breach(self, totals: Floats) -> Floats:
        """The same, with 0 where it is only rounding."""
        size = np.abs(self.coefficients * totals[..., self.totals]).sum(-1) + np.abs(self.floor)
        short = self.short(totals)
        return np.asarray(short * (short > ROUNDING * size + DUST * self.area * self.per_hectare))

    def penalties(self, totals: Floats) -> Floats:
        """Present value paid on each row."""
        return self.short(totals) * np.where(self.is_hard, 0, self.penalty)

    def prices(self, duals: Floats, total_count: int) -> Floats:
        """What a unit of each total earns, when each row's surplus earns its dual."""
        return add_up(self.totals, self.coefficients * duals[..., None], total_count)

    def only(self, rows: Bools) -> "Requirements":
        return replace(self, **{name: part[rows] for name, part in self._by_row().items()})

    def followed_by(self, more: "Requirements") -> "Requirements":
        joined = self._by_row()
        for name, part in more._by_row().items():
            joined[name] = np.concatenate([joined[name], part])
        return replace(self, **joined)

    def _by_row(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}


def requirements_of(forest: Forest) -> Requirements:
    draft = build_totals_model(forest)
    extracted = Extracted(draft.model)
    matrix, count = extracted.matrix, len(draft.required)
    total_of = {extracted.column_of(variable): index for index, variable in draft.totals.items()}
    model_rows = extracted.rows_of(row.constraint for row in draft.required)
    is_floor = np.isfinite(matrix.row_lower[model_rows])
    sign = np.where(is_floor, 1.0, -1.0)

    totals, coefficients = np.zeros((count, 2), np.intp), np.zeros((count, 2))
    starts = np.searchsorted(matrix.rows, np.arange(len(matrix.row_lower) + 1))
    for row, model_row in enumerate(model_rows.tolist()):
        slot = 0
        for entry in range(starts[model_row], starts[model_row + 1]):
            column = int(matrix.columns[entry])
            if column in total_of:  # and not the row's shortfall, or the steady level
                totals[row, slot] = total_of[column]
                coefficients[row, slot] = sign[row] * matrix.values[entry]
                slot += 1

    settings = [row.setting for row in draft.required]
    position = {setting: at for at, setting in enumerate(dict.fromkeys(settings))}
    return Requirements(
        setting=np.array([position[setting] for setting in settings], np.intp),
        period=np.array([row.period for row in draft.required], np.intp),
        sign=sign,
        floor=np.where(is_floor, matrix.row_lower[model_rows], -matrix.row_upper[model_rows]),
        totals=totals,
        coefficients=coefficients,
        penalty=np.array([row.penalty for row in draft.required], float),
        effort=np.array([row.effort for row in draft.required], float),
        case=np.array([row.case for row in draft.required], np.intp),
        per_hectare=np.array([row.per_hectare for row in draft.required], float),
        settings=list(position),
        area=forest.total_area,
    )

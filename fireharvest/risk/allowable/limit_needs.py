"""How much each row needs of a period's cut, given the land that a future has left."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import Land
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.projection import Projection
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.solver.requirements import Requirements


@dataclass(frozen=True)
class Needs:
    """(rows, futures) the least that the cut is to add to each row. Below 0 it is room to spare."""

    firm: Floats  # never less, or -inf
    expected: Floats  # to meet the row at average fire; given up only to supply the cut
    safe: Floats  # to keep a margin against fire as well; given up first

    def below(self, first: "Needs") -> "Needs":
        pairs = zip(vars(first).values(), vars(self).values(), strict=True)
        return Needs(*(np.vstack(pair) for pair in pairs))


@dataclass(frozen=True)
class LimitWatch:
    """The rows that one period's cut can move, and what each asks of it."""

    projection: Projection
    rows: Requirements
    must_hold: Bools  # a hard limit on a harvest that this cut settles
    restrains: Bools  # a soft limit, which no cut may take further from being met
    is_pursued: Bools  # a soft limit on this harvest, which comes before the volume
    helps: sparse.csr_array  # (rows, states) the good that actions can do a row that cannot wait
    margin: Floats
    repair: Floats  # what the reference's later cuts add, so that this one may take it away
    later_harvests: (
        Floats  # what those of the reference add to a row, for each m3 of its steady cut
    )

    @classmethod
    def of(
        cls, constraints: Constraints, reference: ReferencePlan, period: int, projection: Projection
    ) -> "LimitWatch":
        at, course = projection.rows, reference.course
        rows = constraints.rows.only(np.isin(np.arange(len(constraints.rows)), at))
        periods = constraints.total_periods[at]
        is_harvest, is_soft = constraints.is_harvest[at], constraints.is_soft[at]
        is_due = constraints.due[at] == period
        planned = rows.coefficients * course.totals[rows.totals]

        step = course.steps[period]
        chosen = step.acted[constraints.forest.allowed(period)]
        stopping = projection.to_come(step.before[None])[:, 0] + projection.effects @ chosen
        going_on = (planned * (periods >= period)).sum(1)
        cannot_wait = is_harvest | (is_due & ~is_soft)
        return cls(
            projection=projection,
            rows=rows,
            must_hold=is_harvest & is_due & ~is_soft,
            restrains=is_soft & (is_due | ~is_harvest),
            is_pursued=constraints.is_pursued[at] & is_due,
            helps=_by_state(constraints.forest, period, projection.effects.maximum(0), cannot_wait),
            margin=reference.margins[at] * ~is_harvest,
            repair=np.maximum(going_on - stopping, 0) * ~(is_harvest | is_due),
            later_harvests=(planned * (periods > period)).sum(1)
            * is_harvest
            / (reference.level or np.inf),
        )

    def needs(self, land: Land, totals: Floats, cuts: Floats) -> Needs:
        """`totals` has those of the earlier periods, and `cuts` is each future's steady cut."""
        surplus = self.rows.surplus(totals).T + self.projection.to_come(land)
        surplus += self.later_harvests[:, None] * cuts
        must_hold, repair = self.must_hold[:, None], self.repair[:, None]
        most_help = self.helps @ land.roaded.reshape(len(cuts), -1).T if self.helps.nnz else 0
        within_reach = np.where(must_hold, np.inf, most_help)
        no_worse = np.where(self.restrains[:, None], np.minimum(-surplus, 0) - repair, -np.inf)
        return Needs(
            firm=np.where(must_hold, -surplus, no_worse),
            expected=np.minimum(-surplus, within_reach) - repair,
            safe=np.minimum(self.margin[:, None] - surplus, within_reach) - repair,
        )


def _by_state(
    forest: Forest, period: int, effects: sparse.csr_array, rows: Bools
) -> sparse.csr_array:
    """Those rows' effects, with the choices of one state added up."""
    entries, size = effects.tocoo(), forest.volume.size
    states, kept = np.flatnonzero(forest.allowed(period)) % size, rows[entries.row]
    at = (entries.row[kept], states[entries.col[kept]])
    return sparse.csr_array((entries.data[kept], at), (len(rows), size))

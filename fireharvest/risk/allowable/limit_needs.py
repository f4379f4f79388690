"""How much each row needs of a period's cut, given the land that a future has left."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.choices import Choices, by_state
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

    at: Ints  # among all the rows
    rows: Requirements
    choices: Choices
    projection: Projection
    all_land_changes: Floats  # as in the projection, but for all the rows
    must_hold: Bools  # a strict limit on a harvest that this cut settles
    restrains: Bools  # a soft limit, which no cut may take further from being met
    is_pursued: Bools  # a soft limit on this harvest, which comes before the volume
    helps: sparse.csr_array  # (rows, states) the good that choices can do a row that cannot wait
    margin: Floats
    repair: Floats  # what the plan's later cuts add, so that this one may take it away
    later_harvests: Floats  # what those of the plan add to a row, for each m3 of its steady cut

    @classmethod
    def of(
        cls,
        constraints: Constraints,
        plan: ReferencePlan,
        period: int,
        choices: Choices,
        whole: Projection,
        watched: Bools,
    ) -> "LimitWatch":
        is_moved = watched & (np.diff(whole.effects.indptr) > 0)
        at, rows = np.flatnonzero(is_moved), constraints.rows.only(is_moved)
        projection, periods = whole.only(is_moved), constraints.total_periods[at]
        is_harvest, is_soft = constraints.is_harvest[at], constraints.is_soft[at]
        is_due = constraints.due[at] == period
        planned = rows.coefficients * plan.course.totals[rows.totals]

        step = plan.course.steps[period]
        land, chosen = by_state(step.before[None]), choices.of(step.acted, step.salvage)
        stopping = projection.to_come(land)[:, 0] + projection.effects @ chosen
        going_on = (planned * (periods >= period)).sum(1)
        good = projection.effects.maximum(0).tocoo()
        cannot_wait = (is_harvest | (is_due & ~is_soft))[good.row]
        by_its_state = (good.row[cannot_wait], choices.state[good.col[cannot_wait]])
        later = (planned * (periods > period)).sum(1) * is_harvest
        return cls(
            at=at,
            rows=rows,
            choices=choices,
            projection=projection,
            all_land_changes=whole.land_changes,
            must_hold=is_harvest & is_due & constraints.is_strict[at],
            restrains=is_soft & (is_due | ~is_harvest),
            is_pursued=constraints.is_pursued[at] & is_due,
            helps=sparse.csr_array((good.data[cannot_wait], by_its_state), (len(at), len(land))),
            margin=plan.margins[at] * ~is_harvest,
            repair=np.maximum(going_on - stopping, 0) * ~(is_harvest | is_due),
            later_harvests=later / (plan.level or np.inf),
        )

    def needs(self, states: Floats, totals: Floats, cuts: Floats) -> Needs:
        """`totals` has those of the earlier periods, and `cuts` is each future's steady cut."""
        if not len(self.at):
            return Needs(*np.zeros((3, 0, len(cuts))))
        surplus = self.rows.surplus(totals).T + self.projection.to_come(states)
        surplus += self.later_harvests[:, None] * cuts
        must_hold, repair = self.must_hold[:, None], self.repair[:, None]
        within_reach = np.where(must_hold, np.inf, self.helps @ states if self.helps.nnz else 0)
        no_worse = np.where(self.restrains[:, None], np.minimum(-surplus, 0) - repair, -np.inf)
        return Needs(
            firm=np.where(must_hold, -surplus, no_worse),
            expected=np.minimum(-surplus, within_reach) - repair,
            safe=np.minimum(self.margin[:, None] - surplus, within_reach) - repair,
        )

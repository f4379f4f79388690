"""A rule for cutting a set volume within the limits. It sees the land, and no fire to come."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, weighted_sum
from fireharvest.forest.dynamics import Land
from fireharvest.risk.allowable.choices import Choices, by_state
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.harvest_queue import HarvestQueue
from fireharvest.risk.allowable.in_order import InOrder
from fireharvest.risk.allowable.limit_needs import LimitWatch, Needs
from fireharvest.risk.allowable.period_lp import PeriodLp
from fireharvest.risk.allowable.projection import Projection, projections
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Acts, FixedShares
from fireharvest.solver.requirements import DUST


@dataclass(frozen=True)
class Style:
    """One of the ways in which a plan can be followed."""

    plan: ReferencePlan
    pace: Floats  # (N,) the multiple of the steady cut that each period aims at
    by_shares: bool = True  # or else only in the plan's order


@dataclass(frozen=True)
class Rule:
    constraints: Constraints
    mix: Floats  # (N, M, W)
    pace: Floats
    watches: list[LimitWatch]
    queues: list[InOrder]
    lps: list[PeriodLp]


class Rules:
    """Makes the rule of any style. Plans that regenerate alike share their projections."""

    def __init__(self, constraints: Constraints) -> None:
        self.constraints, self.choices = constraints, Choices.by_period(constraints.forest)
        self._latest: tuple[Floats, list[Projection]] | None = None

    def of(self, style: Style) -> Rule:
        constraints, plan, mix = self.constraints, style.plan, style.plan.policy.mix
        if self._latest is None or (self._latest[0] != mix).any():
            self._latest = mix, projections(constraints, self.choices, mix)
        forest, watched = constraints.forest, ~constraints.is_met_by_head_start
        rule = Rule(constraints, mix, style.pace, [], [], [])
        for t, (choices, whole) in enumerate(zip(self.choices, self._latest[1], strict=True)):
            rule.watches.append(
                watch := LimitWatch.of(constraints, plan, t, choices, whole, watched)
            )
            effects = watch.projection.effects
            offers = HarvestQueue.of(forest, t, plan, choices, effects, style.by_shares)
            rule.queues.append(InOrder.of(offers, wants_some=watch.helps.sum(1) > 0))
            units = np.append(forest.best_volume, watch.rows.per_hectare)
            rule.lps.append(PeriodLp(offers, units, forest.total_area, watch.is_pursued))
        return rule


class Cutter(FixedShares):
    """A rule at work, on the (futures or 1, N) m3 that are promised.

    If it `gives_up`, a future that has failed is cut the quick way from then on.
    """

    def __init__(self, rule: Rule, promised: Floats, gives_up: bool = False) -> None:
        super().__init__(rule.constraints.forest, rule.mix)
        self.rule, self.promised, self.gives_up = rule, promised, gives_up

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        """The offers are taken in order, as far as the limits allow. Where that misses the volume
        or a limit, an LP decides."""
        watch, queue = self.rule.watches[period], self.rule.queues[period]
        offers, states = queue.offers, by_state(land)
        promised = np.broadcast_to(self.promised, (len(ledger), self.forest.periods))
        steady, salvage = promised[:, -1], weighted_sum(land.roaded, offers.salvage)
        volume = promised[:, period] - salvage
        paced = np.maximum(volume, steady * self.rule.pace[period] - salvage)
        held, of_rows = states[offers.state], watch.needs(states, ledger.expected, steady)
        self.note(period, held, of_rows, salvage, ledger)

        taken = queue.freely(held, paced, of_rows.safe)
        if not len(watch.at) and len(self.forest.actions) == 1:
            return offers.acts(self.forest, taken)
        needs, lp = of_rows.below(Needs(volume, volume, paced)), self.rule.lps[period]
        rounding = DUST / 2 * lp.area * lp.per_hectare[:, None]
        added = queue.added(taken)
        broken = (added < needs.safe - rounding)[1:]
        if (at := broken.any(0)).any():
            taken[:, at] = queue.within_caps(held[:, at], paced[at], of_rows.safe[:, at])
            added = queue.added(taken)
        is_hard = (added < needs.safe - rounding).any(0) | broken[queue.is_traded].any(0)
        if is_hard.any() and (is_hard := is_hard & self._matters(period, ledger, promised)).any():
            highs = lp.solver()
            for future in np.flatnonzero(is_hard).tolist():
                if (chosen := lp.take(highs, states[:, future], needs, future)) is not None:
                    taken[:, future] = chosen
            added = queue.added(taken)
        # A cut that stops short can upset a share. No cut at all can break no restraint.
        taken[:, (added < needs.firm - rounding)[1:][watch.restrains].any(0)] = 0
        return offers.acts(self.forest, taken)

    def note(
        self, period: int, held: Floats, needs: Needs, salvage: Floats, ledger: Ledger
    ) -> None:
        """For a subclass that looks at what is on offer."""

    def _matters(self, period: int, ledger: Ledger, promised: Floats) -> Bools:
        constraints, totals = self.rule.constraints, ledger.expected
        if not self.gives_up:
            return np.ones(len(ledger), bool)
        so_far = self.forest.flow_volumes(totals)[:, :period]
        is_over = (constraints.total_periods.max(1) < period) & ~constraints.is_removal
        broke = constraints.rows.only(is_over & constraints.is_strict).breach(totals).any(1)
        return np.asarray(constraints.supplied(so_far, promised[:, :period]) & ~broke)

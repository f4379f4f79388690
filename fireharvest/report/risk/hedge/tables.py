"""The figures and tables of one hedged policy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.report import parts
from fireharvest.report.parts import Record, Table
from fireharvest.report.risk.shortfalls import Shortfalls
from fireharvest.risk.hedge.policy import Hedge
from fireharvest.risk.hedge.prices import is_cover, needs_price
from fireharvest.scenario.salvage import SALVAGE

DUST = 1e-9  # of the whole forest: less is the solver's rounding
SMOOTHING = 40  # rounds


@dataclass
class HedgeTables:
    hedge: Hedge

    def __post_init__(self) -> None:
        self.plan, self.forest, self.rows = self.hedge.plan, self.hedge.plan.forest, self.hedge.rows
        self.outcome, self.totals = self.hedge.outcome, self.hedge.outcome.totals
        self.is_priced = needs_price(self.plan.requirements)
        paid = self.rows.penalties(self.totals)
        # (futures,) present value paid under the scenario's own penalties, and at our prices
        self.penalties, self.cost = paid[:, ~self.is_priced].sum(1), paid[:, self.is_priced].sum(1)

    @cached_property
    def figures(self) -> Record:
        hedge, evaluation = self.hedge, self.hedge.evaluation
        return {
            "status": hedge.status,
            "caution": hedge.caution.harvest,
            "cover_caution": hedge.caution.cover,
            "first_cut": float(self.outcome.flows[0, 0]),
            "first_cut_mean_fire": float(self.forest.flow_volumes(self.plan.course.totals)[0]),
            "shortfall_probability": self.broken.ever(),
            "objective": evaluation.mean,
            "standard_error": evaluation.standard_error,
            "bound": hedge.bound,
            "gap": hedge.gap,
            "gross_objective": evaluation.mean_before(self.cost),
            "mean_fire_objective": self.plan.objective,
            "futures": len(self.totals),
            "seed": self.outcome.fires.seed,
            "is_exact": evaluation.is_exact,
            "bound_is_sampled": hedge.bound_is_sampled,
            "rounds": len(hedge.rounds),
            "first_green_cut": float(self.outcome.ledger.series["harvest_volume"][0, 0]),
        }

    @cached_property
    def broken(self) -> Shortfalls:
        rows, cover = self.rows, is_cover(self.forest, self.rows)
        breach = rows.breach(self.totals) * self.is_priced
        uncut = self.outcome.breach_if(rows, self.outcome.ledger.notes["uncut"])
        by_cutting = np.maximum(breach - uncut, 0) * cover
        by_cutting *= (by_cutting > DUST * rows.area * rows.per_hectare) & (rows.period > 0)
        is_land = cover | rows.of_kind("removal")
        causes = {
            "harvest": breach * ~is_land,
            "fire": (breach - by_cutting) * is_land,
            "cutting": by_cutting,
        }
        return Shortfalls(self.outcome, causes)

    def share_by_cutting(self) -> dict[str, float]:
        """By unit: of the mean breach of limits on the standing forest, over all periods."""
        unit = np.array([setting.unit for setting in self.rows.settings], object)[self.rows.setting]
        whole = self.outcome.probability @ self.broken.breach * is_cover(self.forest, self.rows)
        part = self.outcome.probability @ self.broken.causes["cutting"]
        return {
            u: float(part[unit == u].sum() / whole[unit == u].sum())
            for u in dict.fromkeys(unit[whole > 0])
        }

    @cached_property
    def acted(self) -> tuple[Floats, Floats, Floats]:
        """(A + 1, S, k) in period 1: the hectares, their m3, and the hectares under `solve`.

        Salvage of dead wood comes last, as one more action."""
        forest, planned = self.forest, self.plan.course.steps[0]
        area, takes = forest.inventory * self.hedge.acts, [a.takes[0] for a in forest.actions]
        dead = forest.dead.opening * self.hedge.salvage
        return (
            np.stack([*area, dead.sum(0)]),
            np.stack([*area * takes, (dead * forest.dead.share[0]).sum(0)]) * forest.volume,
            np.stack([*planned.acted, planned.salvage.sum(0)]),
        )

    @property
    def action_names(self) -> list[str]:
        return [*(action.name for action in self.forest.actions), SALVAGE]

    def scheduled(self, actions: slice = slice(None)) -> tuple[Ints, ...]:
        """The action, stratum and class of all that is done in period 1, here or by `solve`."""
        area, _, planned = self.acted
        is_done = np.zeros(area.shape, bool)
        is_done[actions] = np.maximum(area, planned)[actions] > DUST * self.forest.total_area
        return np.nonzero(is_done)

    @cached_property
    def schedule(self) -> Table:
        (area, volume, planned), dead = self.acted, self.forest.dead.opening.sum(0)
        s, i = np.nonzero(self.forest.inventory + dead)
        salvage = {
            "dead_area": dead[s, i],
            "salvage_area": area[-1, s, i],
            "salvage_volume": volume[-1, s, i],
            "salvage_area_mean_fire": planned[-1, s, i],
            "dead_value": self.hedge.dead_values[:1].sum(0)[s, i] * (dead[s, i] > 0),
        }
        return {
            **self._classes(s, i),
            "area": self.forest.inventory[s, i],
            "harvest_area": area[0, s, i],
            "harvest_volume": volume[:-1].sum(0)[s, i],
            "treated_area": area[1:-1].sum(0)[s, i],
            "harvest_area_mean_fire": planned[0, s, i],
            **(salvage if self.forest.dead.slots else {}),
        }

    @cached_property
    def treatments(self) -> Table:
        (area, volume, planned), (a, s, i) = self.acted, self.scheduled(slice(1, -1))
        return {
            "period": np.ones(len(a), int),
            "name": np.array(self.action_names, object)[a],
            **self._classes(s, i),
            "area": area[a, s, i],
            "volume": volume[a, s, i],
            "area_mean_fire": planned[a, s, i],
        }

    def _classes(self, strata: Ints, classes: Ints) -> Table:
        return {
            "period": np.ones(len(strata), int),
            **parts.stratum_columns(self.forest, strata),
            "age": parts.ages_of(self.forest)[classes],
        }

    @cached_property
    def prices(self) -> Table:
        rows, own = self.rows, self.plan.requirements
        at = np.lexsort((rows.period, rows.case, rows.setting))
        at = at[~rows.is_firm[at]]
        weight = self.forest.weights[rows.period[at]]
        caution = np.where(is_cover(self.forest, rows), "cover_caution", "caution")
        return {
            **self.broken.naming(at),
            "period": rows.period[at] + 1,
            "price": rows.penalty[at] / weight,
            "present_value": rows.penalty[at],
            "shadow_price": self.plan.duals[at] / weight,
            "source": np.where(self.is_priced, caution, "penalty").astype(object)[at],
            "allowed_breach": (own.floor - rows.floor)[at],
            "probability": self.broken.chance(rows.breach(self.totals) > 0)[at],
        }

    @cached_property
    def shadow_values(self) -> Table:
        forest = self.forest
        s, i = np.indices(forest.volume.shape).reshape(2, -1)
        return {
            **self._classes(s, i),
            "area": forest.inventory[s, i],
            "value": self.hedge.values[0, s, i],
            "present_value": self.hedge.values[0, s, i] * forest.weights[0],
            "value_mean_fire": self.plan.values[0, s, i],
            "fire_loss": self.hedge.fire_loss[0, s, i],
        }

    @cached_property
    def outcomes(self) -> Table:
        objective = self.hedge.evaluation.objective
        return {
            "future": np.arange(1, len(objective) + 1),
            "probability": self.outcome.probability,
            "objective": objective,
            "gross_objective": objective + self.cost,
            "shortfall": np.asarray(self.broken.breach.any(1)),
        }

    @cached_property
    def convergence(self) -> Table:
        rounds = self.hedge.rounds
        lately = (rounds[max(n - SMOOTHING, 0) : n] for n in range(1, len(rounds) + 1))
        return {
            "round": np.arange(1, len(rounds) + 1),
            "bound": np.array([done.bound for done in rounds]),
            "value": np.array([np.mean([r.value for r in some if r.is_fair]) for some in lately]),
        }

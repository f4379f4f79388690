"""The figures and tables of one hedged policy."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.report import parts
from fireharvest.report.parts import Record, Table
from fireharvest.report.risk.shortfalls import Shortfalls, percentiles
from fireharvest.risk.hedge.policy import Hedge
from fireharvest.risk.hedge.prices import is_cover, needs_price

DUST = 1e-9  # of the whole forest: less is the solver's rounding
SMOOTHING = 40  # rounds


@dataclass
class HedgeTables:
    hedge: Hedge

    def __post_init__(self) -> None:
        self.plan, self.forest, self.rows = self.hedge.plan, self.hedge.plan.forest, self.hedge.rows
        self.paths, self.probability = (
            self.hedge.evaluation.paths,
            self.hedge.evaluation.probability,
        )
        self.volume = self.forest.flow_volumes(self.paths.totals)  # (futures, N)
        self.is_priced = needs_price(self.plan.requirements)
        paid = self.rows.penalties(self.paths.totals)
        # (futures,) present value paid under the scenario's own penalties, and at our prices
        self.penalties, self.cost = paid[:, ~self.is_priced].sum(1), paid[:, self.is_priced].sum(1)

    @cached_property
    def figures(self) -> Record:
        hedge, evaluation = self.hedge, self.hedge.evaluation
        return {
            "status": hedge.status,
            "caution": hedge.caution.harvest,
            "cover_caution": hedge.caution.cover,
            "first_cut": float(self.volume[0, 0]),
            "first_cut_mean_fire": float(self.forest.flow_volumes(self.plan.course.totals)[0]),
            "shortfall_probability": self.broken.ever(),
            "objective": evaluation.mean,
            "standard_error": evaluation.standard_error,
            "bound": hedge.bound,
            "gap": hedge.gap,
            "gross_objective": evaluation.mean + max(evaluation.mean_of(self.cost), 0),
            "mean_fire_objective": self.plan.objective,
            "futures": len(self.probability),
            "seed": hedge.seed,
            "is_exact": evaluation.is_exact,
            "bound_is_sampled": hedge.bound_is_sampled,
            "rounds": len(hedge.rounds),
        }

    @cached_property
    def broken(self) -> Shortfalls:
        rows, cover = self.rows, is_cover(self.forest, self.rows)
        breach = rows.breach(self.paths.totals) * self.is_priced
        # The same rows, with only their own period's totals as they would be with no cutting.
        is_own = self.forest.total_periods()[rows.totals] == rows.period[:, None]
        regained = (self.paths.uncut_totals - self.paths.totals)[:, rows.totals] * is_own
        by_cutting = np.clip((regained * rows.coefficients).sum(-1), 0, breach) * cover
        by_cutting *= (by_cutting > DUST * rows.area * rows.per_hectare) & (rows.period > 0)
        is_land = cover | rows.of_kind("removal")
        causes = {
            "harvest": breach * ~is_land,
            "fire": (breach - by_cutting) * is_land,
            "cutting": by_cutting,
        }
        return Shortfalls(self.forest, rows, causes, self.probability)

    def share_by_cutting(self) -> dict[str, float]:
        """By unit: of the mean breach of limits on the standing forest, over all periods."""
        unit = np.array([setting.unit for setting in self.rows.settings], object)[self.rows.setting]
        whole = self.probability @ self.broken.breach * is_cover(self.forest, self.rows)
        part = self.probability @ self.broken.causes["cutting"]
        return {
            u: float(part[unit == u].sum() / whole[unit == u].sum())
            for u in dict.fromkeys(unit[whole > 0])
        }

    @cached_property
    def periods(self) -> Table:
        broken, planned = self.broken, self.plan.course.by_period(self.forest)
        p5, p50, p95 = percentiles(self.volume, [5, 50, 95], self.probability)
        stock_p5, stock_p95 = percentiles(self.paths.stock, [5, 95], self.probability)
        return {
            "period": np.arange(1, self.forest.periods + 1),
            "planned": planned["flow_volume"],
            "mean": self.probability @ self.volume,
            "p5": p5,
            "p50": p50,
            "p95": p95,
            "shortfall_probability": broken.chance(broken.in_period()),
            **{
                f"{cause}_shortfall_probability": broken.chance(broken.in_period(cause))
                for cause in broken.causes
            },
            "planned_growing_stock": planned["growing_stock"],
            "growing_stock": self.probability @ self.paths.stock,
            "growing_stock_p5": stock_p5,
            "growing_stock_p95": stock_p95,
        }

    @cached_property
    def shortfalls(self) -> Table:
        return self.broken.table

    @cached_property
    def acted(self) -> tuple[Floats, Floats, Floats]:
        """(A, S, k) in period 1: the hectares, their m3, and the hectares under `solve`."""
        forest = self.forest
        area, takes = forest.inventory * self.hedge.acts, [a.takes[0] for a in forest.actions]
        return area, area * takes * forest.volume, self.plan.course.steps[0].acted

    def scheduled(self, first_action: int = 0) -> tuple[Ints, ...]:
        """The action, stratum and class of all that is done in period 1, here or by `solve`."""
        area, _, planned = self.acted
        is_done = np.maximum(area, planned) > DUST * self.forest.total_area
        is_done[:first_action] = False
        return np.nonzero(is_done)

    @cached_property
    def schedule(self) -> Table:
        (area, volume, planned), (s, i) = self.acted, np.nonzero(self.forest.inventory)
        return {
            **self._classes(s, i),
            "area": self.forest.inventory[s, i],
            "harvest_area": area[0, s, i],
            "harvest_volume": volume.sum(0)[s, i],
            "treated_area": area[1:].sum(0)[s, i],
            "harvest_area_mean_fire": planned[0, s, i],
        }

    @cached_property
    def treatments(self) -> Table:
        (area, volume, planned), (a, s, i) = self.acted, self.scheduled(first_action=1)
        return {
            "period": np.ones(len(a), int),
            "name": np.array([action.name for action in self.forest.actions], object)[a],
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
            "probability": self.broken.chance(rows.breach(self.paths.totals) > 0)[at],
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
            "probability": self.probability,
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

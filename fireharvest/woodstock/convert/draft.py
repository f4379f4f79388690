"""The treatments and limits of the scenario.

A series of actions that is made a treatment may leave a constraint that no limit can count. The
constraint matters more, so a draft with such series is kept only if it loses nothing by them.
"""

from dataclasses import dataclass, replace

from fireharvest.woodstock.convert.cells import Cells, Land
from fireharvest.woodstock.convert.harvests import Harvests, Planner, shares_removed
from fireharvest.woodstock.convert.limits import Limit, Translation
from fireharvest.woodstock.convert.measures import Curves, Measurer
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.convert.sequels import Sequels
from fireharvest.woodstock.convert.series import sift
from fireharvest.woodstock.convert.timber import Timber, as_constrained, without_objective
from fireharvest.woodstock.read.actions import Action
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.lines import Remarks
from fireharvest.woodstock.read.optimize import Constraint, Optimize
from fireharvest.woodstock.read.outputs import AREA


@dataclass(frozen=True)
class Draft:
    timber: Timber
    cells: Cells
    harvests: Harvests
    useful: set[Option]  # of the model's own options
    unheld: list[Option]  # the series of actions that are left out
    has_series: bool  # whether it has, or would have had, any but simple options


@dataclass(frozen=True)
class Limited:
    draft: Draft
    curves: dict[str, Curves]  # of the yields that outputs use, other than the volume
    measurer: Measurer
    limits: list[Limit]
    remarks: Remarks


@dataclass
class Drafter:
    optimize: Optimize
    land: Land
    options: dict[Development, list[Option]]
    clear_cut: Action | None
    places: list[int]
    opening: Floats  # hectares in each cell of standing land

    def __post_init__(self) -> None:
        self.outputs, self.model = self.optimize.outputs, self.optimize.outputs.actions.model
        self.limited = [part.terms for c in self.optimize.constraints for part in c.parts]

    def best(self, timber: Timber) -> Limited:
        best = self._limited(timber, with_series=True)
        if best.draft.has_series and best.remarks.doubts:
            plain = self._limited(timber, with_series=False)
            known = set(plain.remarks.doubts)
            if not timber.objective and not known.issuperset(best.remarks.doubts):
                best = self._limited(as_constrained(timber, self.limited), with_series=True)
            if not known.issuperset(best.remarks.doubts):
                best = plain
        self.model.adopt(best.remarks)
        return best

    def _limited(self, timber: Timber, with_series: bool) -> Limited:
        with self.model.apart() as remarks:
            draft = self._draft(timber, with_series)
            volume = draft.timber.volume
            curves = self._output_yields(volume)
            measurer = Measurer(draft.cells, draft.harvests, self.places, [volume, *curves])
            constraints = self.optimize.constraints
            limits = [each for c in constraints for each in self._limits(c, draft.timber, measurer)]
        return Limited(draft, curves, measurer, limits, remarks)

    def _draft(self, timber: Timber, with_series: bool) -> Draft:
        if objective := timber.objective:
            with self.model.leaving_out("the objective", objective.line):
                return self._plan(timber, with_series)
            timber = without_objective(timber.volume, self.outputs, self.clear_cut)
        return self._plan(timber, with_series)

    def _plan(self, timber: Timber, with_series: bool) -> Draft:
        death, volume = self.outputs.actions.death, timber.volume
        chosen = {d: [o for o in some if o.action is not death] for d, some in self.options.items()}
        amounts: dict[Action, set[str]] = {}
        for term in (term for terms in (timber.harvested, *self.limited) for term in terms):
            if term.action:
                amounts.setdefault(term.action, set()).add(term.amount)
        sequels = Sequels(self.land.growth, volume, chosen, amounts)
        cells = Cells(self.land, list(sequels.in_one_period()), volume)
        unheld, series = sequels.unheld, []
        if any(option.then for option in cells.options):
            kept, impossible = sift(cells, timber, self.limited)
            series = [option for option in kept if not option.is_simple]
            unheld += impossible if with_series else impossible + series
            cells = Cells(self.land, [o for o in kept if with_series or o.is_simple], volume)
        counted = [{term.action for term in terms if term.action} for terms in self.limited]
        removes = shares_removed(cells, timber.harvested)
        planner = Planner(cells, removes, volume, counted, bool(timber.objective or counted))
        useful = {option for some in chosen.values() for option in filter(sequels.matters, some)}
        return Draft(timber, cells, planner.harvests(self.clear_cut), useful, unheld, bool(series))

    def _output_yields(self, volume: str) -> dict[str, Curves]:
        used = dict.fromkeys(term.amount for term in self.outputs.all_terms())
        growth, found = self.land.growth, {}
        for name in (name for name in used if name not in (AREA, volume)):
            first = growth.yields.first(name)
            with self.model.leaving_out(f"the yield {first.name}", first.line, is_harmless=True):
                found[name] = {d: growth.curve(name, d) for d in self.options}
        return found

    def _limits(self, constraint: Constraint, timber: Timber, measurer: Measurer) -> list[Limit]:
        """A goal costs its weight if the objective has its penalty, and is free if it has not."""
        objective, periods, line = timber.objective, self.optimize.horizon, constraint.line
        if constraint.goal and (self.optimize.is_free(constraint.goal) or not constraint.weight):
            self.model.note(line, "this goal costs the objective nothing, so is no limit")
            return []
        with self.model.leaving_out("this constraint", line):
            limits = Translation(constraint, measurer, self.opening, periods).limits()
            if not constraint.goal:
                return limits
            if not objective:
                return [replace(limit, best_effort=True) for limit in limits]
            # The steady cut pays only the mean penalty of a period.
            weight = constraint.weight / timber.scale * (periods if objective.is_steady else 1)
            costs = (line.number(f"{weight * each.per_breach:.12g}") for each in limits)
            return [replace(limit, penalty=cost) for limit, cost in zip(limits, costs, strict=True)]
        return []

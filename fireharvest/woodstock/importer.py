"""From a Woodstock model to a scenario's files, step by step."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fireharvest.errors import Problem
from fireharvest.woodstock.convert import names
from fireharvest.woodstock.convert.cells import Cells, Land
from fireharvest.woodstock.convert.converted import Converted, NamedYield
from fireharvest.woodstock.convert.growth import Growth
from fireharvest.woodstock.convert.harvests import Harvests, Planner, shares_removed
from fireharvest.woodstock.convert.limits import Limit, Translation
from fireharvest.woodstock.convert.measures import Curves, Measurer
from fireharvest.woodstock.convert.options import Explorer
from fireharvest.woodstock.convert.sequels import Sequels
from fireharvest.woodstock.convert.timber import choose_timber, without_objective
from fireharvest.woodstock.read.actions import Action, Actions
from fireharvest.woodstock.read.ages import AgeUnits, refuse_incredible
from fireharvest.woodstock.read.control import optimize_lines, read_length
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import read_areas
from fireharvest.woodstock.read.loops import write_out
from fireharvest.woodstock.read.optimize import Constraint, Optimize
from fireharvest.woodstock.read.outputs import AREA, Outputs
from fireharvest.woodstock.read.sections import read_model
from fireharvest.woodstock.read.transitions import Transitions
from fireharvest.woodstock.read.yields import Yields
from fireharvest.woodstock.write import verdict
from fireharvest.woodstock.write.scenario import scenario_text
from fireharvest.woodstock.write.tables import Tables

DEFAULT_PERIODS = 10


@dataclass(frozen=True)
class Choices:
    period_years: float
    scenario: str | None
    periods: int | None
    volume: str | None
    action: str | None
    years: str
    region_theme: int | None
    keep_ages: bool
    round_ages_up: bool


@dataclass(frozen=True)
class Imported:
    files: dict[str, str]
    notes: list[Problem]  # each kind once
    summary: list[str]


def convert(path: Path, choices: Choices) -> Imported:
    steps = _Import(path, choices)
    converted = steps.converted()
    verdict.note_gaps(converted, steps.actions, steps.options)
    tables, notes = Tables(converted), list(dict.fromkeys(steps.model.reading.warnings))
    files = tables.files()
    if notes:
        files["not-imported.txt"] = "".join(f"{note}\n" for note in notes)
    files = {"scenario.yaml": scenario_text(converted, tables, files), **files}
    summary = verdict.summary(converted, steps.model.doubts, steps.optimize.has_objective)
    return Imported(files, verdict.each_kind_once(notes) + verdict.alarms(converted), summary)


class _Import:
    def __init__(self, path: Path, choices: Choices) -> None:
        self.choices, self.units = choices, AgeUnits.parse(choices.period_years, choices.years)
        self.splits_ages = "areas" in self.units.in_years and not choices.round_ages_up
        self.model = read_model(path, choices.scenario)
        self.landscape = write_out(self.model)
        self.region = names.region_theme(choices.region_theme, self.landscape)
        length = read_length(self.model)
        self.length = choices.periods or length
        self.periods = self.length or DEFAULT_PERIODS
        self.areas = read_areas(self.model, self.landscape)
        self.yields = Yields(self.model, self.landscape, self.units)
        self.actions = Actions(self.model, self.landscape, self.yields)
        self.outputs = Outputs(self.actions)
        self.optimize = Optimize(self.outputs, self.periods)
        self.optimize.read(optimize_lines(self.model))
        self.clear_cut = None if choices.action is None else self.actions.clear_cut(choices.action)
        self.timber = choose_timber(self.optimize, choices.volume, self.clear_cut)
        self._find_options()

    def _find_options(self) -> None:
        taking = self.timber.actions
        cuts = [self.clear_cut] if self.clear_cut else [a for a in taking if a.resets_age]
        for action in taking if self.timber.objective else cuts:
            action.is_essential = True
        self.first_cuts = cuts[0].starting_ages() if cuts else []
        self.actions.report_faults()
        transitions = Transitions(self.actions)
        named_ages = [age for action in self.actions.all() for age, _ in action.starting_ages()]
        named_ages += transitions.target_ages()
        self.growth = Growth(self.yields, self.areas, self.periods, named_ages)
        explorer = Explorer(self.actions, transitions, self.growth, self.timber.volume)
        self.options = explorer.explore([area.development for area in self.areas])
        self.land = Land(self.growth, list(self.options))

    def converted(self) -> Converted:
        volume = self._curves(self.timber.volume)
        if not self.choices.keep_ages:
            line = self.yields.first(self.timber.volume).line
            refuse_incredible(self.units, self.areas, list(volume.values()), self.first_cuts, line)
        constraints = self.optimize.constraints
        places = names.place_themes(self.landscape, self.options, constraints, self.region)
        cells, harvests = self._harvests()
        curves = self._output_yields()
        measurer = Measurer(cells, harvests, list(places), [self.timber.volume, *curves])
        limits = [limit for c in constraints for limit in self._limits(c, measurer)]
        yields = self._named_yields(curves, measurer, limits, list(places.values()))
        every_curve = [volume, *(named.curves for named in yields.values())]
        by_type = {d: tuple(tuple(c[d].items()) for c in every_curve) for d in self.options}
        options = [option for some in self.options.values() for option in some]
        limited = {name for limit in limits for m in limit.measures for name in m.treatments or ()}
        return Converted(
            name=self.model.name,
            periods=self.periods,
            has_length=self.length is not None,
            splits_ages=self.splits_ages,
            growth=self.growth,
            naming=names.Naming(
                self.landscape, places, names.type_names(by_type, self.landscape, places)
            ),
            areas=self.areas,
            timber=self.timber,
            volume_curves=volume,
            yields=yields,
            harvests=harvests.without_idle(limited),
            deaths=[option for option in options if option.action is self.actions.death],
            limits=limits,
        )

    def _curves(self, name: str) -> Curves:
        return {development: self.growth.curve(name, development) for development in self.options}

    def _harvests(self) -> tuple[Cells, Harvests]:
        parts = [part for constraint in self.optimize.constraints for part in constraint.parts]
        counted = [{term.action for term in part.terms if term.action} for part in parts]
        by_area = {t.action for part in parts for t in part.terms if t.action and t.amount == AREA}
        if objective := self.timber.objective:
            with self.model.leaving_out("the objective", objective.line):
                return self._plan(counted, by_area)
            self.timber = without_objective(self.timber.volume, self.outputs, self.clear_cut)
        return self._plan(counted, by_area)

    def _plan(self, counted: list[set[Action]], by_area: set[Action]) -> tuple[Cells, Harvests]:
        timber, death = self.timber, self.actions.death
        chosen = {d: [o for o in some if o.action is not death] for d, some in self.options.items()}
        matter = set(timber.actions).union(*counted)
        sequels = Sequels(self.actions, self.growth, timber.volume, chosen, matter, by_area)
        cells = Cells(self.land, list(sequels.in_one_period()), timber.volume)
        removes = shares_removed(cells, timber.harvested)
        is_exact = bool(timber.objective or counted)
        planner = Planner(cells, removes, timber.volume, counted, is_exact)
        return cells, planner.harvests(self.clear_cut)

    def _output_yields(self) -> dict[str, Curves]:
        """The yields that outputs use, other than the volume."""
        used = dict.fromkeys(term.amount for term in self.outputs.all_terms())
        found = {}
        for name in (name for name in used if name not in (AREA, self.timber.volume)):
            first = self.yields.first(name)
            with self.model.leaving_out(f"the yield {first.name}", first.line, is_harmless=True):
                found[name] = self._curves(name)
        return found

    def _limits(self, constraint: Constraint, measurer: Measurer) -> list[Limit]:
        """A goal costs its weight if the objective has its penalty, and is free if it has not."""
        penalised, objective = self.optimize.penalised, self.timber.objective
        is_free = penalised is not None and not {constraint.goal, "_all"} & penalised
        if constraint.goal and (is_free or not constraint.weight):
            self.model.note(
                constraint.line, "this goal costs the objective nothing, so is no limit"
            )
            return []
        with self.model.leaving_out("this constraint", constraint.line):
            limits = Translation(constraint, measurer, self._opening, self.periods).limits()
            if not constraint.goal:
                return limits
            if not objective:
                return [replace(limit, best_effort=True) for limit in limits]
            # The steady cut pays only the mean penalty of a period.
            weight = (
                constraint.weight / self.timber.scale * (self.periods if objective.is_steady else 1)
            )
            costs = (constraint.line.number(f"{weight * each.per_breach:.12g}") for each in limits)
            return [replace(limit, penalty=cost) for limit, cost in zip(limits, costs, strict=True)]
        return []

    @cached_property
    def _opening(self) -> Floats:
        hectares = np.zeros((len(self.options), self.growth.oldest + 1))
        for area in self.areas:
            for age_class, part in self.growth.opening(area, self.splits_ages):
                hectares[self.land.numbers[area.development], age_class] += part
        return hectares[:, 1:].ravel()

    def _named_yields(
        self, curves: dict[str, Curves], measurer: Measurer, limits: list[Limit], taken: list[str]
    ) -> dict[str, NamedYield]:
        spelt = {name: self.yields.first(name).name for name in curves}
        found = {name: (spelt[name], f"the yield {spelt[name]}", curves[name]) for name in curves}
        used = {m.amount for limit in limits for m in limit.measures}
        for name in (name for name in measurer.own_yields if name in used):
            found[name] = (name, f"what {name} counts on a hectare", measurer.own_curves(name))
        yields = {}
        for key, (wanted, origin, its_curves) in found.items():
            taken.append(names.column_name(wanted, "yield", taken))
            yields[key] = NamedYield(taken[-1], origin, its_curves)
        return yields

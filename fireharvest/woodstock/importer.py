"""From a Woodstock model to a scenario's files, step by step."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fireharvest.errors import Problem
from fireharvest.woodstock.convert import names
from fireharvest.woodstock.convert.caveats import Caveats
from fireharvest.woodstock.convert.cells import Land
from fireharvest.woodstock.convert.converted import Converted, NamedYield
from fireharvest.woodstock.convert.draft import Draft, Drafter, Limited
from fireharvest.woodstock.convert.growth import Growth
from fireharvest.woodstock.convert.options import Explorer
from fireharvest.woodstock.convert.reach import Reach, State
from fireharvest.woodstock.convert.timber import choose_timber
from fireharvest.woodstock.read.actions import Actions
from fireharvest.woodstock.read.ages import AgeUnits, refuse_incredible
from fireharvest.woodstock.read.control import optimize_lines, read_length
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import Area, read_areas
from fireharvest.woodstock.read.loops import write_out
from fireharvest.woodstock.read.optimize import Optimize
from fireharvest.woodstock.read.outputs import Outputs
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
        length = read_length(self.model, choices.periods is not None)
        self.length = choices.periods or length
        self.periods = self.length or DEFAULT_PERIODS
        self.areas = read_areas(self.model, self.landscape)
        self.yields = Yields(self.model, self.landscape, self.units)
        self.actions = Actions(self.model, self.landscape, self.yields)
        self.outputs = Outputs(self.actions)
        self.optimize = Optimize(self.outputs, self.periods)
        self.optimize.read(optimize_lines(self.model))
        self.clear_cut = None if choices.action is None else self.actions.clear_cut(choices.action)
        self.outputs.all_terms()  # now, since a draft's notes may be thrown away
        self.timber = choose_timber(self.optimize, choices.volume, self.clear_cut)
        self._find_options()

    def _find_options(self) -> None:
        taking = self.timber.actions
        cuts = [self.clear_cut] if self.clear_cut else [a for a in taking if a.resets_age]
        for action in taking if self.timber.objective else cuts:
            action.is_essential = True
        self.first_cuts = cuts[0].starting_ages() if cuts else []
        self.actions.report_faults()
        self.transitions = transitions = Transitions(self.actions)
        named_ages = [age for action in self.actions.all() for age, _ in action.starting_ages()]
        named_ages += transitions.target_ages()
        self.growth = Growth(self.yields, self.areas, self.periods, named_ages)
        explorer = Explorer(self.actions, transitions, self.growth, self.timber.volume)
        self.options = explorer.explore([area.development for area in self.areas])
        self.land = Land(self.growth, list(self.options))

    def converted(self) -> Converted:
        volume = {d: self.growth.curve(self.timber.volume, d) for d in self.options}
        if not self.choices.keep_ages:
            line = self.yields.first(self.timber.volume).line
            refuse_incredible(self.units, self.areas, list(volume.values()), self.first_cuts, line)
        constraints = self.optimize.constraints
        places = names.place_themes(self.landscape, self.options, constraints, self.region)
        drafter = Drafter(
            self.optimize, self.land, self.options, self.clear_cut, list(places), self._hectares()
        )
        best = drafter.best(self.timber)
        draft, limits = best.draft, best.limits
        self._record_caveats(draft)
        yields = self._named_yields(best, list(places.values()))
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
            timber=draft.timber,
            volume_curves=volume,
            yields=yields,
            harvests=draft.harvests.without_idle(limited),
            deaths=[option for option in options if option.action is self.actions.death],
            limits=limits,
        )

    def _record_caveats(self, draft: Draft) -> None:
        horizon = self.length or self.growth.horizon
        opening = self._state(self.areas)
        reach = Reach(self.growth, self.timber.volume, self.options, opening, horizon)
        limited = (term for c in self.optimize.constraints for p in c.parts for term in p.terms)
        terms = [*draft.timber.harvested, *limited]
        caveats = Caveats(self.actions, self.transitions, reach, draft.useful, terms)
        caveats.of_tables()
        caveats.of_transitions()
        caveats.of_locked_areas([(area, self._state([area])) for area in self.areas if area.lock])
        caveats.of_locks()
        caveats.of_series(draft.unheld)

    def _state(self, areas: list[Area]) -> State:
        state: State = defaultdict(int)
        for area in areas:
            for age_class, hectares in self.growth.opening(area, self.splits_ages):
                state[area.development] |= (hectares > 0) << age_class
        return state

    def _hectares(self) -> Floats:
        hectares = np.zeros((len(self.options), self.growth.oldest + 1))
        for area in self.areas:
            for age_class, part in self.growth.opening(area, self.splits_ages):
                hectares[self.land.numbers[area.development], age_class] += part
        return hectares[:, 1:].ravel()

    def _named_yields(self, best: Limited, taken: list[str]) -> dict[str, NamedYield]:
        curves, measurer, limits = best.curves, best.measurer, best.limits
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

"""Scenarios and short cuts for the tests of `allowable-cut`."""

from pathlib import Path

import numpy as np

from fireharvest.fire.law import Fires
from fireharvest.forest.build.forest import build_forest
from fireharvest.progress import quietly
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.hindsight import foresight_of, future_bounds
from fireharvest.risk.allowable.pace import Pace
from fireharvest.risk.allowable.reference_plans import reference_plan
from fireharvest.risk.allowable.rule import Rules, Style
from fireharvest.risk.allowable.trials import Trials
from fireharvest.risk.loop import Sample
from fireharvest.scenario.load import load_scenario
from fireharvest.workers.pool import Workers
from tests.support.commands import data, example, write
from tests.support.random_scenarios import dead_wood_scenario, supply_scenario

SUPPLY = Path(__file__).parents[1] / "fixtures" / "supply"
REGIONS = [
    {"region": region, "type": "spruce", "age": age, "area": area}
    for region, age, area in [
        ("valley", 50, 3800),
        ("valley", 90, 9800),
        ("valley", 150, 20000),
        ("slope", 110, 16400),
        ("slope", 150, 17700),
        ("plateau", 150, 27000),
    ]
]


def allowable(path, *arguments, futures=100, code=0):
    return data("allowable-cut", path, "--futures", futures, "-j", 1, *arguments, code=code)


def spruce(*limits, periods=15, **keys):
    horizon = {"periods": periods, "period_years": 20, "age_classes": 8}
    return write({"extends": str(example("base")), "horizon": horizon, "limits": [*limits], **keys})


def yearly(**keys):
    return {"quantity": "harvest_volume", "per": "year", **keys}


def two_periods(**keys):
    """1,000 ha of 1 m3 each, which never grow back."""
    return write(
        {
            "horizon": {"periods": 2, "period_years": 1, "age_classes": 3},
            "discount_rate": 0.03,
            "volume_curves": {"fir": {1.5: 0, 2.5: 1}},
            "inventory": [{"type": "fir", "age": 9, "area": 1000}],
            "fire": {"annual_rate": 0.2, "variability": {"annual_cv": 0.5}},
        }
        | keys
    )


def steady_scenario(seed, annual_cv=1, **options):
    """A random scenario as `allowable-cut` reads it: for the steady cut, with no flow rule."""
    draw = dead_wood_scenario if seed % 2 else supply_scenario
    scenario = draw(seed, **options) | {"objective": "steady_volume"}
    level = {"level_cv": 0.5} if annual_cv and seed % 3 == 0 else {}
    scenario.setdefault("fire", {})["variability"] = {"annual_cv": annual_cv} | level
    for part in (scenario.get("salvage", {}), *scenario.get("salvage", {}).get("rules", ())):
        part.pop("cost", None)
    return {key: value for key, value in scenario.items() if key not in ("flow", "terminal")}


def plan_and_trials(path, count):
    """The plain reference plan, and trials of its rule in some futures."""
    scenario = load_scenario(path, [])
    forest = build_forest(scenario)
    constraints, flat = Constraints.of(forest), np.zeros(forest.periods)
    plan = reference_plan(constraints, constraints.forest, flat, np.zeros(len(constraints.rows)))
    rule = Rules(constraints).of(Style(plan, flat + 1))
    sample = Sample(Fires.of(scenario, forest, 1), count, Workers(), stream=1)
    return plan, Trials(rule, sample, Pace(quietly, count, 1))


def bounds_of(trials, plan, count, **options):
    constraints = trials.rule.constraints
    foresight = foresight_of(constraints, plan, np.zeros(constraints.forest.periods), np.inf)
    return future_bounds(trials, foresight, np.arange(count), **options)

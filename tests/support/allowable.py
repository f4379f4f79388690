"""Scenarios and short cuts for the tests of `allowable-cut`."""

from pathlib import Path

from fireharvest.fire.law import Fires
from fireharvest.forest.build.forest import build_forest
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.reference_plans import reference_plan
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.loop import Sample
from fireharvest.scenario.load import load_scenario
from fireharvest.workers.pool import Workers
from tests.support.commands import data, example, write
from tests.support.random_scenarios import supply_scenario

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
    scenario = supply_scenario(seed, **options) | {"objective": "steady_volume"}
    scenario.setdefault("fire", {})["variability"] = {"annual_cv": annual_cv}
    return {key: value for key, value in scenario.items() if key not in ("flow", "terminal")}


def rule_and_futures(path, count):
    """The plain reference, its rule, and some futures."""
    scenario = load_scenario(path, [])
    forest = build_forest(scenario)
    constraints = Constraints.of(forest)
    reference = reference_plan(constraints, constraints.forest)
    futures = Sample(Fires.of(scenario, forest, 1), count, Workers(), stream=1)
    return reference, Rule.following(constraints, reference), futures

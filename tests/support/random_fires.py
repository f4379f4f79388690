"""Tiny random scenarios with a table of fire outcomes, so that their whole tree is small."""

import random
from itertools import count, product

from tests.support.random_scenarios import supply_scenario
from tests.support.random_scenarios_fire import with_dead_wood, with_trend
from tests.support.reference import Reference

LOOKING_AHEAD = ("steady_volume", "relative_to_last")


def scenario_with_outcomes(seed, levels=False, dead_wood=False):
    """Each has a plan for average fire, and a flow rule for fire to upset. Those with levels most
    often have a trend too, and those with dead wood most often have burns."""
    tried = (_scenario(each, levels, dead_wood) for each in count(seed, 10_000))
    return next(scenario for scenario in tried if Reference(scenario).best() is not None)


def _scenario(seed, levels, dead_wood):
    draw, scenario = random.Random(f"outcomes {seed}"), supply_scenario(seed, True, LOOKING_AHEAD)
    rules = scenario.get("fire", {}).get("rules", [])
    scenario["fire"] = {"period_rate": draw.uniform(0.1, 0.3), "rules": rules}
    scenario["flow"] = {"max_decrease": 0} | scenario.get("flow", {})
    if draw.random() < 0.3:
        scenario["inventory"][-1]["access"] = draw.choice(list(scenario["roading"]))
    scenario = with_trend(scenario, seed) if levels else scenario
    scenario = with_dead_wood(scenario, seed) if dead_wood else scenario
    drift = _levels(random.Random(f"levels {seed}")) if levels else {}
    for number, limit in enumerate(scenario["limits"]):
        limit["name"] = f"limit {number}"
    land, outcomes = Reference(scenario), []
    highest = max(land.burn(t + 1, x) for t, x in product(range(land.n), land.states))
    if levels:
        annual = 1 - (1 - highest) ** (1 / land.years)
        highest = 1 - (1 - drift["levels"][-1]["times"] * annual) ** land.years
    worst = min(0.99 / max(highest, 0.01), 4)
    for period in range(1, land.n + 1):
        bad, mild = draw.uniform(1, worst), draw.choice([0, draw.random()])
        usual = draw.choice([0, draw.uniform(0.2, 0.6)])  # the chance of an average fire
        usual *= not levels  # which branch the tree enough
        chance = (1 - usual) * (1 - mild) / (bad - mild)
        outcomes += [
            {"from_period": period, "to_period": period, "probability": p, "times": times}
            for p, times in ((chance, bad), (usual, 1), (1 - usual - chance, mild))
            if p
        ]
    scenario["fire"]["variability"] = drift | (
        {} if levels and draw.random() < 0.2 else {"outcomes": outcomes}
    )
    return scenario


def _levels(draw):
    low, high = draw.choice([0, draw.random(), draw.random()]), draw.uniform(1.2, 2.2)
    chance = (1 - low) / (high - low)
    rows = [{"probability": 1 - chance, "times": low}, {"probability": chance, "times": high}]
    return {"levels": rows} | draw.choice([{}, {"level_years": draw.uniform(5, 100)}])

"""Adds a fire trend, or dead wood and burns, to a random scenario."""

import random

from tests.support.random_scenarios_supply import Maker


def _maker(scenario, name, seed):
    maker = Maker(scenario, random.Random(f"{name} {seed}"), set(), tiny=False)
    rows = scenario["inventory"]
    maker.zones = {
        zone: sorted({row[zone] for row in rows if zone in row})
        for zone in scenario.get("zones", ())
    }
    return maker


def with_trend(scenario, seed):
    """Changes the scenario. A third are left with no trend."""
    maker = _maker(scenario, "trend", seed)
    draw, start = maker.draw, 2020 * maker.chance(0.3)
    if maker.chance(1 / 3):
        return scenario
    if start:
        scenario["horizon"]["start_year"] = start

    def trend():
        years = (draw.randint(0, maker.periods * maker.years) for _ in range(draw.randint(1, 3)))
        return {start + year: draw.uniform(0.3, 2.5) for year in years}

    fire = scenario.setdefault("fire", {"annual_rate": 0.006, "rules": []})
    fire["trend"] = trend()
    if maker.chance(0.6):
        fire["rules"].append(maker.strata() | maker.ages() | maker.span() | {"trend": trend()})
    return scenario


def with_dead_wood(scenario, seed):
    """Changes the scenario."""
    maker = _maker(scenario, "dead wood", seed)
    draw, years = maker.draw, maker.years

    def shelf_life():
        if maker.chance(0.4):
            return draw.randint(years // 2, 4 * years)
        since = sorted({draw.choice([0, years, draw.randint(1, 3 * years)]) for _ in range(3)})
        return dict(zip(since, sorted((draw.random() for _ in since), reverse=True), strict=True))

    def settings():
        return maker.maybe(0.5, fraction=draw.uniform(0.2, 1), cost=draw.uniform(0, 1500))

    def selector():
        return maker.strata() | maker.ages()

    scenario.setdefault("fire", {"annual_rate": 0.008, "rules": []})
    rules = [
        selector() | maker.span() | settings() | maker.maybe(0.7, shelf_life=shelf_life())
        for _ in range(draw.randint(0, 2))
    ]
    scenario["salvage"] = settings() | {
        "shelf_life": shelf_life(),
        "in_flow": maker.chance(0.7),
        "rules": rules,
    }
    if maker.chance(0.75):
        parts = [scenario.get("regeneration", {})]
        parts += parts[0].get("rules", [])
        may_be_a_choice = any(isinstance(part.get("after_fire"), list) for part in parts)
        first, last = maker.types[0], maker.types[-1]
        ways = [last, {first: 0.4, last: 0.6} if first != last else last]
        scenario["burns"] = [
            selector()
            | maker.maybe(0.7, share=draw.uniform(0.1, 0.9))
            | maker.maybe(1 if may_be_a_choice else 0.4, becomes=draw.choice(ways))
            for _ in range(draw.randint(1, 3))
        ]
    for _ in range(draw.randint(0, 2)):
        scenario["limits"].append(_salvage_limit(maker, selector()))
    return scenario


def _salvage_limit(maker, selector):
    draw, quantity = maker.draw, maker.draw.choice(["harvest_volume", "harvest_area"])
    typical = maker.area * (0.05 if quantity == "harvest_area" else 5)
    limit = {"quantity": quantity, "treatment": draw.choice(["salvage", ["salvage", "clear_cut"]])}
    if quantity == "harvest_volume" and "yields" in maker.s and maker.chance(0.4):
        limit["yield"] = "sawlog"
    bounds = [
        {"max": typical * draw.random(), "treatment": "salvage"},
        {"max": typical * draw.uniform(0.5, 4)},
        {"min": typical * draw.random(), "penalty": draw.uniform(1, 500)},
        {"max_share": draw.uniform(0.05, 0.5), "treatment": "salvage", "of": "forest"},
        {"min_share": 0.2, "treatment": "clear_cut", "of": {"treatment": "salvage"}, "penalty": 9},
    ]
    return limit | selector | maker.span() | draw.choice(bounds)

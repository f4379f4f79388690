"""Seeded scenarios that between them use every feature. Some are infeasible."""

import random

from tests.support.random_scenarios_fire import with_dead_wood, with_trend
from tests.support.random_scenarios_supply import FEATURES, with_supply_keys

__all__ = [
    "FEATURES",
    "awkward_scenario",
    "dead_wood_scenario",
    "random_scenario",
    "supply_scenario",
    "with_a_plan",
]


def dead_wood_scenario(seed, tiny=False, without=()):
    """A supply scenario with a shelf life, and most often `burns` and a fire trend."""
    return with_dead_wood(with_trend(supply_scenario(seed, tiny, without), seed), seed)


def supply_scenario(seed, tiny=False, without=()):
    """A random scenario with zones, treatments and the other `FEATURES`, less those named."""
    return with_supply_keys(random_scenario(seed, tiny), seed, tiny, without)


def with_a_plan(scenario):
    """The scenario with every constraint made soft, so that no test passes by skipping."""
    if scenario.get("flow"):
        scenario["flow"].setdefault("penalty", 25)
    for limit in scenario["limits"]:
        if not limit.get("best_effort"):
            limit.setdefault("penalty", 25)
    return scenario | {"land_changes": [c for c in scenario["land_changes"] if c["area"] > 0]}


def awkward_scenario(seed):
    """Legal, but hard on a solver: fire near 0 or 100%, areas ten orders apart, limits of 0."""
    draw = random.Random(f"awkward {seed}")
    scenario = supply_scenario(seed) if seed % 2 else random_scenario(seed)
    if draw.random() < 0.7:
        rates = [{"annual_rate": 1e-9}, {"annual_rate": 1e-6}, {"period_rate": 0.999999}]
        rules = scenario.get("fire", {}).get("rules", [])[:1]
        scenario["fire"] = draw.choice([*rates, {"annual_rate": 0.3}]) | {"rules": rules}
    if draw.random() < 0.6:
        for row in scenario["inventory"]:
            row["area"] = 10 ** draw.choice([-3, 7, draw.uniform(-3, 7)])
    if draw.random() < 0.3:
        scenario["regions"]["north"] = {"harvest_cost": 100_000}
    if draw.random() < 0.6:
        quantity = draw.choice(["harvest_volume", "harvest_area"])
        where = draw.choice([{"type": "fir"}, {"region": "north"}, {"from_period": 2}])
        bound = draw.choice([{"max": 0}, {"max": 0}, {"min": 0}, {"max": 0.001}])
        scenario["limits"].append({"quantity": quantity} | where | bound)
    return scenario


def random_scenario(seed, tiny=False):
    """One with none of the `FEATURES`. A tiny one has at most 3 periods, 4 classes and 2 types."""
    draw = random.Random(seed)
    years, periods, classes = draw.choice([5, 10, 20]), draw.randint(2, 9), draw.randint(3, 7)
    types = ["fir", "pine", "oak"][: draw.randint(1, 3)]
    regions = ["north", "south"][: draw.randint(1, 2)]
    if tiny:
        periods, classes, types = min(periods, 3), min(classes, 4), types[:2]
    size = 10 ** draw.uniform(0, 4)

    def maybe(chance=0.5, **keys):
        return {key: value for key, value in keys.items() if draw.random() < chance}

    def age():
        return draw.randint(0, classes * years)

    def curve(low, high):
        ages = sorted({age() + 1 for _ in range(4)})
        return dict(zip(ages, sorted(round(draw.uniform(low, high), 1) for _ in ages), strict=True))

    def selector():
        young, old = sorted((age(), age()))
        early, late = sorted(draw.randint(1, periods) for _ in range(2))
        where = maybe(
            0.4, region=draw.choice(regions), type=draw.sample(types, draw.randint(1, len(types)))
        )
        return where | maybe(0.25, from_age=young, to_age=old, from_period=early, to_period=late)

    def section(settings):
        return settings() | {"rules": [selector() | settings() for _ in range(draw.randint(0, 3))]}

    def fire():
        rates = {
            "annual_rate": draw.choice([0, draw.uniform(0, 0.02)]),
            "return_interval": draw.uniform(40, 300),
            "period_rate": draw.uniform(0, 0.3),
        }
        return dict([draw.choice(list(rates.items()))])

    def restart():
        shares = dict(
            zip(
                draw.sample(types, len(types)),
                {1: [1], 2: [0.3, 0.7], 3: [0.5, 0.2, 0.3]}[len(types)],
                strict=True,
            )
        )
        return draw.choice([draw.choice(types), list(types), shares])

    def harvest():
        allowed = maybe(0.2, allowed=draw.random() < 0.6)
        return allowed | maybe(
            0.3, min_age=age() // 2, min_volume=draw.uniform(0, 100), price=draw.uniform(5, 60)
        )

    def place():
        return {"region": draw.choice(regions), "type": draw.choice(types), "age": age()}

    def limit():
        quantity = draw.choice(["harvest_volume", "harvest_area", "growing_stock", "standing_area"])
        typical = size * (1 if quantity.endswith("area") else 150)
        is_yearly = quantity.startswith("harvest") and draw.random() < 0.5
        low, high = (
            draw.uniform(*span) * typical / (years if is_yearly else 1)
            for span in ((0, 0.6), (0.6, 2))
        )
        if quantity.startswith("harvest"):
            bounds = draw.choice([{"max": high}, {"max": high}, {"min": low / 4, "max": high}])
        else:
            bounds = draw.choice([{"min": low}, {"min": low}, {"max": 4 * high}])
        return {"quantity": quantity} | selector() | bounds | ({"per": "year"} if is_yearly else {})

    stands = draw.randint(3, 4 if tiny else 9)
    inventory = [place() | {"area": size * draw.uniform(0.1, 2)} for _ in range(stands)]
    roading = {"soon": draw.randint(0, 2), "late": draw.randint(2, periods + 1), "park": "never"}
    for row in inventory[2:]:
        row |= maybe(0.3, access=draw.choice(list(roading)))
    changes = [
        place() | {"period": draw.randint(1, periods), "area": size * draw.uniform(0.1, 1)},
        inventory[0]
        | {"period": 1, "age": inventory[0]["age"] + years, "area": -size * draw.uniform(0, 0.4)},
        inventory[1]
        | {"period": draw.randint(1, periods), "age": 0, "area": -size * draw.uniform(0, 0.05)},
    ]
    discount = draw.choice([0, 0.01, 0.03, 0.05])
    terminals = ["none", {name: curve(-20, 200) for name in types}] + ["stand_value"] * 3 * (
        discount > 0
    )
    return {
        "horizon": {
            "periods": periods,
            "period_years": years,
            "age_classes": classes,
            "class_age": draw.choice(["middle", "end"]),
        },
        "discount_rate": discount,
        "discount_timing": draw.choice(["end", "middle", "start"]),
        "objective": draw.choice(["volume", "value"]),
        "volume_curves": {name: curve(0, 400) for name in types},
        "regions": {name: maybe(0.7, harvest_cost=draw.uniform(0, 3000)) for name in regions},
        "inventory": inventory,
        "roading": roading,
        "land_changes": [change for change in changes if draw.random() < 0.35],
        "harvest": section(harvest) | {"price": 30, "allowed": True},
        "terminal": draw.choice(terminals),
        "limits": [limit() for _ in range(draw.choice([0, 0, 1, 2]))],
    } | maybe(
        0.75,
        value_curves={types[-1]: curve(-2000, 12000)},
        fire=section(fire),
        salvage=section(lambda: {"fraction": draw.random()}) | {"in_flow": draw.random() < 0.5},
        regeneration=section(lambda: maybe(after_harvest=restart(), after_fire=restart()))
        | {"planting_cost": {name: draw.uniform(0, 800) for name in types}},
        flow=maybe(
            0.85, max_decrease=draw.choice([0, 0.05, 0.2]), max_increase=draw.choice([0, 0.1, 0.5])
        )
        | maybe(
            0.3,
            relative_to="first",
            previous_harvest=size * draw.uniform(0, 150),
            penalty=draw.uniform(0, 40),
        ),
    )

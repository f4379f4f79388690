"""Adds the keys of a timber supply analysis to a random scenario."""

import copy
import random

# The chance that a scenario may use each feature.
FEATURES = {
    "inventory_ages": 0.4,
    "zones": 0.7,
    "growth": 0.5,
    "yields": 0.6,
    "treatments": 0.6,
    "succession": 0.5,
    "steady_volume": 0.25,
    "limits": 0.85,  # the next six are kinds of limit
    "shares": 1,
    "change": 1,
    "each": 1,
    "penalty": 1,
    "best_effort": 0.6,
    "relative_to_last": 1,  # in `flow` too
}
QUANTITIES = ["harvest_volume", "harvest_area", "growing_stock", "standing_area"]


def with_supply_keys(scenario, seed, tiny, without):
    assert set(without) <= set(FEATURES), without
    draw = random.Random(f"supply {seed}")
    used = {name for name, chance in FEATURES.items() if draw.random() < chance} - set(without)
    maker = Maker(copy.deepcopy(scenario), draw, used, tiny)
    for name in FEATURES:
        if name in used and hasattr(maker, f"add_{name}"):
            getattr(maker, f"add_{name}")()
    return maker.s


class Maker:
    def __init__(self, scenario, draw, used, tiny):
        self.s, self.draw, self.used, self.tiny = scenario, draw, used, tiny
        horizon = scenario["horizon"]
        self.periods, self.years = horizon["periods"], horizon["period_years"]
        self.oldest = horizon["age_classes"] * self.years
        self.types, self.regions = list(scenario["volume_curves"]), list(scenario["regions"])
        self.area = sum(row["area"] for row in scenario["inventory"])
        self.zones = {}  # the values that the inventory has

    def chance(self, chance, feature=None):
        return self.draw.random() < chance and (feature is None or feature in self.used)

    def maybe(self, chance, **keys):
        return {key: value for key, value in keys.items() if self.chance(chance)}

    def some(self, names):
        """A name, or a list of them."""
        picked = self.draw.sample(names, self.draw.randint(1, len(names)))
        return picked[0] if len(picked) == 1 else picked

    def count(self, most):
        return self.draw.randint(1, 2 if self.tiny else most)

    def age(self):
        return self.draw.randint(0, self.oldest)

    def zone_selector(self, chance):
        picked = self.maybe(chance, **{zone: self.some(v) for zone, v in self.zones.items()})
        return {"zone": picked} if picked else {}

    def strata(self):
        where = self.maybe(0.3, region=self.some(self.regions), type=self.some(self.types))
        return where | self.zone_selector(0.25)

    def ages(self):
        young, old = sorted((self.age(), self.age()))
        return self.maybe(0.35, from_age=young, to_age=old)

    def span(self):
        early, late = sorted(self.draw.randint(1, self.periods) for _ in range(2))
        return self.maybe(0.25, from_period=early, to_period=late)

    def add_inventory_ages(self):
        self.s["horizon"]["inventory_ages"] = "split"

    def add_zones(self):
        s, draw = self.s, self.draw
        choices = {"unit": ["east", "west", "east", "west", ""], "visual": ["retention", "", ""]}
        s["zones"] = ["unit"] if self.tiny or self.chance(0.4) else ["unit", "visual"]
        for zone in s["zones"]:
            values = [draw.choice(choices[zone]) for _ in s["inventory"]]
            values[draw.randrange(len(values))] = choices[zone][0]
            for row, value in zip(s["inventory"], values, strict=True):
                row |= {zone: value} if value else {}
            self.zones[zone] = sorted(set(values) - {""})
        for change in s["land_changes"]:
            place = change["region"], change["type"]
            stands = [row for row in s["inventory"] if (row["region"], row["type"]) == place]
            like = stands[0] if change["area"] < 0 else draw.choice(s["inventory"])
            change |= {zone: like[zone] for zone in s["zones"] if zone in like}
        for section in ("fire", "salvage", "harvest", "regeneration"):
            for rule in s.get(section, {}).get("rules", []):
                rule |= self.zone_selector(0.3)
        for limit in s["limits"]:
            limit |= self.zone_selector(0.3) if "min" not in limit else {}

    def add_growth(self):
        def settings():
            factor, delay = self.draw.uniform(0.6, 1.3), self.draw.randint(1, self.years + 3)
            return self.draw.choice([{"factor": factor}, {"delay": delay}]) | self.maybe(
                0.3, factor=factor, delay=delay
            )

        rules = [self.strata() | settings() for _ in range(self.draw.randint(0, 2))]
        self.s["growth"] = settings() | {"rules": rules}

    def add_yields(self):
        def curve(high):
            return {self.age(): round(self.draw.uniform(1, high), 1) for _ in range(3)}

        self.s["yields"] = {
            "sawlog": {name: curve(200) for name in self.types[:2]},
            "carbon": {name: curve(100) for name in self.types[-2:]},
        }
        for settings in (self.s["harvest"], *self.s["harvest"]["rules"]):
            if "price" in settings and self.chance(0.6):
                others = self.maybe(0.6, volume=settings["price"], carbon=self.draw.uniform(0, 9))
                settings["price"] = {"sawlog": self.draw.uniform(5, 80)} | others

    def move(self):
        """Selectors, with a change of type or of age that alters every class that they select."""
        draw, row = self.draw, self.strata() | self.span()
        ways = ["restart", "younger", "older"] + ["convert"] * 3 * (len(self.types) > 1)
        way, split = draw.choice(ways), draw.randint(1, self.oldest // self.years - 1) * self.years
        if way == "restart":
            row |= self.ages() | {"from_age": self.years + 1, "new_age": 0}
            row["to_age"] = max(row.get("to_age", self.oldest), row["from_age"])
        elif way == "younger":
            row |= {"from_age": split + 1, "new_age": draw.randint(1, split - 1)}
        elif way == "older":
            row |= {"to_age": split, "new_age": draw.randint(split + 1, self.oldest + 9)}
        if way == "convert" or (len(self.types) > 1 and self.chance(0.4)):
            old, new = draw.sample(self.types, 2)
            row |= {"type": old, "becomes": draw.choice([new, new, {new: 0.75, old: 0.25}])}
        if way == "convert":
            row |= self.ages() | self.maybe(0.2, new_age=0)
        return row

    def add_treatments(self):
        draw = self.draw
        self.s["treatments"] = [
            {"name": draw.choice(["thin", "convert", "fuel break"])}
            | self.move()
            | self.maybe(0.75, removes=draw.choice(["difference", draw.uniform(0.1, 0.9), 1]))
            | self.maybe(0.5, cost=draw.uniform(0, 600))
            | self.maybe(0.25, min_volume=draw.uniform(0, 200))
            for _ in range(self.count(4))
        ]

    def add_succession(self):
        self.s["succession"] = [
            self.move() | self.maybe(0.7, share=self.draw.uniform(0.05, 0.9))
            for _ in range(self.count(3))
        ]

    def add_steady_volume(self):
        self.s["objective"] = "steady_volume"
        del self.s["terminal"]
        if self.chance(0.7):
            del self.s["discount_rate"], self.s["discount_timing"]

    def add_relative_to_last(self):
        if self.s.get("flow") and self.chance(0.25):
            self.s["flow"]["relative_to"] = "last"

    def add_limits(self):
        self.s["limits"] = self.s["limits"][: self.chance(0.3)] + [
            self.limit() for _ in range(self.count(3))
        ]

    def limit(self):
        quantity = self.draw.choice(QUANTITIES)
        limit = {"quantity": quantity} | self.counted(quantity) | self.ages() | self.span()
        limit |= self.each() if self.chance(0.45, "each") else self.strata()
        kinds = [self.amounts] + [getattr(self, k) for k in ("shares", "change") if k in self.used]
        for kind in self.draw.sample(kinds, min(len(kinds), 1 + self.chance(0.25))):
            limit |= kind(quantity)
        if self.chance(0.45, "best_effort"):
            return limit | {"best_effort": True}
        if self.chance(0.6, "penalty"):
            is_money = self.s["objective"] == "value"
            worth = (150 if quantity.endswith("area") else 1) * (30 if is_money else 1)
            return limit | {"penalty": worth * self.draw.uniform(0.02, 1.5)}
        return limit

    def counted(self, quantity):
        """The yield and the treatments that a quantity counts."""
        keys = {}
        if not quantity.endswith("area") and self.chance(0.5, "yields"):
            keys["yield"] = self.draw.choice(list(self.s["yields"]))
        if quantity.startswith("harvest") and self.chance(0.6, "treatments"):
            names = sorted({row["name"] for row in self.s["treatments"]})
            keys["treatment"] = self.some([*names, "clear_cut"])
        return keys

    def each(self):
        """`each`, with selectors that take in one stand for certain."""
        stand = self.draw.choice(self.s["inventory"])
        zones = [zone for zone in self.zones if zone in stand]
        keys = self.draw.sample(["region", "type", *zones], 1 + self.chance(0.3))
        where = self.maybe(0.2, region=stand["region"], type=stand["type"])
        if zone := self.maybe(0.2, **{zone: stand[zone] for zone in zones}):
            where["zone"] = zone
        return where | {"each": keys if len(keys) > 1 else keys[0]}

    def amounts(self, quantity):
        typical = self.area * (1 if quantity.endswith("area") else 120)
        keys, per = self.draw.choice([["min"], ["max"], ["min", "max"]]), {}
        if quantity.startswith("harvest"):
            per = self.maybe(0.3, per="year")
            typical /= 5 * (self.years if per else 1)
        bounds = {"min": self.draw.uniform(0, 0.15), "max": self.draw.uniform(0.2, 1)}
        return {key: bounds[key] * typical for key in keys} | per

    def shares(self, quantity):
        low, high = (
            {"min_share": self.draw.uniform(0, 0.3)},
            {"max_share": self.draw.uniform(0.3, 0.9)},
        )
        bounds = self.draw.choice([low, high, low | high])
        if self.chance(0.2):
            return bounds | {"of": "forest"}
        of = self.strata() | self.ages() | self.counted(quantity)
        return bounds | ({"of": of} if of and self.chance(0.5) else {})

    def change(self, quantity):
        down = {"max_decrease": self.draw.choice([0, 0.05, 0.3])}
        up = {"max_increase": self.draw.choice([0, 0.1, 0.5])}
        references = ["previous", "first"] + ["last"] * ("relative_to_last" in self.used)
        bounds = self.draw.choice([down, down, up, down | up])
        return bounds | self.maybe(0.65, relative_to=self.draw.choice(references))

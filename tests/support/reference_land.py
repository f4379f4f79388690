"""What can happen to one hectare, read plainly from a scenario as a dict of numbers.

A state is (region, type, class from 0, *zone values). A blank zone value is "".
"""

import math
from collections import defaultdict
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

CLEAR_CUT = "clear_cut"


class Treatment(NamedTuple):
    taken: float  # share of the volume, yields and revenue
    payoff: float
    to: dict  # {state: share}
    restarts: bool


class Land:
    def __init__(self, scenario):
        self.s = s = scenario
        horizon = s["horizon"]
        self.n, self.years, self.k = (
            horizon[x] for x in ("periods", "period_years", "age_classes")
        )
        self.at_end = horizon.get("class_age") == "end"
        self.ages = [(i + (1 if self.at_end else 0.5)) * self.years for i in range(self.k)]
        self.by_value = s.get("objective") == "value"
        self.steady = s.get("objective") == "steady_volume"
        self.alpha = 1 if self.steady else (1 + s["discount_rate"]) ** -self.years
        self.in_flow = s.get("salvage", {}).get("in_flow", False)
        self.keeps_wood = "shelf_life" in s.get("salvage", {})
        self.zones = s.get("zones", [])
        self.given = [self.state(row) for row in (*s["inventory"], *s.get("land_changes", []))]
        places = dict.fromkeys((x[0], x[3:]) for x in self.given)
        self.states = [
            (region, timber, i, *zones)
            for (region, zones), timber, i in product(places, s["volume_curves"], range(self.k))
        ]
        for name in ("amount", "burn", "payoff", "cuttable", "salvaged", "succession"):
            setattr(self, name, cache(getattr(self, name)))  # each is asked many times

    def weight(self, t):
        early = {"end": 0, "middle": 0.5, "start": 1}[self.s.get("discount_timing", "end")]
        return self.alpha ** (t - early)

    def class_of(self, age):
        position = age / self.years
        i = math.ceil(position) - 1 if self.at_end else math.floor(position)
        return min(max(i, 0), self.k - 1)

    def state(self, row):
        zones = (row.get(zone) or "" for zone in self.zones)
        return row.get("region", "all"), row["type"], self.class_of(row["age"]), *zones

    def stand(self, row):
        """An inventory row, as {state: hectares}."""
        x = self.state(row)
        if self.s["horizon"].get("inventory_ages") != "split":
            return {x: row["area"]}
        age = min(max(row["age"], self.ages[0]), self.ages[-1])
        shares = (1 - abs(age - own) / self.years for own in self.ages)
        return {moved(x, i=i): share * row["area"] for i, share in enumerate(shares) if share > 0}

    def older(self, x):
        return moved(x, i=min(x[2] + 1, self.k - 1))

    def label(self, x, key):
        """The state's region, type, or value of a zone."""
        return x[
            {"region": 0, "type": 1}[key] if key not in self.zones else 3 + self.zones.index(key)
        ]

    def has(self, rule, x):
        """Whether the rule's regions, types and zones take in this state."""
        return (
            ("region" not in rule or x[0] in listed(rule["region"]))
            and ("type" not in rule or x[1] in listed(rule["type"]))
            and all(self.label(x, z) in listed(names) for z, names in rule.get("zone", {}).items())
        )

    def selects(self, rule, t, x):
        return (
            rule.get("from_age", 0) <= self.ages[x[2]] <= rule.get("to_age", math.inf)
            and rule.get("from_period", 1) <= t <= rule.get("to_period", math.inf)
            and self.has(rule, x)
        )

    def layers(self, section, t, x):
        section = self.s.get(section, {})
        return [section, *(r for r in section.get("rules", []) if self.selects(r, t, x))]

    def setting(self, section, key, t, x, default):
        return [default, *(r[key] for r in self.layers(section, t, x) if key in r)][-1]

    def grown(self, points, x):
        factor = self.setting("growth", "factor", 1, x, 1)
        delay = self.setting("growth", "delay", 1, x, 0)
        return factor * curve(points, self.ages[x[2]] - delay)

    def amount(self, name, x):
        """Volume or a named yield, per hectare."""
        curves = self.s["volume_curves"] if name == "volume" else self.s["yields"][name]
        return self.grown(curves.get(x[1], {}), x)

    def volume(self, x):
        return self.amount("volume", x)

    def burn(self, t, x):
        p = 0
        for rule in self.layers("fire", t, x):
            p = rule.get("period_rate", p)
            if "annual_rate" in rule or "return_interval" in rule:
                annual = (
                    rule["annual_rate"] if "annual_rate" in rule else 1 / rule["return_interval"]
                )
                p = 1 - (1 - annual) ** self.years
        if trend := self.setting("fire", "trend", t, x, None):
            start = self.s["horizon"].get("start_year")
            points = {year - start if year > 1000 else year: to for year, to in trend.items()}
            factor = curve({0: 1} | points, (t - 0.5) * self.years)
            p = 1 - (1 - factor * (1 - (1 - p) ** (1 / self.years))) ** self.years
        return p

    def payoff(self, t, x, taken=1):
        if not self.by_value:
            return taken * self.volume(x)
        if points := self.s.get("value_curves", {}).get(x[1]):
            gross = self.grown(points, x)
        else:
            price = self.setting("harvest", "price", t, x, None)
            prices = price if isinstance(price, dict) else {"volume": price}
            gross = sum(each * self.amount(name, x) for name, each in prices.items())
        return taken * gross - self.s.get("regions", {}).get(x[0], {}).get("harvest_cost", 0)

    def allowed(self, t, x):
        return self.setting("harvest", "allowed", t, x, True)

    def cuttable(self, t, x):
        volume = self.volume(x)
        return (
            self.allowed(t, x)
            and self.ages[x[2]] >= self.setting("harvest", "min_age", t, x, 0)
            and volume >= self.setting("harvest", "min_volume", t, x, 0)
            and volume > 0
        )

    def salvaged(self, t, x):
        """Hectares' worth for each uncut hectare."""
        if self.keeps_wood or not self.allowed(t, x) or self.payoff(t, x) <= 0:
            return 0
        return self.setting("salvage", "fraction", t, x, 0) * self.burn(t, x)

    # Dead wood is known by its state and the period `b` in which it burnt. For `burns`, b is 0.

    def reached(self, b, x):
        """Dead hectares for each roaded hectare that burns."""
        has_wood = self.keeps_wood and self.volume(x) > 0
        return has_wood * self.setting("salvage", "fraction", max(b, 1), x, 1)

    def wood_left(self, b, t, x):
        life = self.setting("salvage", "shelf_life", max(b, 1), x, None)
        points = life if isinstance(life, dict) else {life: 0}
        since = (t - b - (0.5 if b else 1)) * self.years
        return curve({0: 1} | points, since) if since <= max(points) else 0

    def wood_payoff(self, b, t, x, prices_of=None):
        """Of salvage in period t, or None where there can be none."""
        left, now = self.wood_left(b, t, x), prices_of or t
        if not left or not self.allowed(now, x):
            return None
        cost = self.by_value * self.setting("salvage", "cost", max(b, 1), x, 0)
        return self.payoff(now, x, left) - cost

    def wood_at_the_end(self, b, x):
        """Its best payoff in any later period, in the money of period N + 1."""
        if self.steady or self.s.get("terminal", "stand_value") != "stand_value":
            return 0
        return self.best_wood(b, x)

    def best_wood(self, b, x):
        payoffs = (self.wood_payoff(b, self.n + 1 + wait, x, self.n) for wait in range(12))
        return max(0, *(self.alpha**wait * (payoff or 0) for wait, payoff in enumerate(payoffs)))

    def after_burns(self, row):
        """An inventory row as {state: hectares}, and its dead hectares likewise."""
        land, dead = defaultdict(float), defaultdict(float)
        is_roaded = "access" not in row or self.s["roading"][row["access"]] == 0
        for x, area in self.stand(row).items():
            burn = [{"share": 0}, *(b for b in self.s.get("burns", []) if self.selects(b, 1, x))][
                -1
            ]
            killed = area * burn.get("share", 1)
            land[x] += area - killed
            to = x[1]
            if killed and is_roaded:
                dead[x] += killed * self.reached(0, x)
                to = burn.get("becomes") or self.setting("regeneration", "after_fire", 1, x, to)
                [to] = listed(to)
            for timber, share in shares(to).items() if killed else ():
                land[moved(x, timber, 0)] += killed * share
        return land, dead

    @cached_property
    def opening_dead(self):
        dead = defaultdict(float)
        for row in self.s["inventory"]:
            for x, area in self.after_burns(row)[1].items():
                dead[x] += area
        return dead

    def options(self, cause, t, x):
        """The ways to restart, each as {state: share}."""
        to = self.setting("regeneration", f"after_{cause}", t, x, x[1])
        return [
            {moved(x, timber, 0): share for timber, share in shares(option).items()}
            for option in listed(to)
        ]

    def planting(self, to):
        costs = self.s.get("regeneration", {}).get("planting_cost", {})
        return self.by_value * sum(share * costs.get(y[1], 0) for y, share in to.items())

    def destination(self, row, x):
        """Where a treatment or succession row sends a hectare, as {state: share}."""
        i = self.class_of(row["new_age"]) if "new_age" in row else x[2]
        return {moved(x, to, i): share for to, share in shares(row.get("becomes", x[1])).items()}

    def treatments(self, t, x):
        """{name: Treatment} of those that are open to this state."""
        rows = {r["name"]: r for r in self.s.get("treatments", []) if self.selects(r, t, x)}
        found, before = {}, self.volume(x)
        for name, row in rows.items():
            to, restarts = self.destination(row, x), row.get("new_age") == 0
            taken = row.get("removes", 0) if before > 0 else 0
            if taken == "difference":
                after = 0 if restarts else sum(share * self.volume(y) for y, share in to.items())
                taken = 0 if math.isclose(after, before) else max(1 - after / before, 0)
            if before < row.get("min_volume", 0) or (taken and not self.allowed(t, x)):
                continue
            payoff = self.payoff(t, x, taken) if taken else 0
            payoff -= self.by_value * row.get("cost", 0) + restarts * self.planting(to)
            found[name] = Treatment(taken, payoff, to, restarts)
        return found

    def succession(self, t, x):
        """Where land that has just reached this state at the end of period t is left."""
        rows = [row for row in self.s.get("succession", []) if self.selects(row, t, x)]
        if not rows:
            return {x: 1}
        moving = rows[-1].get("share", 1)
        to = {y: moving * share for y, share in self.destination(rows[-1], x).items()}
        return to | {x: to.get(x, 0) + 1 - moving}

    @cached_property
    def can_hold_land(self):
        """Every class of the strata that land is in, or can reach from any class of theirs."""
        reached, waiting = set(), [moved(x, i=0) for x in self.given]
        waiting += [moved(x, i=0) for row in self.s["inventory"] for x in self.after_burns(row)[0]]
        while waiting:
            if (stratum := waiting.pop()) in reached:
                continue
            reached.add(stratum)
            for t, i in product(range(1, self.n + 1), range(self.k)):
                x = moved(stratum, i=i)
                ways = [self.succession(t, x), *(a.to for a in self.treatments(t, x).values())]
                ways += self.options("harvest", t, x) if self.cuttable(t, x) else []
                ways += self.options("fire", t, x) if self.burn(t, x) else []
                waiting += [moved(y, i=0) for to in ways for y, share in to.items() if share]
        return [x for x in self.states if moved(x, i=0) in reached]

    def outside(self):
        """By period and state: roaded land that enters from outside, and unroaded land."""
        entering, unroaded = defaultdict(float), defaultdict(float)
        for row in self.s["inventory"]:
            roaded_in = self.s["roading"][row["access"]] if "access" in row else 0
            lot = self.after_burns(row)[0]
            for t in range(1, self.n + 2):
                is_roaded = roaded_in == t - 1
                for x, area in lot.items():
                    (entering if is_roaded else unroaded)[t, x] += area
                if is_roaded:
                    break
                lot, before = defaultdict(float), lot
                for x, area in before.items():
                    p = self.burn(t, x)
                    for reached, part in ((self.older(x), 1 - p), (moved(x, i=0), p)):
                        for y, share in self.succession(t, reached).items():
                            lot[y] += area * part * share
        for change in self.s.get("land_changes", []):
            entering[change["period"] + 1, self.state(change)] += change["area"]
        return entering, unroaded

    def terminal(self):
        given = "none" if self.steady else self.s.get("terminal", "stand_value")
        if given == "stand_value":
            return dict(self.stand_values)
        return {
            x: 0 if given == "none" else curve(given[x[1]], self.ages[x[2]]) for x in self.states
        }

    @cached_property
    def stand_values(self):
        """By value iteration, at the last period's settings."""
        t, r = self.n, dict.fromkeys(self.states, 0.0)
        succession = {x: self.succession(t, x) for x in self.states}

        def arriving(to):
            """Land that reaches `to` at the end of the period, as (state, discounted share)."""
            return [
                (z, self.alpha * a * b) for y, a in to.items() for z, b in succession[y].items()
            ]

        def restarts(cause, x):
            return [(-self.planting(to), arriving(to)) for to in self.options(cause, t, x)]

        def worth(land):
            return sum(share * r[y] for y, share in land)

        def best(options):
            return max(payoff + worth(land) for payoff, land in options)

        def holding(x):
            payoff, p, fire, survivors = left[x]
            return payoff + p * best(fire) + (1 - p) * worth(survivors)

        left, cleared, treated = {}, {}, {}
        for x in self.states:
            payoff, treatments = self.payoff(t, x), self.treatments(t, x).values()
            survivors = arriving({self.older(x): 1})
            wood = self.salvaged(t, x) * payoff
            if self.reached(t, x):
                wood = self.burn(t, x) * self.reached(t, x) * self.alpha * self.best_wood(t, x)
            left[x] = wood, self.burn(t, x), restarts("fire", x), survivors
            cuts = restarts("harvest", x) if self.cuttable(t, x) else []
            cleared[x] = [(payoff + planting, land) for planting, land in cuts]
            cleared[x] += [(a.payoff, arriving(a.to)) for a in treatments if a.restarts]
            treated[x] = [(0, {x: 1}), *((a.payoff, a.to) for a in treatments if not a.restarts)]
        while True:
            before = dict(r)
            for x in reversed(self.states):
                standing = [
                    payoff + sum(share * holding(y) for y, share in to.items())
                    for payoff, to in treated[x]
                ]
                r[x] = max(standing + [payoff + worth(land) for payoff, land in cleared[x]])
            if max(abs(r[x] - before[x]) for x in r) <= 1e-13 * max(map(abs, r.values())):
                return r


def moved(x, timber=None, i=None):
    return x[0], timber or x[1], x[2] if i is None else i, *x[3:]


def listed(value):
    return value if isinstance(value, list) else [value]


def shares(to):
    return to if isinstance(to, dict) else {to: 1}


def curve(points, age):
    ages, amounts = zip(*sorted(({0: 0} | points).items()), strict=True)
    return float(np.interp(age, ages, amounts))

"""The best policy under `fire.variability.outcomes`, as one LP over every history of fires.

It shares no code with fireharvest. A node is the tuple of the levels and outcomes so far. What is
decided at a node can depend on nothing else, and regeneration and removals are decided at the node
after. Dead wood is known by its state and the period in which it burnt.
"""

import math
from collections import defaultdict
from itertools import product

from tests.support.reference import Lp, Reference, scaled
from tests.support.reference_land import CLEAR_CUT, listed, moved

ONE = ("one",)
CERTAIN = {"probability": 1, "times": 1}


class WholeTree:
    """`prices` is the table that `hedge` gives, for constraints with no penalty of their own."""

    def __init__(self, scenario, prices=()):
        self.f = f = Reference(scenario)
        self.lp = Lp()
        self.lp.add("eq", [(ONE, 1)], 1)
        self.prices = [row for row in prices if row["source"] != "penalty"]
        self.chance, self.standing, self.taken, self.exposed = {}, {}, {}, {}
        self.salvage = defaultdict(list)  # by node and state: (variable, share of the wood left)
        self.removals = [c for c in scenario.get("land_changes", []) if c["area"] < 0]
        self.terminal = f.terminal()

        land = defaultdict(list)  # by the period in which it is roaded (0 is now), and state
        for row in scenario["inventory"]:
            lot = scenario["roading"][row["access"]] if "access" in row else 0
            for x, area in f.after_burns(row)[0].items():
                land[lot, x].append((ONE, area))
        self.grow((), 1.0, land, {(0, x): [(ONE, area)] for x, area in f.opening_dead.items()})
        self.add_flow()
        for limit in scenario.get("limits", []):
            for case in f.cases(limit):
                self.add_limit(f.narrowed(limit, case), case)

    def best(self):
        return self.lp.maximise()

    def first_cut(self):
        return self.lp.value(self.total({"quantity": "harvest_volume"}, ()))

    def outcomes(self, t):
        rows = [
            (row["probability"], row["times"])
            for row in self.f.s["fire"]["variability"].get("outcomes", [CERTAIN])
            if row.get("from_period", 1) <= t <= row.get("to_period", math.inf)
        ]
        total, mean = sum(p for p, _ in rows), sum(p * times for p, times in rows)
        return [(p / total, times * total / mean) for p, times in rows]

    def levels(self, node):
        """The chance and the multiple of each level, in the period that starts at this node."""
        varies = self.f.s["fire"]["variability"]
        rows = varies.get("levels", [CERTAIN])
        stay = math.exp(-self.f.years / varies.get("level_years", 50)) if node else 0
        last = node[-1][0] if node else None
        return [
            (stay * (n == last) + (1 - stay) * row["probability"], row["times"])
            for n, row in enumerate(rows)
        ]

    def burnt(self, t, x, level):
        annual = 1 - (1 - self.f.burn(t, x)) ** (1 / self.f.years)
        return 1 - (1 - level * annual) ** self.f.years

    def recovered(self, t, x):
        """Hectares' worth for each hectare that burns, under a fixed share."""
        return self.f.salvaged(t, x) / (self.f.burn(t, x) or 1)

    def earn(self, node, t, terms):
        self.lp.earnings += scaled(terms, self.chance[node] * self.f.weight(t))

    def grow(self, node, chance, arriving, dead):
        f, t, land = self.f, len(node) + 1, {}
        self.chance[node], self.standing[node] = chance, defaultdict(list)
        for (lot, x), terms in arriving.items():
            land[lot, x] = [(("x", node, lot, x), 1)]
            self.lp.add("eq", [*land[lot, x], *scaled(terms, -1)], 0)
            self.standing[node][x] += land[lot, x]
            if t > f.n and lot == 0:
                self.earn(node, t, scaled(land[lot, x], self.terminal[x]))
        if t > f.n:
            for (b, x), terms in dead.items():
                self.earn(node, t, scaled(terms, f.wood_at_the_end(b, x)))
            return
        cleared, restarted = self.decide(node, t, land)
        dead = {key: self.take_wood(node, t, *key, terms) for key, terms in dead.items()}
        fires = product(enumerate(self.levels(node)), enumerate(self.outcomes(t)))
        for (m, (likelihood, level)), (n, (probability, times)) in fires:
            child = (*node, (m, n))
            self.chance[child] = chance * likelihood * probability
            share = {x: times * self.burnt(t, x, level) for x in f.states}
            reached = self.burn(child, t, share, land, cleared, restarted)
            killed = {
                (t, x): scaled(terms, share[x] * f.reached(t, x))
                for x, terms in self.exposed[node].items()
                if f.reached(t, x)
            }
            self.grow(child, self.chance[child], self.end_period(child, t, reached), dead | killed)

    def take_wood(self, node, t, b, x, dead):
        """The dead hectares that are left."""
        if (payoff := self.f.wood_payoff(b, t, x)) is None:
            return dead
        key = ("salvaged", node, b, x)
        self.salvage[node, x].append((key, self.f.wood_left(b, t, x)))
        self.earn(node, t, [(key, payoff)])
        self.lp.add("ub", scaled(left := [*dead, (key, -1)], -1), 0)
        return left

    def decide(self, node, t, land):
        f, cleared, restarted = self.f, {}, defaultdict(list)
        exposed = self.exposed[node] = defaultdict(list)
        self.taken[node] = defaultdict(dict)
        for x in (x for lot, x in land if lot == 0):
            taken = self.taken[node][x]
            if f.cuttable(t, x):
                taken[CLEAR_CUT] = ("h", node, x), 1
                cleared[x] = [taken[CLEAR_CUT]]
                self.earn(node, t, scaled(cleared[x], f.payoff(t, x)))
            for name, treatment in f.treatments(t, x).items():
                taken[name] = (key := ("treated", name, node, x)), treatment.taken
                self.earn(node, t, [(key, treatment.payoff)])
                for y, share in treatment.to.items():
                    (restarted if treatment.restarts else exposed)[y].append((key, share))
            left = [*land[0, x], *((key, -1) for key, _ in taken.values())]
            self.lp.add("ub", scaled(left, -1), 0)
            exposed[x] += left
        return cleared, restarted

    def burn(self, node, t, share, land, cleared, restarted):
        f, reached = self.f, defaultdict(list)

        def restart(cause, x, terms):
            options = {(cause, node, x, n): to for n, to in enumerate(f.options(cause, t, x))}
            self.lp.add("eq", [*terms, *((key, -1) for key in options)], 0)
            for key, to in options.items():
                self.earn(node, t, [(key, -f.planting(to))])
                for y, part in to.items():
                    reached[0, y].append((key, part))

        for x, terms in cleared.items():
            restart("harvest", x, terms)
        for x, terms in restarted.items():
            reached[0, x] += terms
        for x, terms in self.exposed[node[:-1]].items():
            p = share[x]
            self.earn(node, t, scaled(terms, p * self.recovered(t, x) * f.payoff(t, x)))
            reached[0, f.older(x)] += scaled(terms, 1 - p)
            restart("fire", x, scaled(terms, p))
        for (lot, x), terms in land.items():
            if lot != 0:
                reached[lot, f.older(x)] += scaled(terms, 1 - share[x])
                reached[lot, moved(x, i=0)] += scaled(terms, share[x])
        return reached

    def end_period(self, node, t, reached):
        f, arriving = self.f, defaultdict(list)
        for (lot, x), terms in reached.items():
            for y, share in f.succession(t, x).items():
                arriving[0 if lot == t else lot, y] += scaled(terms, share)
        for change in f.s.get("land_changes", []):
            if change["period"] == t and change["area"] > 0:
                arriving[0, f.state(change)].append((ONE, change["area"]))
        priced = [row for row in self.prices if row["key"] == "area"]
        for number, (change, row) in enumerate(zip(self.removals, priced, strict=True)):
            if change["period"] == t:
                missed = [(ONE, -change["area"]), (("removed", node, number), -1)]
                self.lp.add("ub", scaled(missed, -1), 0)
                self.earn(node, t, scaled(missed, -row["price"]))
                arriving[0, f.state(change)].append(missed[1])
        return arriving

    def total(self, limit, node):
        """A limit's quantity in the period that starts at this node. A fixed share of salvage
        counts at its mean, given the level of the period before."""
        f, quantity, t, terms = self.f, limit["quantity"], len(node) + 1, [(ONE, 0)]
        names = listed(limit["treatment"]) if "treatment" in limit else None
        names_salvage = f.keeps_wood and "salvage" in (names or ())
        for x in (x for x in f.states if f.selects(limit, t, x)):
            if quantity == "harvest_area":
                taken = self.taken[node][x]
                hectares = [(taken[name][0], 1) for name in names or [CLEAR_CUT] if name in taken]
                hectares += [(key, 1) for key, _ in self.salvage[node, x]] * names_salvage
            elif quantity == "harvest_volume":
                hectares = [v for n, v in self.taken[node][x].items() if not names or n in names]
                if names_salvage or (f.in_flow and not names):
                    mean = sum(p * self.burnt(t, x, level) for p, level in self.levels(node))
                    hectares += scaled(self.exposed[node][x], mean * self.recovered(t, x))
                    hectares += self.salvage[node, x]
            else:
                hectares = self.standing[node][x]
            terms += scaled(hectares, f.size(limit, x))
        return terms

    def require(self, rule, key, place, node, low, high):
        """low <= high, or else pay."""
        t, short = len(node) + 1, ("short", len(self.lp.rows["ub"]))
        price, allowed = rule.get("penalty"), 0
        if price is None:
            where = ", ".join(f"{name} {value}" for name, value in place.items()) or None
            wanted = {
                "name": rule.get("name", f"flow.{key}"),
                "key": key,
                "period": t,
                "place": where,
            }
            [row] = [row for row in self.prices if wanted.items() <= row.items()]
            price, allowed = row["price"], row["allowed_breach"] * rule.get("best_effort", False)
        self.lp.add("ub", [*low, *scaled(high, -1), (short, -1)], allowed)
        self.earn(node, t, [(short, -price)])

    def add_band(self, rule, place, node, now, then):
        if "max_decrease" in rule:
            self.require(
                rule, "max_decrease", place, node, scaled(then, 1 - rule["max_decrease"]), now
            )
        if "max_increase" in rule:
            self.require(
                rule, "max_increase", place, node, now, scaled(then, 1 + rule["max_increase"])
            )

    def add_changes(self, rule, place, periods, counted):
        for t, node in product(periods[1:], self.chance):
            if len(node) + 1 == t:
                earlier = periods[0] if rule.get("relative_to") == "first" else t - 1
                then = self.total(counted, node[: earlier - 1])
                self.add_band(rule, place, node, self.total(counted, node), then)

    def add_flow(self):
        rule, volume = self.f.s.get("flow", {}), {"quantity": "harvest_volume"}
        self.add_changes(rule, {}, range(1, self.f.n + 1), volume)
        if "previous_harvest" in rule:
            self.add_band(rule, {}, (), self.total(volume, ()), [(ONE, rule["previous_harvest"])])

    def add_limit(self, limit, place):
        f = self.f
        years = [(ONE, f.years if limit.get("per") == "year" else 1)]
        for node in (node for node in self.chance if len(node) + 1 in f.periods(limit)):
            total = self.total(limit, node)
            for key in {"min", "max", "min_share", "max_share"} & set(limit):
                unit = self.total(f.base(limit), node) if key.endswith("share") else years
                sides = scaled(unit, limit[key]), total
                self.require(limit, key, place, node, *sides[:: 1 if key.startswith("min") else -1])
        self.add_changes(limit, place, f.periods(limit), limit)

"""The model written out again, plainly, from a scenario as a dict of numbers.

It shares no code with fireharvest. It has the report's x and h, every place crossed with every
type, and stand values by value iteration.
"""

import math
import re
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import yaml

from tests.support.reference_land import CLEAR_CUT, Land, listed
from tests.support.reference_lp import Lp, scaled

__all__ = ["ONE", "Lp", "Program", "Reference", "numbers", "scaled"]

NOTHING = ("nothing",)  # keeps a row that selects no land in the LP
ONE = ("one",)  # a variable fixed at 1, for constants


def numbers(path):
    """A scenario file as the dict that `Reference` takes."""
    text = re.sub(r"([\d.]+)%", lambda m: repr(float(m[1]) / 100), path.read_text())
    return yaml.safe_load(text)


class Optimum(NamedTuple):
    objective: float
    breach: float  # the least weighted sum outside the best-effort limits
    volume: float | None  # under steady_volume: the most in total, less penalties


class Reference(Land):
    def best(self, *arguments, **options):
        """The best objective, or None if there is no plan. It takes what `Program` does."""
        optimum = Program(self, *arguments, **options).solve()
        return optimum and optimum.objective

    def optimum(self):
        return Program(self).solve(with_volume=self.steady)

    def cases(self, limit):
        """The limit's places, each as {key of `each`: value}."""
        keys = listed(limit.get("each", []))
        if not keys:
            return [{}]
        found = {
            tuple(self.label(x, key) for key in keys)
            for x in self.can_hold_land
            if self.has(limit, x)
        }
        return [dict(zip(keys, values, strict=True)) for values in sorted(found) if all(values)]

    def narrowed(self, limit, case):
        """The limit in one of its places."""
        zones = {key: value for key, value in case.items() if key in self.zones}
        others = {key: value for key, value in case.items() if key not in zones}
        return limit | others | {"zone": limit.get("zone", {}) | zones}

    def base(self, limit):
        """What a narrowed limit's shares are shares of."""
        base = {key: limit[key] for key in ("quantity", "yield") if key in limit}
        of = limit.get("of", {})
        if of == "forest":
            return base
        base |= {"region": limit["region"]} if "region" in limit else {}
        return base | of | {"zone": limit["zone"] | of.get("zone", {})}

    def size(self, limit, x):
        """What a hectare of this state counts for."""
        is_area = limit["quantity"].endswith("area")
        return 1 if is_area else self.amount(limit.get("yield", "volume"), x)

    def periods(self, limit):
        end = self.n + (not limit["quantity"].startswith("harvest"))
        return range(limit.get("from_period", 1), min(limit.get("to_period", math.inf), end) + 1)


class Program:
    """The LP of a scenario, in the money of period `first` if `land` is given.

    A tail starts from `land`, after the flow `volumes`. `cut` fixes each clear-cut, to within
    `slack`. `extra` is {(period, state): roaded hectares} to add, and `extra_dead` is
    {(period of the fire, state): dead hectares}.
    """

    def __init__(
        self,
        forest,
        first=1,
        land=None,
        volumes=(),
        cut=None,
        slack=0.0,
        extra=None,
        extra_dead=None,
    ):
        self.forest, self.first, self.lp = forest, first, Lp()
        self.unit = forest.weight(first) if land else 1
        self.penalties, self.breaches = [], []
        self.taken = {}  # by period and state: {action: (variable, share of the volume)}
        self.salvage = defaultdict(list)  # by period and state: hectares' worth
        self.salvage_area = defaultdict(list)  # the same in dead hectares
        self.entering, self.unroaded = forest.outside()
        if land:
            self.entering |= {(first, x): land.get(x, 0) for x in forest.states}
        for key, area in (extra or {}).items():
            self.entering[key] += area
        self.lp.add("eq", [(ONE, 1)], 1)
        assert first == 1 or not forest.keeps_wood
        self.extra_dead = extra_dead or {}
        for x in forest.states:
            self.add_dead_wood(0, x, [(ONE, forest.opening_dead.get(x, 0))])
        self.add_land(cut, slack)
        self.add_flow(volumes)
        for limit in forest.s.get("limits", []):
            for case in forest.cases(limit):
                self.add_limit(forest.narrowed(limit, case))

    def weight(self, t):
        return self.forest.weight(t) / self.unit

    def add_land(self, cut, slack):
        f, lp, arriving = self.forest, self.lp, defaultdict(list)
        for t in range(self.first, f.n + 1):
            exposed, reached = defaultdict(list), defaultdict(list)
            for x in f.states:
                self.add_choices(t, x, exposed, reached)
                if cut is not None and f.cuttable(t, x):
                    lp.add("ub", [(("h", t, x), 1)], cut.get((t, x), 0) + slack)
                    lp.add("ub", [(("h", t, x), -1)], -cut.get((t, x), 0) + slack)
            for x in f.states:
                self.add_fire(t, x, exposed[x], reached)
            for x, terms in reached.items():
                for y, share in f.succession(t, x).items():
                    arriving[t + 1, y] += scaled(terms, share)
        for t, x in product(range(self.first, f.n + 2), f.states):
            lp.add("eq", [(("x", t, x), 1), *scaled(arriving[t, x], -1)], self.entering[t, x])
        for x, value in f.terminal().items():
            lp.earn(("x", f.n + 1, x), self.weight(f.n + 1) * value)

    def add_choices(self, t, x, exposed, reached):
        """Each hectare gets the clear-cut, one treatment, or nothing."""
        f, lp = self.forest, self.lp
        taken = self.taken[t, x] = {}
        if f.cuttable(t, x):
            h = ("h", t, x)
            taken[CLEAR_CUT] = h, 1
            lp.earn(h, self.weight(t) * f.payoff(t, x))
            self.add_restart("harvest", t, x, [(h, 1)], reached)
        for name, treatment in f.treatments(t, x).items():
            key = ("treated", name, t, x)
            taken[name] = key, treatment.taken
            lp.earn(key, self.weight(t) * treatment.payoff)
            for y, share in treatment.to.items():
                (reached if treatment.restarts else exposed)[y].append((key, share))
        left = [(("x", t, x), 1), *((key, -1) for key, _ in taken.values())]
        lp.add("ub", scaled(left, -1), 0)
        exposed[x] += left

    def add_fire(self, t, x, standing, reached):
        f, p = self.forest, self.forest.burn(t, x)
        self.salvage[t, x] += (at_once := scaled(standing, f.salvaged(t, x)))
        self.lp.earnings += scaled(at_once, self.weight(t) * f.payoff(t, x))
        self.add_dead_wood(t, x, scaled(standing, p * f.reached(t, x)))
        reached[f.older(x)] += scaled(standing, 1 - p)
        self.add_restart("fire", t, x, scaled(standing, p), reached)

    def add_dead_wood(self, b, x, dead):
        """Each dead hectare is salvaged in one later period, kept to the end, or forgotten."""
        f, uses = self.forest, [(("kept", b, x), 1)]
        if not f.reached(b, x):
            return
        self.lp.earn(("kept", b, x), self.weight(f.n + 1) * f.wood_at_the_end(b, x))
        for t in range(b + 1, f.n + 1):
            if (payoff := f.wood_payoff(b, t, x)) is not None:
                uses.append((key := ("salvaged", b, t, x), 1))
                self.lp.earn(key, self.weight(t) * payoff)
                self.salvage[t, x].append((key, f.wood_left(b, t, x)))
                self.salvage_area[t, x].append((key, 1))
        self.lp.add("ub", [*uses, *scaled(dead, -1)], self.extra_dead.get((b, x), 0))

    def add_restart(self, cause, t, x, cleared, reached):
        options = {(cause, t, x, n): to for n, to in enumerate(self.forest.options(cause, t, x))}
        self.lp.add("eq", [*cleared, *((key, -1) for key in options)], 0)
        for key, to in options.items():
            self.lp.earn(key, -self.weight(t) * self.forest.planting(to))
            for y, share in to.items():
                reached[y].append((key, share))

    def total(self, limit, t):
        """The terms of a limit's quantity in a period."""
        f, quantity, terms = self.forest, limit["quantity"], [(NOTHING, 0)]
        names = listed(limit["treatment"]) if "treatment" in limit else None
        names_salvage = f.keeps_wood and "salvage" in (names or ())
        for x in (x for x in f.states if f.selects(limit, t, x)):
            if quantity == "harvest_area":
                taken = self.taken[t, x]
                hectares = [(taken[name][0], 1) for name in names or [CLEAR_CUT] if name in taken]
                hectares += self.salvage_area[t, x] if names_salvage else []
            elif quantity == "harvest_volume":
                hectares = [v for name, v in self.taken[t, x].items() if not names or name in names]
                hectares += self.salvage[t, x] if names_salvage or (f.in_flow and not names) else []
            else:
                hectares = [(("x", t, x), 1), (ONE, self.unroaded[t, x])]
            terms += scaled(hectares, f.size(limit, x))
        return terms

    def flow(self, t):
        return self.total({"quantity": "harvest_volume"}, t)

    def require(self, rule, t, low, high):
        """low <= high, as firmly as the rule says."""
        terms, outside = [*low, *scaled(high, -1)], ("outside", len(self.lp.rows["ub"]))
        if "penalty" in rule:
            self.penalties.append((outside, -rule["penalty"] * self.weight(t)))
        elif rule.get("best_effort"):
            highest = max(self.forest.size(rule, x) for x in self.forest.can_hold_land)
            self.breaches.append((outside, -1 / (highest if highest > 0 else 1)))
        else:
            outside = None
        self.lp.add("ub", [*terms, (outside, -1)] if outside else terms, 0)

    def add_band(self, rule, t, now, reference):
        if "max_decrease" in rule:
            self.require(rule, t, scaled(reference, 1 - rule["max_decrease"]), now)
        if "max_increase" in rule:
            self.require(rule, t, now, scaled(reference, 1 + rule["max_increase"]))

    def add_changes(self, rule, periods, totals):
        for t in periods:
            ends = {"first": periods[0], "last": periods[-1]}
            other = ends.get(rule.get("relative_to"), t - 1)
            if other != t and other in periods and t >= self.first:
                self.add_band(rule, t, totals[t], totals[other])

    def add_flow(self, volumes):
        rule, periods = self.forest.s.get("flow", {}), range(1, self.forest.n + 1)
        totals = {t: [(ONE, volumes[t - 1])] if t < self.first else self.flow(t) for t in periods}
        self.add_changes(rule, periods, totals)
        if "previous_harvest" in rule and self.first == 1:
            self.add_band(rule, 1, totals[1], [(ONE, rule["previous_harvest"])])

    def add_limit(self, limit):
        f = self.forest
        periods = [t for t in f.periods(limit) if t >= self.first]
        totals = {t: self.total(limit, t) for t in periods}
        years = f.years if limit.get("per") == "year" else 1
        for t, total in totals.items():
            if "min" in limit:
                self.require(limit, t, [(ONE, limit["min"] * years)], total)
            if "max" in limit:
                self.require(limit, t, total, [(ONE, limit["max"] * years)])
            if "min_share" in limit:
                least = scaled(self.total(f.base(limit), t), limit["min_share"])
                self.require(limit, t, least, total)
            if "max_share" in limit:
                most = scaled(self.total(f.base(limit), t), limit["max_share"])
                self.require(limit, t, total, most)
        assert self.first == 1 or not {"max_decrease", "max_increase"} & set(limit)
        self.add_changes(limit, periods, totals)

    def solve(self, with_volume=False):
        """Least breach, then the objective, then (for a steady cut) the most volume."""
        f, lp, breach = self.forest, self.lp, 0.0
        objective = total = lp.earnings + self.penalties
        if f.steady:
            objective = [("lowest", 1), *scaled(self.penalties, 1 / f.n)]
            for t in range(self.first, f.n + 1):
                lp.add("ub", [("lowest", 1), *scaled(self.flow(t), -1)], 0)
        if self.breaches:
            if (breach := lp.maximise(self.breaches)) is None:
                return None
            lp.keep(self.breaches, breach)
        if (best := lp.maximise(objective)) is None:
            assert not self.breaches, "rounding lost the plan of least breach"
            return None
        if not with_volume:
            return Optimum(best, -breach, None)
        lp.keep(objective, best)
        return Optimum(best, -breach, lp.maximise(total))

"""The model written out again, plainly, from a scenario as a dict of numbers.

It shares no code with fireharvest. It has the report's x and h, every region crossed with every
type, and stand values by value iteration.
"""

import math
from collections import defaultdict
from itertools import product

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


class Lp:
    def __init__(self):
        self.index, self.cost = {}, defaultdict(float)
        self.rows = {"eq": [], "ub": []}

    def add(self, kind, terms, side):
        self.rows[kind].append(([(self.column(k), c) for k, c in terms], side))

    def column(self, key):
        return self.index.setdefault(key, len(self.index))

    def earn(self, key, amount):
        self.cost[self.column(key)] += amount

    def maximise(self):
        """The optimum, or None if there is no feasible point."""
        arguments = {}
        for kind, rows in self.rows.items():
            entries = [(r, j, c) for r, (terms, _) in enumerate(rows) for j, c in terms]
            if entries:
                r, j, c = zip(*entries, strict=True)
                arguments[f"A_{kind}"] = coo_array((c, (r, j)), (len(rows), len(self.index)))
                arguments[f"b_{kind}"] = [side for _, side in rows]
        cost = np.array([self.cost[j] for j in range(len(self.index))])
        scale = (np.abs(cost).max() or 1) / 1e3
        result = linprog(-cost / scale, **arguments)
        assert result.status in (0, 2), result.message
        return -result.fun * scale if result.status == 0 else None


class Reference:
    def __init__(self, scenario):
        self.s = s = scenario
        horizon = s["horizon"]
        self.n, self.years, self.k = (
            horizon[x] for x in ("periods", "period_years", "age_classes")
        )
        self.at_end = horizon.get("class_age") == "end"
        self.ages = [(i + (1 if self.at_end else 0.5)) * self.years for i in range(self.k)]
        self.alpha = (1 + s["discount_rate"]) ** -self.years
        self.regions = list(s.get("regions", {"all": {}}))
        self.states = list(product(self.regions, s["volume_curves"], range(self.k)))
        self.by_value = s.get("objective") == "value"
        self.in_flow = s.get("salvage", {}).get("in_flow", False)

    def weight(self, t):
        early = {"end": 0, "middle": 0.5, "start": 1}[self.s.get("discount_timing", "end")]
        return self.alpha ** (t - early)

    def state(self, row):
        position = row["age"] / self.years
        i = math.ceil(position) - 1 if self.at_end else math.floor(position)
        return row.get("region", "all"), row["type"], min(max(i, 0), self.k - 1)

    def older(self, state):
        return *state[:2], min(state[2] + 1, self.k - 1)

    def selects(self, rule, t, state):
        region, timber, i = state
        for key, name in (("region", region), ("type", timber)):
            if key in rule and name not in np.atleast_1d(rule[key]):
                return False
        in_ages = rule.get("from_age", 0) <= self.ages[i] <= rule.get("to_age", math.inf)
        return in_ages and rule.get("from_period", 1) <= t <= rule.get("to_period", math.inf)

    def layers(self, section, t, state):
        section = self.s.get(section, {})
        return [section, *(r for r in section.get("rules", []) if self.selects(r, t, state))]

    def setting(self, section, key, t, state, default):
        return [default, *(r[key] for r in self.layers(section, t, state) if key in r)][-1]

    def curve(self, points, i):
        ages, amounts = zip(*sorted(({0: 0} | points).items()), strict=True)
        return float(np.interp(self.ages[i], ages, amounts))

    def volume(self, state):
        return self.curve(self.s["volume_curves"][state[1]], state[2])

    def burn(self, t, state):
        p = 0
        for rule in self.layers("fire", t, state):
            p = rule.get("period_rate", p)
            if "annual_rate" in rule or "return_interval" in rule:
                annual = (
                    rule["annual_rate"] if "annual_rate" in rule else 1 / rule["return_interval"]
                )
                p = 1 - (1 - annual) ** self.years
        return p

    def payoff(self, t, state):
        if not self.by_value:
            return self.volume(state)
        if points := self.s.get("value_curves", {}).get(state[1]):
            gross = self.curve(points, state[2])
        else:
            gross = self.setting("harvest", "price", t, state, None) * self.volume(state)
        return gross - self.s.get("regions", {}).get(state[0], {}).get("harvest_cost", 0)

    def cuttable(self, t, state):
        volume = self.volume(state)
        return (
            self.setting("harvest", "allowed", t, state, True)
            and self.ages[state[2]] >= self.setting("harvest", "min_age", t, state, 0)
            and volume >= self.setting("harvest", "min_volume", t, state, 0)
            and volume > 0
        )

    def salvaged(self, t, state):
        """Hectares' worth for each uncut hectare."""
        if not self.setting("harvest", "allowed", t, state, True) or self.payoff(t, state) <= 0:
            return 0
        return self.setting("salvage", "fraction", t, state, 0) * self.burn(t, state)

    def options(self, cause, t, state):
        to = self.setting("regeneration", f"after_{cause}", t, state, state[1])
        if isinstance(to, list):
            return [{name: 1} for name in to]
        return [to if isinstance(to, dict) else {to: 1}]

    def planting(self, timber):
        return self.by_value * self.s.get("regeneration", {}).get("planting_cost", {}).get(
            timber, 0
        )

    def terminal(self):
        given, t = self.s.get("terminal", "stand_value"), self.n
        if given != "stand_value":
            return {x: 0 if given == "none" else self.curve(given[x[1]], x[2]) for x in self.states}
        facts = {
            x: (self.payoff(t, x), self.burn(t, x), self.salvaged(t, x), self.cuttable(t, x))
            for x in self.states
        }
        options = {(c, x): self.options(c, t, x) for c in ("harvest", "fire") for x in self.states}
        r = dict.fromkeys(self.states, 0.0)

        def restart(cause, x):
            return max(
                sum(
                    part * (self.alpha * r[x[0], to, 0] - self.planting(to))
                    for to, part in o.items()
                )
                for o in options[cause, x]
            )

        for _ in range(math.ceil(math.log(1e-13) / math.log(self.alpha)) + 1):
            for x in reversed(self.states):
                payoff, p, salvaged, cuttable = facts[x]
                hold = salvaged * payoff + p * restart("fire", x)
                hold += (1 - p) * self.alpha * r[self.older(x)]
                r[x] = max(hold, payoff + restart("harvest", x)) if cuttable else hold
        return r

    def outside(self):
        """By period and state: roaded land that enters from outside, and unroaded land."""
        entering, unroaded = defaultdict(float), defaultdict(float)
        for row in self.s["inventory"]:
            roaded_in = self.s["roading"][row["access"]] if "access" in row else 0
            lot = {self.state(row): row["area"]}
            for t in range(1, self.n + 2):
                is_roaded = roaded_in == t - 1
                for x, area in lot.items():
                    (entering if is_roaded else unroaded)[t, x] += area
                if is_roaded:
                    break
                lot, before = defaultdict(float), lot
                for x, area in before.items():
                    lot[self.older(x)] += area * (1 - self.burn(t, x))
                    lot[*x[:2], 0] += area * self.burn(t, x)
        for change in self.s.get("land_changes", []):
            entering[change["period"] + 1, self.state(change)] += change["area"]
        return entering, unroaded

    def best(self, first=1, land=None, volumes=(), cut=None, slack=0.0):
        """The best objective, in the money of period `first` if `land` is given.

        A tail starts from `land`, after the flow `volumes`. `cut` fixes each harvest.
        """
        lp, (entering, unroaded) = Lp(), self.outside()
        unit = self.weight(first) if land else 1
        inflow, flow = defaultdict(list), defaultdict(list)
        for t, x in product(range(first, self.n + 1), self.states):
            weight, p, salvaged = self.weight(t) / unit, self.burn(t, x), self.salvaged(t, x)
            h = ("h", t, x)
            uncut = [(("x", t, x), 1), (h, -1)]
            lp.add("ub", scaled(uncut, -1), 0)
            if not self.cuttable(t, x):
                lp.add("eq", [(h, 1)], 0)
            elif cut is not None:
                lp.add("ub", [(h, 1)], cut.get((t, x), 0) + slack)
                lp.add("ub", [(h, -1)], -cut.get((t, x), 0) + slack)
            for key, part in [(h, 1), *scaled(uncut, salvaged)]:
                lp.earn(key, weight * part * self.payoff(t, x))
            flow[t] += scaled([(h, 1), *scaled(uncut, salvaged * self.in_flow)], self.volume(x))
            inflow[t + 1, self.older(x)] += scaled(uncut, 1 - p)
            for cause, cleared in (("harvest", [(h, 1)]), ("fire", scaled(uncut, p))):
                options = {(cause, t, x, n): o for n, o in enumerate(self.options(cause, t, x))}
                lp.add("eq", [*cleared, *((key, -1) for key in options)], 0)
                for key, option in options.items():
                    for to, part in option.items():
                        inflow[t + 1, (x[0], to, 0)].append((key, part))
                        lp.earn(key, -weight * part * self.planting(to))
        for t, x in product(range(first, self.n + 2), self.states):
            side = land.get(x, 0) if land and t == first else entering[t, x]
            lp.add("eq", [(("x", t, x), 1), *scaled(inflow[t, x], -1)], side)
        for x, value in self.terminal().items():
            lp.earn(("x", self.n + 1, x), self.weight(self.n + 1) / unit * value)
        self.add_flow(lp, flow, first, volumes, unit)
        self.add_limits(lp, first, unroaded)
        return lp.maximise()

    def add_flow(self, lp, flow, first, volumes, unit):
        rule = self.s.get("flow", {})
        known = dict(enumerate([rule.get("previous_harvest"), *volumes]))
        for t, (key, sign) in product(
            range(first, self.n + 1), (("max_decrease", -1), ("max_increase", 1))
        ):
            ref = 1 if t > 1 and rule.get("relative_to") == "first" else t - 1
            if key not in rule or (ref == 0 and known[0] is None):
                continue
            factor = sign * (1 + sign * rule[key])
            terms = [*scaled(flow[t], sign), *scaled(flow[ref], -factor)]
            if "penalty" in rule:
                terms.append(((key, t), -1))
                lp.earn((key, t), -rule["penalty"] * self.weight(t) / unit)
            lp.add("ub", terms, factor * known[ref] if ref < first else 0)

    def add_limits(self, lp, first, unroaded):
        for limit in self.s.get("limits", []):
            quantity = limit["quantity"]
            is_harvest = quantity.startswith("harvest")
            for t in range(first, self.n + (1 if is_harvest else 2)):
                if not limit.get("from_period", 1) <= t <= limit.get("to_period", math.inf):
                    continue
                terms, constant = [(("nothing",), 0)], 0
                for x in (x for x in self.states if self.selects(limit, t, x)):
                    size = 1 if quantity.endswith("area") else self.volume(x)
                    terms.append((("h" if is_harvest else "x", t, x), size))
                    constant += 0 if is_harvest else size * unroaded[t, x]
                    if quantity == "harvest_volume" and self.in_flow:
                        uncut = [(("x", t, x), 1), (("h", t, x), -1)]
                        terms += scaled(uncut, size * self.salvaged(t, x))
                years = self.years if limit.get("per") == "year" else 1
                if "max" in limit:
                    lp.add("ub", terms, limit["max"] * years - constant)
                if "min" in limit:
                    lp.add("ub", scaled(terms, -1), constant - limit["min"] * years)


def scaled(terms, factor):
    return [(key, coefficient * factor) for key, coefficient in terms]

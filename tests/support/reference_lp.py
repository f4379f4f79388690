"""A linear program over named variables, all at least 0. Terms are (name, coefficient) pairs."""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


class Lp:
    def __init__(self):
        self.index, self.earnings, self.point = {}, [], None
        self.rows = {"eq": [], "ub": []}

    def add(self, kind, terms, side):
        self.rows[kind].append(([(self.column(k), c) for k, c in terms], side))

    def column(self, key):
        return self.index.setdefault(key, len(self.index))

    def earn(self, key, amount):
        self.earnings.append((key, amount))

    def value(self, terms):
        """At the last optimum."""
        return sum(c * self.point[self.index[key]] for key, c in terms)

    def maximise(self, terms=None):
        """The most of `terms` (default: the earnings), or None if there is no feasible point."""
        gains = [(self.column(k), c) for k, c in (self.earnings if terms is None else terms)]
        cost = np.zeros(len(self.index))
        for j, c in gains:
            cost[j] += c
        arguments = {}
        for kind, rows in self.rows.items():
            entries = [(r, j, c) for r, (terms, _) in enumerate(rows) for j, c in terms]
            if entries:
                r, j, c = zip(*entries, strict=True)
                arguments[f"A_{kind}"] = coo_array((c, (r, j)), (len(rows), len(self.index)))
                arguments[f"b_{kind}"] = [side for _, side in rows]
        scale = (np.abs(cost).max() or 1) / 1e3
        result = linprog(-cost / scale, **arguments)
        assert result.status in (0, 2), result.message
        self.point = result.x
        return -result.fun * scale if result.status == 0 else None

    def keep(self, terms, best):
        """Hold `terms` at their optimum, less rounding, while something else is maximised."""
        self.add("ub", scaled(terms, -1), 1e-11 * abs(best) - best)


def scaled(terms, factor):
    return [(key, coefficient * factor) for key, coefficient in terms]

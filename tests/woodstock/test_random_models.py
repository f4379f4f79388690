"""Whenever the import says that the optimum is Woodstock's, a separate LP agrees.

That LP follows FMT's rules as they stand: actions in their order, several to a period unless a lock
stops them, then death, then growth. A table runs from the origin to its first age.
"""

import random
import shutil
from collections import defaultdict
from itertools import product
from types import SimpleNamespace as Made

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.support.commands import run
from tests.support.sweeps import seeds
from tests.support.woodstock import IMPORT, SAME_OPTIMUM, SCENARIO, write_model

UNITS, COVERS, PERIODS, MOST_VARIABLES = ["e", "w"], ["a", "b", "c"], 4, 1500
LAND = list(product(UNITS, COVERS))
AREA_LOCKS = [0] * 18 + [1, 2]


def made_up(seed):
    draw = random.Random(seed)

    def mask():
        return draw.choice(["?", "?", *UNITS]), draw.choice(["?", "?", "!a", *COVERS])

    def curve():
        """Its first age in the file, and its amounts from age 0."""
        start = draw.choice([0] * 15 + [2])
        amounts = np.cumsum([0, *draw.choices([0, 10, 30, 50], k=6)]).tolist()
        return start, [amounts[start] * age / start for age in range(start)] + amounts[start:]

    def targets():
        shares = draw.choice([[100], [100], [70, 30]])
        covers = draw.sample(["?", *COVERS], len(shares))
        locks = draw.choices([0, 0, 0, 1, 1, 2, 3], k=len(shares))
        age = draw.choice([None, None, None, 0, 2])
        return list(zip(covers, shares, locks, strict=True)), age

    def action(name):
        starts = draw.choices([0, 1, 2, 3, 4], k=draw.randint(1, 2))
        windows = [
            (
                mask(),
                age,
                age + draw.choice([0, 2, 99]),
                draw.choice([0, 0, 40]),
                draw.choice([1, 1, 3]),
            )
            for age in starts
        ]
        resets = name == "x0" or draw.random() < 0.5
        young, old, exempt = targets(), targets(), draw.random() < 0.3
        return Made(name=name, resets=resets, windows=windows, young=young, old=old, exempt=exempt)

    def output(source, amount):
        ages = draw.choice([(0, 99), (0, 99), (3, 99), (1, 4)])
        terms = range(draw.randint(1, 2))
        return [(mask(), ages, source(), amount, draw.choice([1, 1, 2])) for _ in terms]

    def constraint():
        source = draw.choice([lambda: "_INVENT", lambda: draw.choice(actions).name])
        own, other = (output(source, draw.choice(["_AREA", "vol", "saw"])) for _ in range(2))
        kind = draw.choice(["most", "share", "steady", "least"])
        number = {"share": 0.3, "most": 60, "least": 20}.get(kind, 0)
        number *= 40 if kind != "share" and own[0][3] != "_AREA" else 1
        return Made(kind=kind, own=own, other=other, number=number, first=draw.randint(1, 2))

    actions = [action(f"x{number}") for number in range(draw.randint(1, 3))]
    counted = [a for a in actions if a.name == "x0" or draw.random() < 0.7]
    return Made(
        curves={(name, land): curve() for name in ("vol", "saw") for land in LAND},
        areas=[
            (draw.choice(LAND), draw.randint(1, 7), draw.randint(10, 99), draw.choice(AREA_LOCKS))
            for _ in range(5)
        ],
        actions=actions,
        lifespan=(mask(), draw.randint(4, 8)),
        after_death=targets(),
        objective=[
            (("?", "?"), (0, 99), a.name, "vol", 1 if a is actions[0] else draw.choice([1, 0.5]))
            for a in counted
        ],
        is_steady=draw.random() < 0.3,
        constraints=[constraint() for _ in range(draw.randint(0, 2))],
    )


def sections(model):
    def targets(found):
        age = "" if found[1] is None else f" _AGE {found[1]}"
        return "".join(f"*TARGET ? {to} {share}{age} _LOCK {n}\n" for to, share, n in found[0])

    def output(name, terms):
        sources = (f"{' '.join(m)} @AGE({a}..{b}) {s} {y} * {f}" for m, (a, b), s, y, f in terms)
        return f"*OUTPUT {name}\n*SOURCE {' + '.join(sources)}\n"

    text = defaultdict(str, run=f"*LENGTH {PERIODS}", out=output("z", model.objective))
    text["lan"] = "\n".join(["*THEME unit", *UNITS, "*THEME cover", *COVERS])
    text["lif"] = f"{' '.join(model.lifespan[0])} {model.lifespan[1]}"
    text["opt"] = f"*OBJECTIVE\n_MAX{'MIN' * model.is_steady} z 1.._LENGTH\n*CONSTRAINTS\n"
    text["trn"] = f"*CASE _DEATH\n*SOURCE ? ?\n{targets(model.after_death)}"
    for land, age, area, lock in model.areas:
        text["are"] += f"*A {' '.join(land)} {age} {area} _LOCK {lock}\n"
    for (name, land), (start, curve) in model.curves.items():
        rows = "".join(f"{age} {curve[age]}\n" for age in range(start, len(curve)))
        text["yld"] += f"*Y {' '.join(land)}\n_AGE {name}\n{rows}"
    for a in model.actions:
        text["act"] += f"*ACTION {a.name} {'Y' if a.resets else 'N'}{' _LOCKEXEMPT' * a.exempt}\n"
        text["act"] += f"*OPERABLE {a.name}\n"
        for mask, *bounds in a.windows:
            condition = "_AGE >= {} AND _AGE <= {} AND vol >= {} AND _CP >= {}".format(*bounds)
            text["act"] += f"{' '.join(mask)} {condition}\n"
        text["act"] += f"*PARTIAL {a.name}\nvol saw\n" * (not a.resets)
        text["trn"] += f"*CASE {a.name}\n*SOURCE ? ? @AGE(0..4)\n{targets(a.young)}"
        text["trn"] += f"*SOURCE ? ?\n{targets(a.old)}"
    for n, c in enumerate(model.constraints):
        text["out"] += output(f"own{n}", c.own) + output(f"other{n}", c.other)
        forms = {"most": "{0} <= {1}", "least": "{0} >= {1}", "share": "{0} >= {1} * {2}"}
        form = forms.get(c.kind, "_NDY({0})").format(f"own{n}", c.number, f"other{n}")
        text["opt"] += f"{form} {c.first}.._LENGTH\n"
    return text


def matches(mask, land):
    pairs = zip(mask, land, strict=True)
    return all(m in ("?", code) or (m[0] == "!" and m[1:] != code) for m, code in pairs)


def optimum(model):
    """None if it is infeasible. An amount is a row: a constant, the steady cut, then hectares."""

    def nothing():
        return np.zeros(MOST_VARIABLES)

    def amount(name, land, age):
        return 1 if name == "_AREA" else model.curves[name, land][1][min(age, 6)]

    def moves(found, land, usual_age, lock):
        age = usual_age if found[1] is None else found[1]
        return [
            (((land[0], land[1] if to == "?" else to), age, max(lock, new_lock)), share / 100)
            for to, share, new_lock in found[0]
        ]

    unit, used = np.eye(MOST_VARIABLES), 2
    not_negative, events, standing = [], defaultdict(list), defaultdict(nothing)
    for land, age, area, lock in model.areas:
        standing[land, age, lock] += area * unit[0]
    for t in range(1, PERIODS + 1):
        for action in model.actions:
            arriving = []
            for (land, age, lock), row in standing.items():
                volume = amount("vol", land, age)
                if (lock and not action.exempt) or not any(
                    matches(mask, land) and low <= age <= high and volume >= least and t >= first
                    for mask, low, high, least, first in action.windows
                ):
                    continue
                treated, used = unit[used], used + 1
                row -= treated
                not_negative.append(row.copy())
                found = action.young if age <= 4 else action.old
                after = moves(found, land, age * (not action.resets), lock)
                arriving += [(state, share * treated) for state, share in after]
                events[t, action.name].append((land, age, [] if action.resets else after, treated))
            for state, row in arriving:
                standing[state] += row
        grown = defaultdict(nothing)
        for (land, age, lock), row in standing.items():
            dies = matches(model.lifespan[0], land) and age >= model.lifespan[1]
            after = moves(model.after_death, land, 0, lock) if dies else [((land, age, lock), 1)]
            for (to, new, left), share in after:
                grown[to, new + 1, max(left - 1, 0)] += share * row
        events[t, "_INVENT"] = [
            (land, age, [], row.copy()) for (land, age, _), row in grown.items()
        ]
        standing = grown

    def output(terms, t):
        total = nothing()
        for mask, (low, high), source, name, factor in terms:
            for land, age, left, row in events[t, source]:
                kept = sum(share * amount(name, to, new) for (to, new, _), share in left)
                each = amount(name, land, age) - kept * (name != "_AREA")
                total += factor * each * row * (matches(mask, land) and low <= age <= high)
        return total

    for c in model.constraints:
        for t in range(c.first, PERIODS + 1):
            own = output(c.own, t)
            rows = {
                "most": c.number * unit[0] - own,
                "least": own - c.number * unit[0],
                "share": own - c.number * output(c.other, t),
                "steady": own - output(c.own, max(t - 1, c.first)),
            }
            not_negative.append(rows[c.kind])
    cuts = [output(model.objective, t) for t in range(1, PERIODS + 1)]
    not_negative += [cut - unit[1] * model.is_steady for cut in cuts if model.is_steady]
    gain, rows = unit[1] if model.is_steady else sum(cuts), np.array([unit[0], *not_negative])
    solved = linprog(-gain[1:used], -rows[:, 1:used], rows[:, 0])
    return -solved.fun if solved.success else None


def agrees(seed):
    """Whether there was a claim to check."""
    model = made_up(seed)
    shutil.rmtree("out", ignore_errors=True)
    write_model(**sections(model))
    if not run(*IMPORT, code=None).out.endswith(SAME_OPTIMUM):
        return False
    ran, expected = run("solve", SCENARIO, "--format=json", code=None), optimum(model)
    assert ran.code == (3 if expected is None else 0), (seed, ran.err)
    if expected is not None:
        assert ran.json["objective"] == approx(expected, rel=1e-6, abs=1e-6), seed
    return True


@pytest.mark.parametrize("batch", seeds(40, quick=1))
def test_the_verdict_holds(batch):
    assert sum(map(agrees, range(20 * batch, 20 * batch + 20))) >= 1

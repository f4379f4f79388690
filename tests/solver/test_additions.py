"""Whatever is done to a built model is obeyed, or refused by name."""

import math
from dataclasses import replace
from functools import cache

import pytest
from pyomo import core as pyo
from pyomo.core import Block, Constraint, Objective, Param, Var
from pyomo.gdp import Disjunction
from pytest import approx

import fireharvest
from fireharvest.solver.lp.program import Program
from tests.support.commands import example

OLDEST = (1, "all", "spruce", 150)  # left alone, the plan cuts over 10,000 ha of it


def built(name="base", overrides=None):
    return fireharvest.build_model(fireharvest.load(example(name), overrides))


@cache
def objective_with_limit(**bounds):
    limits = [{"quantity": "harvest_area", "from_age": 150, "to_period": 1, **bounds}]
    return fireharvest.solve(fireharvest.load(example("base"), {"limits": limits})).objective


def oldest_cut(result):
    rows = {(r["period"], r["region"], r["type"], r["age"]): r for r in result.schedule}
    return rows[OLDEST]["harvest_area"]


def add(model, **components):
    for name, component in components.items():
        setattr(model, name, component)
    return model


def cap(expression):
    return lambda m, h: add(m, cap=Constraint(expr=expression(h)))


def through_variables(factor):
    def change(m, h):
        add(m, y=Var(), z=Var(bounds=(None, 1000 * factor**2)))
        add(m, first=Constraint(expr=m.y == factor * h), then=Constraint(expr=m.z >= factor * m.y))

    return change


def in_a_block_with_parameters(m, h):
    add(m, mine=Block())
    add(m.mine, periods=pyo.RangeSet(1), most=Param(initialize=5, mutable=True), unit=Var())
    add(m.mine, cut=pyo.Expression(expr=m.mine.unit * h))
    add(m.mine, cap=Constraint(m.mine.periods, rule=lambda b, _: b.cut <= b.most))
    m.mine.most = 2000
    m.mine.unit.fix(2)


def with_harmless_extras(m, h):
    add(m, dual=pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT), other=Objective(expr=h))
    add(m, off=Constraint(expr=h**2 <= 1), caps=pyo.ConstraintList(), big=Var())
    m.other.deactivate(), m.off.deactivate(), m.caps.add(h <= 1000), m.big.fix(1e30)


CAPS_OF_1000_HA = {
    "tiny row": cap(lambda h: 1e-9 * h <= 1e-6),
    "tinier row": cap(lambda h: -1e-30 * h >= -1e-27),
    "huge row": cap(lambda h: 1e20 * h <= 1e23),
    "huge floor": cap(lambda h: (-1e18, h, 1000)),
    "large floor": cap(lambda h: (-9e10, h, 1000)),
    "huge ceiling": cap(lambda h: (-1000, -h, 1e25)),
    "huge rows": lambda m, h: add(m, a=Constraint(expr=h >= -1e18), b=Constraint(expr=h <= 1000)),
    "huge bounds": lambda m, h: (
        h.setub(1000),
        m.flow_volume.setlb(-1e18),
        m.uncut_area.setub(1e19),
    ),
    "tiny variables": through_variables(1e-12),
    "huge variables": through_variables(1e12),
    "fixed": lambda m, h: h.fix(1000),
    "block": in_a_block_with_parameters,
    "extras": with_harmless_extras,
}


@pytest.mark.parametrize("change", CAPS_OF_1000_HA.values(), ids=CAPS_OF_1000_HA)
def test_a_cap_is_obeyed_however_it_is_written(change):
    model = built()
    change(model, model.harvest_area[OLDEST])
    result = fireharvest.solve(model)
    assert oldest_cut(result) == approx(1000)
    assert result.objective == approx(objective_with_limit(max=1000), rel=1e-9)


def test_a_model_can_be_cloned_changed_and_solved_again():
    model = built()
    model.harvest_area[OLDEST].fix(1000)
    copy = model.clone()
    assert oldest_cut(fireharvest.solve(model)) == approx(1000)
    assert model.harvest_area[OLDEST].fixed
    copy.harvest_area[OLDEST].fix(0)
    assert fireharvest.solve(copy).objective == approx(objective_with_limit(max=0), rel=1e-9)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"objective": "steady_volume", "flow": None, "terminal": "none"},
        {"flow": None, "limits": [{"quantity": "growing_stock", "min": 1e8, "best_effort": True}]},
    ],
    ids=["plain", "steady", "best effort"],
)
def test_a_cap_is_obeyed_beside_every_extension(overrides):
    model = built("everything", overrides)
    most = 0.9 * fireharvest.solve(model).periods[1]["flow_volume"]
    model.cap = Constraint(expr=1e-15 * model.flow_volume[2] <= 1e-15 * most)
    assert fireharvest.solve(model).periods[1]["flow_volume"] == approx(most)


def crossed(m, h):
    add(m, least=Param(initialize=0, mutable=True))
    add(m, cap=Constraint(expr=(m.least, h, 1000)))
    m.least = 2000


IMPOSSIBLE = {
    "crossed range": (crossed, "No plan meets cap"),
    "crossed bounds": (lambda m, h: add(m, y=Var(bounds=(2e-9, 1e-9))), "No plan meets y"),
    "fixed below 0": (lambda m, h: h.fix(-5, skip_validation=True), "No plan meets harvest_area"),
    "fixed too high": (lambda m, h: h.fix(70_000), "added to the model"),
    "fixed over a tiny cap": (
        lambda m, h: (h.fix(1001), cap(lambda h: 1e-12 * h <= 1e-9)(m, h)),
        "added to the model",
    ),
    "huge floor": (cap(lambda h: h >= 1e25), "added to the model"),
    "false": (cap(lambda h: Constraint.Infeasible), "added to the model"),
}


@pytest.mark.parametrize(("change", "message"), IMPOSSIBLE.values(), ids=IMPOSSIBLE)
def test_what_cannot_hold_is_infeasible(change, message):
    model = built()
    change(model, model.harvest_area[OLDEST])
    with pytest.raises(fireharvest.InfeasibleError, match=message):
        fireharvest.solve(model)


def piecewise(m, h):
    h.setub(62_000)
    steps = {"pw_pts": [0, 1000, 30_000, 62_000], "f_rule": [0, 5, 1, 9], "pw_constr_type": "EQ"}
    add(m, y=Var(bounds=(0, 1)))
    add(m, steps=pyo.Piecewise(m.y, h, **steps))


def unset_parameter(m, h):
    add(m, most=Param(mutable=True))
    add(m, cap=Constraint(expr=h <= m.most))


def replaced_objective(m, h):
    m.del_component("objective")
    m.objective = Objective(expr=h, sense=pyo.maximize)


OTHER = built()
REFUSED = {
    "SOS": (
        lambda m, h: add(m, one=pyo.SOSConstraint(var=m.flow_volume, sos=1)),
        "one: a SOSConstraint cannot be solved",
    ),
    "Piecewise": (piecewise, "steps"),
    "Disjunction": (
        lambda m, h: add(m, either=Disjunction(expr=[[h <= 10], [h >= 50_000]])),
        "either: a Disjunction cannot be solved",
    ),
    "logic": (lambda m, h: add(m, flag=pyo.BooleanVar()), "flag: a BooleanVar"),
    "SOS by suffix": (
        lambda m, h: add(m, sosno=pyo.Suffix(direction=pyo.Suffix.EXPORT)),
        "sosno: a Suffix",
    ),
    "bare comparison": (lambda m, h: add(m, cap=h <= 1000), "cap: is only a comparison"),
    "nested": (lambda m, h: add(OTHER.clone(), inner=m), "part of another model"),
    "square": (cap(lambda h: h**2 <= 1), "cap: only linear"),
    "binary": (lambda m, h: add(m, y=Var(within=pyo.Binary)), "y: only continuous"),
    "whole hectares": (lambda m, h: add(h, domain=pyo.NonNegativeIntegers), "only continuous"),
    "widened": (lambda m, h: add(h, domain=pyo.Reals), "150]: the bounds of the model's own"),
    "fixed at nothing": (lambda m, h: h.fix(), "150]: is fixed at None"),
    "foreign": (
        cap(lambda h: h + OTHER.flow_volume[1] <= 1),
        "cap: uses flow_volume[1] of another",
    ),
    "NaN coefficient": (cap(lambda h: math.nan * h <= 1), "cap: has a"),
    "NaN bound": (cap(lambda h: h <= math.nan), "cap: has a bound"),
    "unset": (unset_parameter, "cap: has a bound"),
    "second objective": (lambda m, h: add(m, mine=Objective(expr=h)), "mine: the model's own"),
    "replaced objective": (replaced_objective, "objective: was removed, replaced"),
    "assigned objective": (lambda m, h: add(m, objective=h), "objective: was edited"),
    "edited objective": (
        lambda m, h: add(m.objective, expr=m.objective.expr + 1e-9 * h),
        "objective: was edited",
    ),
    "reversed": (lambda m, h: add(m.objective, sense=pyo.minimize), "objective: was reversed"),
    "no objective": (lambda m, h: m.objective.deactivate(), "objective: was removed"),
    "edited payoff": (lambda m, h: m.terminal.payoff.set_value(0), "terminal.payoff: was edited"),
    "no block": (lambda m, h: m.terminal.deactivate(), "terminal: was removed"),
    "no row": (lambda m, h: m.balance[OLDEST].deactivate(), "balance[1,all,spruce,150]: was"),
    "deleted row": (lambda m, h: m.balance.__delitem__(OLDEST), "was removed"),
    "edited row": (lambda m, h: m.balance[OLDEST].set_value(h == 5), "150]: was edited"),
    "no variable": (lambda m, h: m.del_component("flow_volume"), "flow_volume: was removed"),
}


@pytest.mark.parametrize(("change", "message"), REFUSED.values(), ids=REFUSED)
def test_the_rest_is_refused_by_name(change, message):
    model = built()
    _kept_alive = change(model, model.harvest_area[OLDEST])
    with pytest.raises(fireharvest.ScenarioError) as caught:
        fireharvest.solve(model)
    assert message in str(caught.value)


def test_a_row_that_the_solver_cannot_see_whole_is_not_passed_as_met():
    model = built()
    young, old = model.harvest_area[1, "all", "spruce", 70], model.harvest_area[OLDEST]
    model.cap = Constraint(expr=1e15 * young + old <= 1000)
    with pytest.raises(fireharvest.ScenarioError, match="cap: the solver's plan does not meet it"):
        fireharvest.solve(model)


def test_a_penalty_for_a_breach_that_never_happens_fails_the_plans_check():
    model = built("base", {"flow.penalty": 1})
    model.forced = Constraint(expr=sum(model.flow.outside.values()) >= 1e8)
    with pytest.raises(
        fireharvest.SolverError, match=r"failed its check.*\d\. Constrain only areas"
    ):
        fireharvest.solve(model)


@pytest.mark.parametrize("name", ["tiny row", "fixed"])
def test_it_is_the_returned_plan_that_is_checked(monkeypatch, name):
    policy = Program.policy

    def cutting_more(program, amounts):
        right = policy(program, amounts)
        return replace(right, acts=right.acts ** (1 - 1e-4))

    monkeypatch.setattr(Program, "policy", cutting_more)
    model = built()
    CAPS_OF_1000_HA[name](model, model.harvest_area[OLDEST])
    with pytest.raises(fireharvest.ScenarioError, match="plan does not meet it"):
        fireharvest.solve(model)

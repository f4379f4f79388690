"""An imported model has the optimum of the same problem, written by hand or solved by ws3."""

from functools import cache
from pathlib import Path

import pytest
import yaml
from pytest import approx

import fireharvest
from tests.support.commands import data, refused, run, write
from tests.support.woodstock import IMPORT, SAME_OPTIMUM, SCENARIO, WHOLE, imported, write_model

BY_HAND = """
horizon: {periods: 7, period_years: 10, class_age: end}
discount_rate: 0
terminal: none
zones: [unit]
inventory:
  - {unit: east, type: pine, age: 20, area: 100}
  - {unit: east, type: pine, age: 60, area: 80}
  - {unit: east, type: fir, age: 80, area: 60}
  - {unit: west, type: pine, age: 30, area: 120}
  - {unit: west, type: fir, age: 40, area: 90}
  - {unit: west, type: fir, age: 70, area: 50}
  - {unit: west, type: bare, age: 10, area: 40}
volume_curves:
  pine: {10: 0, 20: 40, 30: 90, 40: 140, 50: 180, 60: 200}
  thinned: {10: 5, 20: 25, 30: 60, 40: 105, 50: 175, 60: 230}
  fir: {10: 0, 20: 20, 30: 50, 40: 100, 50: 150, 60: 190, 70: 220, 80: 240}
  bare: {10: 0}
yields:
  saw:
    pine: {10: 0, 20: 24, 30: 54, 40: 84, 50: 108, 60: 120}
    thinned: {10: 3, 20: 15, 30: 36, 40: 63, 50: 105, 60: 138}
    fir: {10: 0, 20: 4, 30: 10, 40: 20, 50: 30, 60: 38, 70: 44, 80: 48}
  weight: {pine: {10: 1}, thinned: {10: 1}, fir: {10: 3}}
harvest: {min_age: 50}
regeneration:
  rules: [{type: [pine, thinned], after_harvest: {pine: 80%, bare: 20%}}]
treatments:
  - {name: convert, zone: {unit: west}, type: fir, from_age: 40, from_period: 2, removes: 100%,
     becomes: pine, new_age: 0}
  - {name: plant, type: bare, becomes: pine, new_age: 10}
  - {name: thin, type: pine, from_age: 30, to_age: 30, becomes: thinned, removes: difference}
succession: [{type: fir, from_age: 90, becomes: bare, new_age: 10}]
"""
MOST = "_MAX harvest 1.._LENGTH"
CUT, STOCK = "quantity: harvest_volume", "quantity: growing_stock"
EARLY = "from_period: 2, to_period: 3"
OLD = "quantity: standing_area, type: [pine, thinned, fir], from_age: 50"
EVEN_PAIRS = ", ".join(
    f"{{{CUT}, from_period: {a}, to_period: {b}, relative_to: {end}, max_decrease: 20%}}"
    for a, b, end in [(t, 7, "first") for t in range(1, 7)] + [(1, t, "last") for t in range(2, 8)]
)


@cache
def by_hand(extra):
    scenario = yaml.safe_load(BY_HAND) | yaml.safe_load(f"{{{extra}}}")
    return data("solve", write(scenario))["objective"]


def optimum(objective, constraints="", **sections):
    text = f"*OBJECTIVE\n{objective}\n*CONSTRAINTS\n{constraints}\n*FORMAT MOSEK\n"
    ran = imported(**WHOLE | {"opt": text} | sections)
    return ran.out, data("solve", SCENARIO)


def test_every_kind_of_action():
    said, result = optimum(MOST)
    assert said.endswith(SAME_OPTIMUM)
    assert (result["objective"], result["warnings"]) == (approx(by_hand("")), [])
    assert "Clear-cut:      cut\nTreatments:     " in said
    names = {row.name for row in fireharvest.load(SCENARIO).settings.treatments}
    assert names == {"convert", "plant", "thin"}


def test_land_that_is_not_cut_in_time_dies():
    _, result = optimum(MOST, "harvest <= 0 1..2")
    waiting = f"limits: [{{{CUT}, max: 0, to_period: 2}}]"
    assert result["objective"] == approx(by_hand(waiting))
    assert result["objective"] < by_hand(f"{waiting}, succession: []") - 1


@pytest.mark.parametrize(("goal", "is_kept"), [("", True), ("_GOAL(free, 1)", False)])
def test_an_action_that_only_marks_land_is_kept_if_a_limit_counts_it(goal, is_kept):
    actions = WHOLE["act"] + "*ACTION mark N\n*OPERABLE mark\neast fir _AGE >= 8\n"
    outputs = WHOLE["out"] + "*OUTPUT marked\n*SOURCE mark _AREA\n"
    _, result = optimum("_MAX harvest 1", f"marked >= 25 1 {goal}", act=actions, out=outputs)
    assert result["objective"] == approx(45_000 - 25 * 240 * is_kept)


@pytest.mark.parametrize(
    ("constraint", "limits"),
    [
        ("_EVEN(harvest) 1.._LENGTH", f"{{{CUT}, max_decrease: 0, max_increase: 0}}"),
        ("_EVEN(harvest, 20%) 1.._LENGTH", EVEN_PAIRS),
        ("_NDY(harvest) 2..6", f"{{{CUT}, max_decrease: 0, from_period: 2, to_period: 6}}"),
        ("_NDY(stock) 5.._LENGTH", f"{{{STOCK}, max_decrease: 0, from_period: 6}}"),
        (
            "_SEQ(sawlog, 10%, 10%) 1.._LENGTH",
            f"{{{CUT}, yield: saw, max_decrease: 10%, max_increase: 10%}}",
        ),
        ("harvest >= 0.8 * harvest[-1] 1.._LENGTH", f"{{{CUT}, max_decrease: 20%}}"),
        ("harvest <= 30,000 1.._LENGTH", f"{{{CUT}, max: 30000}}"),
        (
            "2 * pinecut = 30000 2..3",
            f"{{{CUT}, type: [pine, thinned], min: 15000, max: 15000, {EARLY}}}",
        ),
        ("harvest(west) <= 15000 1.._LENGTH", f"{{{CUT}, zone: {{unit: west}}, max: 15000}}"),
        (
            "100 >= cleared 1.._LENGTH",
            "{quantity: harvest_area, treatment: [clear_cut, convert], max: 100}",
        ),
        ("planted <= 10 1.._LENGTH", "{quantity: harvest_area, treatment: plant, max: 10}"),
        ("planted = 0 1..2", "{quantity: harvest_area, treatment: plant, max: 0, to_period: 2}"),
        ("stock >= 40000 _LENGTH", f"{{{STOCK}, min: 40000, from_period: 8}}"),
        (
            "old >= 150 2, 4..5",
            f"{{{OLD}, min: 150, from_period: 3, to_period: 3}}, "
            f"{{{OLD}, min: 150, from_period: 5, to_period: 6}}",
        ),
        (
            "old(_EACH) >= 0.2 * land(_EACH) 1.._LENGTH",
            f"{{{OLD}, each: unit, min_share: 20%, from_period: 2}}",
        ),
        (
            "old(east) - land / 10 >= 0 1.._LENGTH",
            f"{{{OLD}, zone: {{unit: east}}, of: forest, min_share: 10%, from_period: 2}}",
        ),
        ("harvest >= 10 * firs 1.._LENGTH", f"{{{CUT}, type: fir, max_share: 10%}}"),
        (
            "sawlog >= 0.5 * harvest 1.._LENGTH",
            f"{{{CUT}, yield: saw, of: {{yield: volume}}, min_share: 50%}}",
        ),
        ("stock - 0.6 * stock[0] >= 0 1.._LENGTH", f"{{{STOCK}, min: {0.6 * 65200}}}"),
        ("old >= 1.2 * old[0] 6.._LENGTH", f"{{{OLD}, min: {1.2 * 190}, from_period: 7}}"),
        ("weighted >= 750 1.._LENGTH", f"{{{STOCK}, yield: weight, min: 750, from_period: 2}}"),
        (
            "*EXCLUDE\nclear 2..3",
            f"{{quantity: harvest_area, treatment: [clear_cut, convert], max: 0, {EARLY}}}",
        ),
    ],
    ids=lambda value: value[:24],
)
def test_each_form_of_constraint(constraint, limits):
    said, result = optimum(MOST, constraint)
    assert said.endswith(SAME_OPTIMUM)
    assert (result["objective"], result["warnings"]) == (approx(by_hand(f"limits: [{limits}]")), [])
    assert result["objective"] < by_hand("") - 1  # it binds


@pytest.mark.parametrize(
    ("objective", "constraint", "settings"),
    [
        ("_MAXMIN harvest 1.._LENGTH", "", "objective: steady_volume"),
        (
            "_MAX harvest - _PENALTY(_ALL) 1.._LENGTH",
            "0.5 * old >= 100 1.._LENGTH _GOAL(g, 120)",
            f"limits: [{{{OLD}, min: 200, from_period: 2, penalty: 60}}]",
        ),
        (
            "_MAXMIN harvest - _PENALTY(g) 1.._LENGTH",
            "old >= 200 1.._LENGTH _GOAL(g, 2)\nold >= 500 1 _GOAL(free, 9)",
            f"objective: steady_volume, limits: [{{{OLD}, min: 200, from_period: 2, penalty: 14}}]",
        ),
    ],
    ids=["steady", "goal", "steady with a goal"],
)
def test_each_form_of_objective(objective, constraint, settings):
    said, result = optimum(objective, constraint)
    assert said.endswith(SAME_OPTIMUM)
    assert (result["objective"], result["warnings"]) == (approx(by_hand(settings)), [])


def test_an_objective_of_some_periods():
    _, result = optimum("_MAX harvest 1")
    # All that is operable at once: 80 ha of pine, 110 of fir, and 120 thinned.
    assert result["objective"] == approx(80 * 200 + 60 * 240 + 50 * 220 + 120 * (90 - 60))


def test_an_objective_that_counts_part_of_a_cut():
    outputs = "*OUTPUT harvest\n*SOURCE ? pines cut vol + ? fir cut vol * 0.5"
    _, result = optimum("_MAX harvest 1", out=outputs)
    assert result["objective"] == approx(80 * 200 + (60 * 240 + 50 * 220) / 2)


def test_an_unequal_sequence_follows_fmt_and_says_so():
    said, result = optimum(MOST, "_SEQ(harvest, 30%, 5%) 1.._LENGTH")
    assert "m.opt, line 4: _SEQ may rise by its first percentage" in said
    assert result["objective"] == approx(by_hand("flow: {max_increase: 30%, max_decrease: 5%}"))


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        ("harvest <= 0.1 * stock 1..3", "either harvests or standing land"),
        ("_SUM(harvest) <= 9 1..3", "cannot hold _SUM"),
        ("harvest * firs <= 9 1", "can only be added"),
        ("harvest <= 9 1 _SETFROMLOCAL(0.8)", "_SETFROMLOCAL, after the periods, is not"),
        ("harvest - 3 * firs >= 9 1", "cannot have a constant too"),
        ("harvest[2] >= harvest[3] 1", "too many periods"),
        ("harvests >= 9 1", "did you mean 'harvest'?"),
    ],
)
def test_a_constraint_that_cannot_be_held_is_in_the_verdict(constraint, cause):
    said, result = optimum(MOST, constraint)
    verdict = said.partition("These lines may change the optimum from Woodstock's:\n")[2]
    assert verdict.startswith("  model/m.opt, line 4: this constraint is not carried over: ")
    assert cause in verdict
    assert result["objective"] == approx(by_hand(""))


def test_a_yield_by_period_is_refused_only_if_the_objective_needs_it():
    timed = WHOLE["yld"] + "*YT ? ?\nprice 1 1 2\n*YC ? ?\nworth _MULTIPLY(vol, price)\n"
    outputs = WHOLE["out"] + "*OUTPUT money\n*SOURCE clear worth\n"
    write_model(**WHOLE | {"yld": timed, "out": outputs, "opt": "*OBJECTIVE\n_MAX money 1..7"})
    assert "m.yld, line 14: price needs *YT" in refused(*IMPORT)
    said, _ = optimum(MOST, "money >= 5 1", yld=timed, out=outputs)
    assert (
        "price needs *YT, which is not supported; tabulate it by age (model/m.yld, line 14)" in said
    )


def test_a_lock_is_in_the_verdict_only_if_it_could_bar_something():
    said, _ = optimum(MOST, trn=WHOLE["trn"].replace("_LOCK 1", "_LOCK 3"))
    assert "m.trn, line 15: _LOCK is not carried over" in said


def test_with_fire_turned_on_it_still_solves():
    optimum(MOST, "_NDY(harvest) 1.._LENGTH")
    burnt = data("solve", SCENARIO, "--set", "fire.annual_rate=1%")
    assert burnt["objective"] == approx(by_hand("flow: {max_decrease: 0}, fire: {annual_rate: 1%}"))


def test_thinning_has_the_optimum_of_ws3():
    """benchmarks/ws3_thinning.py prints these figures."""
    run("import-woodstock", Path(__file__).with_name("thinned"), *IMPORT[2:])
    assert data("solve", SCENARIO)["objective"] == approx(246_356.410102, rel=1e-7)
    without = data("solve", SCENARIO, "--set", "treatments=null")
    assert without["objective"] == approx(172_492.146713, rel=1e-7)


def test_asking_for_the_volume_says_why_the_objective_did_not_settle_it():
    write_model(**WHOLE | {"yld": WHOLE["yld"] + "*Y ? ?\nba 1 9", "out": None})
    message = refused(*IMPORT)
    assert "with --volume NAME" in message
    assert "m.opt, line 2: the objective is not carried over: there is no output" in message

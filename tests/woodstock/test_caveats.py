"""The verdict lists what can change this model's optimum, and only that."""

import pytest
from pytest import approx

from tests.support.woodstock import FELL, MOST_CUT, caveats, tiny

THIN = "*ACTION thin N\n*OPERABLE thin\npine _AGE >= {}\n*PARTIAL thin\nvol\n"
# Thinning takes 40 of pine's 100 m3/ha, and leaves fir. Only fir can be felled.
THINNED = {
    "yld": "*Y pine\nvol 1 0 0 0 0 100\n*Y ?\nvol 1 0 0 0 0 60\n",
    "act": THIN.format(5) + FELL + "fir _AGE >= 5\n",
    "trn": "+*CASE thin\n*SOURCE ?\n*TARGET fir 100\n",
    "out": "*OUTPUT cut\n*SOURCE ? fell vol + ? thin vol\n*OUTPUT felled\n*SOURCE ? fell _AREA\n",
}
SPLIT = THINNED | {"trn": "+*CASE thin\n*SOURCE ?\n*TARGET fir 50\n*TARGET bare 50\n"}


def thinning_to(target, periods):
    return THINNED | {"trn": f"+*CASE thin\n*SOURCE ?\n{target}\n", "run": f"*LENGTH {periods}"}


HARMLESS = {
    "case of no action": ({"trn": "+*CASE sow\n*SOURCE ?\n*TARGET pine 100\n"}, 4000),
    "member that is no action": ({"act": "+*AGGREGATE cuts\nfell sow\n"}, 4000),
    "member that is no code": ({"lan": "+*AGGREGATE conifer\npine larch\n"}, 4000),
    "exclusion of no action": ({"opt": "+*EXCLUDE\nsow 1.._LENGTH\n"}, 4000),
    "excluded action": (
        {"act": "+*ACTION sow Y\n*OPERABLE sow\n? ba > 1\n", "opt": "+*EXCLUDE\nsow 1.._LENGTH\n"},
        4000,
    ),
    "output that is not used": ({"out": "+*OUTPUT larches\n*SOURCE larch fell vol\n"}, 4000),
    "goal with no penalty": ({"opt": "+*CONSTRAINTS\n_SUM(cut) <= 1 1 _GOAL(g, 9)\n"}, 4000),
    "table that is not used": (
        {"yld": "+*Y ?\n_AGE ba\n9 30\n", "out": "+*OUTPUT basal\n*SOURCE ? _INVENT ba\n"},
        4000,
    ),
    "table that starts where cutting does": ({"yld": "*Y ?\n_AGE vol\n5 100\n"}, 4000),
    "no transition for an idle action": ({"act": "+*ACTION mark N\n*OPERABLE mark\n?\n"}, 4000),
    "no transition beyond the horizon": (
        {"trn": "*CASE fell\n*SOURCE ? @AGE(0..9)\n*TARGET ? 100\n"},
        4000,
    ),
    "locked land that is too young": ({"are": "+*A fir 2 5 _LOCK 3\n", "run": "*LENGTH 4"}, 4500),
    "lock of one period": (thinning_to("*TARGET fir 100 _LOCK 1", 2), 1000 + 1800),
    "lock in the last period": (thinning_to("*TARGET fir 100 _LOCK 5", 1), 400 + 1800),
    "series beyond the horizon": (SPLIT | {"act": THIN.format(9) + FELL + "fir _AGE >= 5\n"}, 1800),
}
MATERIAL = {
    "table": ({"yld": "*Y ?\n_AGE vol\n7 140\n"}, "m.yld, line 2: vol is read as 0 below"),
    "table in a condition": (
        {"yld": "+*Y ?\n_AGE ba\n7 35\n", "act": FELL + "? ba >= 30\n"},
        "ba is read as 0 below",
    ),
    "table of standing land": (
        {"yld": "*Y ?\n_AGE vol\n5 100\n", "out": "+*OUTPUT stock\n*SOURCE ? _INVENT vol\n"}
        | {"opt": "+*CONSTRAINTS\nstock >= 500 1\n"},
        "vol is read as 0 below",
    ),
    "locked land": ({"are": "+*A fir 2 5 _LOCK 4\n", "run": "*LENGTH 4"}, "m.are, line 3: _LOCK"),
    "lock": (thinning_to("*TARGET fir 100 _LOCK 2", 2), "m.trn, line 6: _LOCK is not carried"),
    "series on part of a stand": (SPLIT, "m.trn, line 6: FMT lets fell follow thin in one period"),
    "no transition": ({"trn": "*CASE fell\n*SOURCE pine\n*TARGET ? 100\n"}, "has no transition"),
    "keyword after the periods": (
        {"opt": "+*CONSTRAINTS\ncut <= 2500 1.._LENGTH _SETFROMGLOBAL(1)\n"},
        "_SETFROMGLOBAL, after the periods, is not supported",
    ),
    "keyword after a goal": (
        {"opt": "+*CONSTRAINTS\ncut <= 2500 1..2 _GOAL(g, 1) _REIGNORE(1)\n"},
        "_REIGNORE, after the periods",
    ),
    "keyword after the objective": (
        {"opt": MOST_CUT.strip() + " _SETGLOBALSCHEDULE(100)\n"},
        "_SETGLOBALSCHEDULE, after the periods",
    ),
}


@pytest.mark.parametrize(("sections", "optimum"), HARMLESS.values(), ids=HARMLESS)
def test_what_cannot_change_the_optimum_leaves_the_promise(sections, optimum):
    ran, found = tiny(**sections)
    assert (found, caveats(ran)) == (approx(optimum), "")


@pytest.mark.parametrize(("sections", "caveat"), MATERIAL.values(), ids=MATERIAL)
def test_what_can_is_in_the_verdict(sections, caveat):
    assert caveat in caveats(tiny(**sections)[0])


@pytest.mark.parametrize(("most", "optimum"), [(40, 400 + 40 * 60), (35, 400 + 35 * 60)])
def test_two_actions_in_one_period_are_one_treatment(most, optimum):
    ran, found = tiny(**THINNED, opt=f"+*CONSTRAINTS\nfelled <= {most} 1\n")
    assert (found, caveats(ran)) == (approx(optimum), "")
    assert "Treatments:     thin, thin+fell\n" in ran.out


def test_a_series_that_gains_nothing_is_not_written():
    ran, found = tiny(
        **THINNED
        | {"act": THIN.format(5) + FELL + "? _AGE >= 5\n"}
        | {"trn": "*CASE fell\n*SOURCE ?\n*TARGET pine 100\n" + THINNED["trn"][1:]}
    )
    assert (found, caveats(ran)) == (approx(1000 + 1800), "")
    assert "Treatments:     thin\n" in ran.out


@pytest.mark.parametrize("lock", ["_LOCK 1", ""])
def test_planting_follows_a_cut_on_one_of_its_targets(lock):
    """A lock on the other target does not bar it. Planted land is fir, which alone is cut again."""
    ran, found = tiny(
        act=FELL + "!bare _AGE >= 5 AND _CP = 1\nfir _AGE >= 5\n"
        "*ACTION plant Y\n*OPERABLE plant\nbare _AGE = 0\n",
        trn=f"*CASE fell\n*SOURCE ?\n*TARGET pine 60 {lock}\n*TARGET bare 40\n"
        "*CASE plant\n*SOURCE ?\n*TARGET fir 100\n",
        run="*LENGTH 6",
    )
    assert (found, caveats(ran)) == (approx(4000 + 40 * 0.4 * 100), "")


def test_a_constraint_is_kept_rather_than_a_series():
    """Thinnings are all that `thin` takes, but a share of `thin+fell` that varies with age."""
    yields = THINNED["yld"].replace("100", "100 200")
    outputs = THINNED["out"] + "*OUTPUT thinnings\n*SOURCE ? thin vol\n"
    ran, found = tiny(
        **THINNED | {"out": outputs, "yld": yields}, opt="+*CONSTRAINTS\nthinnings <= 100 1\n"
    )
    assert found == approx(100 + 1800)
    assert "FMT lets fell follow thin" in caveats(ran)
    assert "constraint" not in caveats(ran)


@pytest.mark.parametrize("variable", ["zz", "th", "area"])
def test_a_loops_variable_is_put_in_names_that_start_like_keywords(variable):
    loop = "FOREACH {0} IN (_TH1)\n*OUTPUT _taken{0}(_TH1)\n*SOURCE {0} fell vol\nENDFOR\n"
    outputs = loop.format(variable) + "*OUTPUT cut\n*SOURCE _takenpine + _takenfir\n"
    ran, found = tiny(out=outputs)
    assert (found, caveats(ran)) == (approx(4000), "")

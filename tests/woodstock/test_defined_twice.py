"""What is defined twice is read as FMT reads it, with a warning, or else is in the verdict."""

import pytest
from pytest import approx

from tests.support.woodstock import FELL, LISTED, MOST_CUT, TINY, caveats, tiny

CONIFER = FELL + "conifer _AGE >= 5\n"
CAPPED = MOST_CUT + "*CONSTRAINTS\ncut <= #cap 1\n"
TWO_CUTS = {
    "act": f"{FELL}pine _AGE >= 5\n*ACTION log Y\n*OPERABLE log\nfir _AGE >= 5\n",
    "trn": "+*CASE log\n*SOURCE ?\n*TARGET ? 100\n",
    "out": "*OUTPUT cut\n*SOURCE ? cuts vol\n",
}
# What is felled in period 1 can be felled again in period 2 if it is left at age 5.
AGAIN = "*SOURCE ?\n*TARGET ? 100 _AGE 5\n"


def with_cuts(aggregates):
    return TWO_CUTS | {"act": TWO_CUTS["act"] + aggregates}


SETTLED = {
    "code": ({"lan": "+Pine\n"}, 4000, "m.lan, line 5: the code Pine is declared twice"),
    "aggregate": (
        {"lan": "+*AGGREGATE conifer\nfir\n*AGGREGATE conifer\npine\n", "act": CONIFER},
        4000,
        "m.lan, line 7: the aggregate conifer is defined twice; its members add up",
    ),
    "aggregate within another": (
        {"lan": "+*AGGREGATE a\nfir\n*AGGREGATE conifer\na\n*AGGREGATE a\npine\n", "act": CONIFER},
        4000,
        "the aggregate a is defined twice",
    ),
    "aggregate by theme": (
        {"lan": "+*AGGREGATE conifer\nfir\n*AGGREGATE (_TH1) conifer\npine\n", "act": CONIFER},
        4000,
        "its members add up",
    ),
    "member of a loop": (
        {
            "lan": "+*AGGREGATE a\nfir fir\n",
            "are": "FOREACH xx IN (_TH1(a))\n*A xx 6 10\nENDFOR\n",
        },
        2000,
        "this loop takes it twice",
    ),
    "constant": ({"con": "cap 3000\nCAP 500\n", "opt": CAPPED}, 3000, "m.con, line 2: the const"),
    "yield": ({"yld": "+*Y ?\nvol 1 7\n"}, 4000, "m.yld, line 7: vol is defined twice for this"),
    "yield of some land": ({"yld": "+*Y fir\nvol 1 7\n"}, 4000, "vol is defined twice for this"),
    "column": ({"yld": "*Y ?\n_AGE vol vol\n0 0 0\n5 100 7\n"}, 4000, "the first column stands"),
    "formula": (
        {"yld": "*Y ?\na 1 100\n*YC ?\nvol a * 3\nvol a * 2\n"},
        8000,
        "m.yld, line 5: vol is defined twice under this *YC; the last stands",
    ),
    "row that is not used": ({"yld": "+*Y ?\nba 1 5\nba 1 6\n"}, 4000, "the yield ba is not"),
    "action": (
        {"act": f"{FELL}pine _AGE >= 5\n*ACTION fell N\n*OPERABLE fell\nfir _AGE >= 5\n"},
        4000,
        "m.act, line 4: the action fell is declared twice; the first stands",
    ),
    "operability": (
        {"act": f"{FELL}pine _AGE >= 5\n*OPERABLE fell\nfir _AGE >= 5\n"},
        4000,
        "*OPERABLE fell comes twice; the lines add up",
    ),
    "aggregate of actions": (
        with_cuts("*AGGREGATE cuts\nlog\n*AGGREGATE cuts\nfell\n"),
        1000,
        "the aggregate cuts is defined twice; the last stands",
    ),
    "case": (
        {"trn": "+*CASE fell\n" + AGAIN, "run": "*LENGTH 2"},
        4000,
        "m.trn, line 4: *CASE fell comes twice; the first stands",
    ),
    "output": ({"out": "+*OUTPUT cut\n*SOURCE pine fell vol\n"}, 4000, "m.out, line 3: the output"),
    "output with no source": ({"out": "*OUTPUT cut\n" + TINY["out"]}, 4000, "defined twice"),
    "lifespan": (
        {"lif": "? 20\nfir 6\n", "run": "*LENGTH 2", "opt": "*OBJECTIVE\n_MAX cut 2"},
        1000,
        "m.lif, line 2: land has this lifespan and a longer one above; the shortest stands",
    ),
    "lifespan and _DEATH": (
        {"lif": "? 6\n", "act": "+*OPERABLE _DEATH\npine _AGE >= 6\n", "run": "*LENGTH 2"}
        | {"opt": "*OBJECTIVE\n_MAX cut 2"},
        3000,
        "*OPERABLE _DEATH replaces the LIFESPAN section",
    ),
    "the same length": ({"run": "+*LENGTH 1\n"}, 4000, "m.run, line 2: *LENGTH is given twice"),
    "section": (
        {"pri": LISTED + "AREAS [m.new]\n", "new": "*A fir 6 2\n"},
        200,
        "m.pri, line 9: AREAS is given twice, and only the last is read",
    ),
    "file": ({"pri": LISTED + "AREAS [m.are]\n"}, 4000, "AREAS is given twice"),
    "include": (
        {"are": "*INCLUDE m.txt\n*INCLUDE m.txt\n", "txt": "*A fir 6 2\n"},
        400,
        "m.are, line 2: m.txt is included again",
    ),
}
UNSETTLED = {
    "theme": (
        {suffix: text.replace("?", "? ?") for suffix, text in TINY.items()}
        | {"lan": "*THEME 1\npine\n*THEME 1\nx\n", "are": "*A pine x 6 10\n"},
        "m.lan, line 3: *THEME 1 comes twice",
    ),
    "code and aggregate": ({"lan": "+*AGGREGATE pine\nfir\n"}, "both a code and an aggregate"),
    "aggregate before its time": (
        {"lan": "+*AGGREGATE conifer\na\n*AGGREGATE a\npine\n", "act": CONIFER},
        "m.lan, line 7: a is listed in an aggregate above",
    ),
    "constant of several values": ({"con": "cap 9 8\ncap 500\n", "opt": CAPPED}, "hold #cap"),
    "row": ({"yld": "*Y ?\nvol 1 100\nvol 1 7\n"}, "m.yld, line 3: vol is defined twice in this"),
    "table": ({"yld": "+_AGE vol\n0 0\n5 7\n"}, "m.yld, line 6: vol is defined twice in this"),
    "action and aggregate": (
        with_cuts("*AGGREGATE fell\nlog\n") | {"out": TINY["out"]},
        "fell is both an action and an aggregate",
    ),
    "aggregates of actions, nested": (
        with_cuts("*AGGREGATE a\nlog\n*AGGREGATE cuts\nfell a\n"),
        "cuts takes in a, where FMT takes only actions above it",
    ),
    "case for other land": (
        {"trn": "*CASE fell\n*SOURCE pine\n*TARGET ? 100\n*CASE fell\n*SOURCE ?\n*TARGET ? 100\n"},
        "m.trn, line 5: this is under a second *CASE fell",
    ),
    "case of an aggregate": (
        {"act": "+*AGGREGATE cuts\nfell\n", "trn": TINY["trn"].replace("fell", "cuts")},
        "m.trn, line 2: this is under *CASE cuts, an aggregate",
    ),
    "source of an output": (
        {"out": "*OUTPUT cut\n*SOURCE pine fell vol\n*SOURCE fir fell vol\n"},
        "m.out, line 3: cut has a second *SOURCE",
    ),
    "objective": ({"opt": "+_MAXMIN cut 1.._LENGTH\n"}, "m.opt, line 3: the objective is not"),
    "goal": (
        {"opt": "*OBJECTIVE\n_MAX cut - _PENALTY(g) 1\n*CONSTRAINTS\n"
         + "cut <= 10 1 _GOAL(g, 0.6)\n" * 2},
        "m.opt, line 5: this goal is given twice",
    ),
    "length": ({"run": "+*LENGTH 2\n"}, "*LENGTH is given twice, and the last is read: 2, not 1"),
    "switch": ({"run": "+*QUEUE ON\n*OPTIMIZE OFF\n*OPTIMIZE ON\n"}, "*OPTIMIZE or *QUEUE twice"),
    "section written out": ({"pri": LISTED + "AREAS\n*A fir 6 2\n"}, "AREAS is given twice"),
}  # fmt: skip


@pytest.mark.parametrize(("sections", "optimum", "warning"), SETTLED.values(), ids=SETTLED)
def test_where_fmt_settles_it_the_optimum_is_fmts(sections, optimum, warning):
    ran, found = tiny(**sections)
    assert (found, caveats(ran)) == (approx(optimum), "")
    assert warning in ran.err


@pytest.mark.parametrize(("sections", "caveat"), UNSETTLED.values(), ids=UNSETTLED)
def test_where_it_does_not_the_verdict_makes_no_promise(sections, caveat):
    assert caveat in caveats(tiny(**sections)[0])


@pytest.mark.parametrize(
    ("sections", "optimum"),
    [
        ({"are": "+*A fir 6 30\n"}, 7000),
        ({"yld": "+" + TINY["yld"]}, 4000),
        ({"yld": "*Y fir\nvol 1 10\n" + TINY["yld"]}, 1300),
        ({"opt": "+*CONSTRAINTS\ncut <= 900 1\n*CONSTRAINTS\ncut <= 900 1\n"}, 900),
        ({"trn": "+" + AGAIN, "run": "*LENGTH 2"}, 4000),
    ],
    ids=["areas", "the same yield", "a default yield", "constraints", "sources"],
)
def test_ordinary_repeats_need_no_warning(sections, optimum):
    ran, found = tiny(**sections)
    assert (found, caveats(ran), ran.err) == (approx(optimum), "", "")


def test_periods_settles_two_lengths():
    ran, found = tiny("--periods=1", run="*LENGTH 9\n*LENGTH 20\n")
    assert (found, caveats(ran)) == (approx(4000), "")


def test_codes_declared_ahead_of_their_theme():
    ran, found = tiny(lan="*ATTRIBUTES (_TH1)\nfir\n*THEME species\npine\n")
    assert (found, caveats(ran), ran.err) == (approx(4000), "", "")


def test_a_loop_takes_an_aggregates_members_as_they_are_listed():
    ran, found = tiny(
        lan="+*AGGREGATE conifer\npine fir\n*AGGREGATE kinds\nconifer bare\n",
        out="*OUTPUT cut(_TH1)\n*SOURCE ? fell vol\n",
        opt="+*CONSTRAINTS\nFOREACH xx IN (_TH1(kinds))\ncut(xx) <= 500 1\nENDFOR\n",
    )
    assert (found, caveats(ran)) == (approx(500), "")

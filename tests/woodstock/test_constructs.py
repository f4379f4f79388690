from pathlib import Path

import pytest
from pytest import approx

import fireharvest
from tests.support.commands import data, refused, run, write
from tests.support.woodstock import IMPORT, SECTIONS, imported, volumes, write_model

SCENARIO = "out/scenario.yaml"
CONIFER, OTHER = [10, 50, 100, 120], [0, 20, 40, 60]
PLAIN = {"north_fir": CONIFER, "south_pine": CONIFER, "south_oak": OTHER}


def test_a_plain_model_solves_as_written():
    ran = imported()
    assert "Total area:     160.50 ha" in ran.out
    assert f"Growing stock:  {100 * 100 + 50.5 * 50 + 10 * 60:,.0f} m3" in ran.out
    assert ran.err == ""
    assert volumes() == PLAIN  # the first matching mask wins
    result = data("solve", SCENARIO)
    opening = {(r["type"], r["age"]): r["area"] for r in result["schedule"] if r["period"] == 1}
    assert opening == {("north_fir", 30): 100, ("south_pine", 20): 50.5, ("south_oak", 40): 10}
    assert (len(result["periods"]), result["warnings"]) == (4, [])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.upper(),
        lambda text: text.lower(),
        lambda text: text.replace(" ", "\t ").replace("\n", "\r\n"),
        lambda text: text.replace("\n", " ; a { remark\n"),
        lambda text: text.replace("\n", " {a; long\n*remark}\n"),
        lambda text: f"; forêt\n{text}".encode("cp1252"),
        lambda text: text.encode("utf-16"),
        lambda text: text.partition("\n")[2],
    ],
    ids=["upper", "lower", "tabs", "semicolons", "braces", "code page", "UTF-16", "no heading"],
)
def test_saved_another_way_it_reads_the_same(save):
    imported(**{suffix: save(text) for suffix, text in SECTIONS.items()})
    assert {name.lower(): curve for name, curve in volumes().items()} == PLAIN
    assert data("check", SCENARIO)["total_area"] == 160.5


def test_a_primary_file_with_includes_and_constants():
    write_model(are="*INCLUDE parts\\Land.txt", con="early 2", act=SECTIONS["act"][:-2] + "#Early")
    write(SECTIONS["are"], "model/Parts/land.txt")
    names = "Landscape [M.LAN]\nAreas [m.are]\nYields [m.yld]\nActions [m.act]\nConstants [m.con]\n"
    write(f"{names}Optimize [m.opt]\nCONTROL\n*LENGTH 7\n", "model/m.pri")
    ran = run(IMPORT[0], "model/m.pri", *IMPORT[2:])
    assert "m.pri, line 6: the OPTIMIZE section is left out, since there is no file" in ran.err
    assert (data("check", SCENARIO)["periods"], volumes()) == (7, PLAIN)


@pytest.mark.parametrize(
    ("yields", "options", "expected"),
    [
        ("*Y ? ?\nvol 1 10 50\n100 120", [], CONIFER),
        ("*Y ? ?\n_AGE vol ba\n2 20 1\n4 60 1", ["--volume", "VOL"], OTHER),
        ("*Y ? ?\na 1 10 30 60\nb 2 20 40 60\n*YC ? ?\nall _SUM(a,\n b)", [], CONIFER),
        ("*Y ? oak\nb 1 9\n*Y ? ?\na 2 20 40 60\n*YC ? ?\nall _sum(a, b)", [], OTHER),
        ("*Y ? fir\nba 1 9\n*Y ? ?\nvol 2 20 40 60", ["--volume", "vol"], OTHER),
        ("*Y ? ?\n*P 10 50\nba 1 9\nvol 1 20 100 200 240", ["--volume", "vol"], CONIFER),
        ("*Y ? ?\nvol 1 5 25 50 60\n*YC ? fir _OVERRIDE\nvol _MULTIPLY(vol, 2)", [], CONIFER),
        ("*Y ? ?\n_AGE vol\n10 10\n20 50\n30 100\n40 120", ["--years", "yields"], CONIFER),
    ],
    ids=[
        "rows run on",
        "table",
        "sum",
        "absent part",
        "mask without it",
        "*P",
        "override",
        "years",
    ],
)
def test_yields(yields, options, expected):
    imported(*options, yld=yields)
    assert volumes()["north_fir"] == expected


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("_MULTIPLY(a, b-1, 0.5)", [10, 40, 0, 80]),
        ("_DIVIDE(a, b-1)", [5, 5, 0, 10]),
        ("_SUBTRACT(a, b-1, 1)", [7, 15, 29, 35]),
        ("_SUM(a, 5)", [15, 25, 35, 45]),
        ("_MAX(a, 25)", [25, 25, 30, 40]),
        ("_SHIFT(a, 1)", [20, 30, 40, 40]),
        ("_SHIFT(a, -2)", [0, 0, 10, 20]),
        ("_RANGE(a, 20, 40, b-1, 1, 9)", [0, 1, 0, 1]),
        ("_EQUATION(2 + a * 3 ^ 2 / (1 - -2))", [32, 62, 92, 122]),
        ("_EQUATION(exp(LN(a)) - _AGE)", [9, 18, 27, 36]),
        ("a*0.5+1e1", [15, 20, 25, 30]),
        ("a", [10, 20, 30, 40]),
    ],
)
def test_formulas(formula, expected):
    imported("--volume=v", yld=f"*Y ? ?\na 1 10 20 30 40\nb-1 1 2 4 0 4\n*YC ? ?\nv {formula}")
    curve = volumes()["north_fir"]
    assert (curve + curve[-1:] * 3)[:4] == approx(expected)


@pytest.mark.parametrize(
    ("lines", "ages"),
    [
        ("? ? _AGE >= 3", [3, 4, 5, 6]),
        ("? ? _AGE>2 AND _AGE<5", [3, 4]),
        ("? ? _age >= 2 and _age <= 999", [2, 3, 4, 5, 6]),
        ("? ? _AGE = 4", [4]),
        ("? ? vol >= 50", [2, 3, 4, 5, 6]),
        ("? ? vol > 50 AND _AGE <= 5", [3, 4, 5]),
        ("? ? (_AGE <= 2) OR (_AGE >= 5)", [1, 2, 5, 6]),
        ("north ? _AGE = 1\n? conifer vol >= 120\n? oak _AGE >= 1", [1, 4, 5, 6]),
        ("south ? _AGE >= 1", []),
        ("!south !oak _AGE >= 6", [6]),
        ("? !conifer _AGE >= 1", []),
        ("? ? vol <= 100", [1, 2, 3]),
        ("? ? vol / _AGE >= 30 AND 4 >= _AGE", [3, 4]),
        ("? ? _AGE >= 2 AND (_AGE < 3 OR (_AGE > 5 AND vol > 1))", [2, 6]),
        ("? ? _CP = 1 AND _AGE = 2 OR _CP > 1", [2]),
        ("north fir", [1, 2, 3, 4, 5, 6]),
    ],
)
def test_operability(lines, ages):
    areas = "".join(f"*A north fir {age} 1\n" for age in range(1, 7))
    imported(are=areas, act=f"*ACTION cut Y\n*OPERABLE cut\n{lines}")
    model = fireharvest.build_model(fireharvest.load(SCENARIO, {"horizon.age_classes": 6}))
    assert [age // 10 for period, _, _, age in model.harvest_area if period == 1] == ages


def test_transitions_with_percentages():
    moves = """*CASE cut
*SOURCE north conifer
*TARGET ? pine 70
*TARGET ? oak 30
*SOURCE ? ?
*TARGET ? ? 100"""
    imported(trn=moves)
    rows = data("solve", SCENARIO, "--set", "flow=null")["regeneration"]
    cut = {
        (row["from_type"], row["to_type"]): row["area"]
        for row in rows
        if (row["period"], row["cause"]) == (1, "harvest") and "north" in row["from_type"]
    }
    assert cut == approx({("north_fir", "north_pine"): 70, ("north_fir", "north_oak"): 30})


def test_a_theme_as_regions():
    imported("--region-theme", 1)
    rows = data("stand", SCENARIO)["rotations"]
    assert {(r["region"], r["type"]) for r in rows} == {
        ("north", "fir"),
        ("south", "pine"),
        ("south", "oak"),
    }


def test_ages_in_years_round_up_to_a_class():
    actions = "*ACTION cut Y\n*OPERABLE cut\n? ? _AGE >= 25"
    areas = "*A north fir 21 1\n*A north fir 20 2"
    imported("--years", "areas,actions", "--round-ages-up", are=areas, act=actions)
    rows = data("solve", SCENARIO, "--set", "flow=null")["schedule"][:2]
    assert [(r["age"], r["area"], r["harvest_area"]) for r in rows] == [(20, 2, 0), (30, 1, 1)]


def test_all_that_is_left_behind_is_listed_with_its_line():
    ran = imported(
        "--volume=vol",
        are=SECTIONS["are"] + "*A east fir 3 1 _LOCK 2\n*A north fir 0 1\n",
        yld=SECTIONS["yld"] + "height 1 5\n",
        act=SECTIONS["act"] + "*ACTION thin N\n*OPERABLE thin\n? ? ba > 9\n*ACTIONSERIES\n",
        trn=SECTIONS["trn"].replace("100", "100 _LOCK 3") + "*CASE burn\n*SOURCE ? ?\n",
        run="*LENGTH 4\n*GRAPHICS OFF\n",
        lif="? ? 300",
        opt="*OBJECTIVE\n_MAX npv 1..4",
        seq="north fir 3 100 cut 1",
    )
    listed = Path("out/not-imported.txt").read_text()
    for note in (
        "m.are, line 5: LANDSCAPE does not declare 'east' in theme 1",
        "m.are, line 5: _LOCK is not carried over",
        "m.are, line 6: age 0 joins the first age class",
        "m.yld, line 6: the yield height is not carried over",
        "m.act, line 5: some of the action thin is not carried over: 'ba' is no yield",
        "m.act, line 8: *ACTIONSERIES is not carried over",
        "m.trn, line 4: _LOCK is not carried over",
        "m.trn, line 5: this *CASE is not carried over: there is no action 'burn'",
        "m.run, line 2: *GRAPHICS is not carried over",
        "m.lif, line 1: no stand reaches the lifespan of 3000 years",
        "m.opt, line 2: the objective is not carried over: there is no output 'npv'",
        "m.seq, line 1: the SCHEDULE section",
    ):
        assert note in listed
        assert note.partition(": ")[2] in ran.err


def test_gaps_in_the_model_are_noted():
    ran = imported(yld="*Y ? conifer\nvol 1 10 50", trn=None, run=None)
    assert "no mask gives vol for south oak, so its volume is 0" in ran.err
    assert "has no transition, so it keeps its type" in ran.err
    assert "the model has no *LENGTH" in ran.out


def test_one_of_several_actions():
    second = "*ACTION salvage Y\n*OPERABLE salvage\n? ? _AGE >= 4\n"
    imported("--action", "Salvage", act=SECTIONS["act"] + second)
    assert "min_age: 40" in Path(SCENARIO).read_text()


def test_nothing_is_overwritten():
    write_model()
    write("mine", "out/curves.csv")
    assert "curves.csv exists already" in refused(*IMPORT)
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]

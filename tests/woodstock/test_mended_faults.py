"""Small models that an import once got wrong, or refused."""

from pathlib import Path

import pytest
from pytest import approx

from tests.support.commands import data, run, sets
from tests.support.woodstock import IMPORT, SCENARIO, imported, volumes

CUT = "*ACTION cut Y\n*OPERABLE cut\n"
MODEL = {
    "lan": "*THEME species\npine\nfir\nbare\n*THEME zone\nnorth\nsouth\n",
    "are": "*A pine north 8 100\n*A fir south 9 50\n",
    "yld": "*Y pine ?\nvol 1 0 10 30 60 100 140 170 200 220 230\n"
    "*Y fir ?\nvol 1 0 5 20 40 70 100 130 160 180 190\n",
    "act": CUT + "? ? _AGE >= 6\n",
    "run": None,
}
UNRULED = sets("fire=null", "flow=null", "discount_rate=0", "terminal=none")


def changed(*options, **sections):
    return imported(*options, **MODEL | sections)


def cut_by_period(periods):
    result = data("solve", SCENARIO, *UNRULED, *sets(f"horizon.periods={periods}"))
    return [row["harvest_volume"] for row in result["periods"]]


@pytest.mark.parametrize(("options", "stock"), [([], 10_400), (["--round-ages-up"], 14_000)])
def test_an_age_in_years_is_not_rounded_up(options, stock):
    actions = CUT + "? ? _AGE >= 60 AND _AGE <= 600"
    ran = changed("--years=areas,actions", *options, are="*A pine north 51 100", act=actions)
    assert f"Growing stock:  {stock:,} m3" in ran.out
    assert data("solve", SCENARIO)["periods"][0]["growing_stock"] == approx(stock)


def test_a_mask_of_all_but_one_code():
    changed(act=CUT + "? !south _AGE >= 6")
    assert cut_by_period(1) == approx([100 * 200])


def test_two_clear_cuts():
    second = "*ACTION cutf Y\n*OPERABLE cutf\nfir ? _AGE >= 6\n*AGGREGATE cuts\ncut cutf"
    changed(act=f"{CUT}pine ? _AGE >= 6\n{second}", trn="*CASE cuts\n*SOURCE ? ?\n*TARGET ? ? 100")
    [period] = data("solve", SCENARIO, *UNRULED, *sets("horizon.periods=1"))["periods"]
    assert (period["harvest_area"], period["harvest_volume"]) == approx((150, 29_000))


@pytest.mark.parametrize(
    ("ages", "constraints", "second_cut"),
    [
        ("<= 2", "", 150 * 140),
        ("= 0", "", 150 * 140),
        ("= 0", "planted <= 30 1", 30 * 140),
        (">= 1", "", 0),  # planted a period later, so too young in period 7
    ],
)
def test_cut_land_is_planted_and_cut_again(ages, constraints, second_cut):
    """In the period of the cut, if it is operable at age 0."""
    changed(
        act=f"{CUT}!bare ? _AGE >= 6\n*ACTION plant Y\n*OPERABLE plant\nbare ? _AGE {ages}",
        trn="*CASE cut\n*SOURCE ? ?\n*TARGET bare ? 100\n"
        "*CASE plant\n*SOURCE bare ?\n*TARGET pine ? 100",
        out="*OUTPUT planted\n*SOURCE plant _AREA\n*OUTPUT cleared\n*SOURCE cut _AREA",
        opt=f"*CONSTRAINTS\ncleared = 150 1\n{constraints}",
    )
    assert cut_by_period(7) == approx([29_000, 0, 0, 0, 0, 0, second_cut])
    assert sum(cut_by_period(9)[1:]) > 0


def test_a_target_of_age_0_is_a_clear_cut():
    ran = changed(trn="*CASE cut\n*SOURCE ? ?\n*TARGET ? ? 100 _AGE 0")
    assert "Growing stock:  29,000 m3" in ran.out
    assert cut_by_period(1) == approx([29_000])
    assert not Path("out/treatments.csv").exists()


def test_a_primary_file_that_lists_an_absent_control_section():
    listed = "CONTROL [m.run]\nLANDSCAPE [m.lan]\nAREAS [m.are]\nYIELDS [m.yld]\nACTIONS [m.act]"
    assert "m.pri, line 1: the CONTROL section is left out" in changed(pri=listed).err
    assert cut_by_period(1) == approx([29_000])


def test_operability_by_period():
    changed(act=CUT + "? ? _AGE >= 6 AND _CP >= 3")
    assert cut_by_period(2) == [0, 0]
    assert cut_by_period(3) == approx([0, 0, 100 * 230 + 50 * 190])


def test_an_action_that_is_never_operable():
    assert "nothing is operable" in changed(act=CUT + "? ? _AGE >= 9999").err
    assert cut_by_period(3) == [0, 0, 0]


@pytest.mark.parametrize(
    ("yields", "stock"),
    [
        (
            "*Y ? ?\nsaw 1 0 5 20 40 70 100 130 160 180 190\npulp 1 0 5 10 20 30 40\n"
            "*YC ? ?\nvol saw + pulp",
            31_000,
        ),
        ("*Y ? ?\n_AGE vol ba\n*P 90 100\n4 60 10\n8 200 30\n10 230 33", 27_675),
    ],
    ids=["arithmetic", "scaled"],
)
def test_derived_yields(yields, stock):
    assert f"Growing stock:  {stock:,} m3" in changed("--volume=vol", yld=yields).out
    assert cut_by_period(1) == approx([stock])


def test_a_table_is_0_below_its_first_age_and_says_so():
    ran = changed(yld="*Y pine ?\n_AGE vol\n10 250\n20 400\n*Y fir ?\n_AGE vol\n0 0\n10 200")
    assert "m.yld, line 2: vol is read as 0 below the table's first age" in ran.err
    assert "line 6" not in ran.err
    curves = volumes()
    assert (curves["pine_north"][7:10], curves["fir_south"][:2]) == ([0, 0, 250], [20, 40])


def test_a_scenario_replaces_whole_sections():
    Path("model/Scenarios/Late").mkdir(parents=True)
    Path("model/Scenarios/Late/m._ACT").write_text("*INCLUDE late.txt")
    Path("model/late.txt").write_text(CUT + "? ? _AGE >= 9")
    changed("--scenario=late", "--periods=1")
    assert len(data("solve", SCENARIO)["periods"]) == 1
    assert cut_by_period(1) == approx([50 * 180])
    assert "did you mean 'Late'?" in run(*IMPORT, "--scenario=lat", code=2).err


def test_loops_in_every_section():
    ran = changed(
        con="last 2\nFOREACH zz IN (1, 2)\nagezz zz\nENDFOR",
        lan="*THEME species\npine\nfir\n*AGGREGATE firs\nfir\n"
        "*THEME zone\nFOR i := 1 TO #last\nu_i\nENDFOR",
        are="FOREACH p IN (_TH1)\nforeach ZZ in (1..2)\n*A p u_zz 8 ZZ0\nendfor\nENDFOR",
        yld="FOREACH xx IN (1..2)\n*Y ? u_xx\nvol #agexx xx00\nENDFOR",
        act=CUT + "FOREACH xx IN (_TH1(!firs))\nxx ? _AGE >= 6\nENDFOR",
        trn="*CASE cut\nFOREACH e IN (_TH2)\n*SOURCE ? e\n*TARGET ? e 100 _AGE 0\nENDFOR",
        lif="FOREACH xx IN (fir)\nxx ? 8\nENDFOR",
        run="FOREACH xx IN (1)\n*LENGTH xx\nENDFOR",
        out="FOREACH xx IN (1..2)\n*OUTPUT cutxx\n*SOURCE ? u_xx cut vol\nENDFOR",
        opt="*OBJECTIVE\n_MAX cut1 + cut2 1\n"
        "*CONSTRAINTS\nFOREACH xx IN (2)\ncutxx <= xx500 1\nENDFOR",
    )
    assert "Total area:     60.00 ha" in ran.out
    assert Path("out/succession.csv").exists()
    assert data("solve", SCENARIO)["objective"] == approx(10 * 100 + 2500)


@pytest.mark.parametrize("loop", ["FOREACH x IN (1..999999999)\nENDFOR", "FOREACH x IN (1, 2)"])
def test_a_bad_loop_in_a_section_that_can_be_done_without_stops_nothing(loop):
    assert "the OUTPUTS section is not carried over" in changed(out=loop).out
    assert cut_by_period(1) == approx([100 * 200 + 50 * 180])

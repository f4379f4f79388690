import pytest
from pytest import approx

from tests.support.commands import data, refused, run, sets, shared
from tests.support.woodstock import SAME_OPTIMUM

IN_YEARS = ["--years", "areas,actions", "--round-ages-up"]
AS_IN_WS3 = sets(
    "fire=null",
    "discount_rate=0",
    "terminal=none",
    "flow={max_decrease: 5%, max_increase: 5%, relative_to: first}",
)


@pytest.mark.parametrize(
    ("name", "options", "periods", "objective", "area"),
    [
        ("tsa22", [], 10, 61_231.838, "2,371.72"),
        ("tsa24_clipped", [], 10, 227_949.887, "1,366.74"),
        ("tsa24", IN_YEARS, 20, 1_951_213_987.78, "5,899,679.60"),
        ("tsa24", [*IN_YEARS, "--region-theme", 2], 20, 1_951_213_987.78, ""),
    ],
)
def test_objectives_are_those_of_ws3(name, options, periods, objective, area):
    model = shared(f"woodstock/{name}")
    ran = run("import-woodstock", model, "--out", ".", "--period-years", 10, *options)
    assert f"{area} ha" in ran.out
    assert data("solve")["status"] == "optimal"
    result = data("solve", *AS_IN_WS3, "--set", f"horizon.periods={periods}")
    assert result["objective"] == approx(objective, rel=1e-6)


def test_years_read_as_periods_are_caught():
    message = refused("import-woodstock", shared("woodstock/tsa24"), "--out=.", "--period-years=10")
    assert "--years areas,actions" in message


def test_ages_in_years_keep_the_growing_stock_and_the_cut():
    """ws3, with every stand at its own age, has this stock and objective."""
    model = shared("woodstock/goldenbear")
    ran = run("import-woodstock", model, "--out=.", "--period-years=10", "--years=areas,actions")
    assert "Growing stock:  7,017,250 m3" in ran.out
    result = data("solve", *AS_IN_WS3)
    assert len(result["periods"]) == 10
    assert result["periods"][0]["growing_stock"] == approx(7_017_250, abs=0.5)
    assert result["objective"] == approx(16_750_953, rel=0.005)


def test_a_scenario_of_fmts_example_has_the_optimum_that_fmt_records():
    model = shared("woodstock/twd_land")
    ran = run("import-woodstock", model, "--scenario=LP", "--period-years=5", "--out=.")
    assert ran.out.endswith(SAME_OPTIMUM)
    assert data("solve", "--set", "horizon.periods=5")["objective"] == approx(65_733, abs=1)


@pytest.mark.parametrize(
    ("name", "optimum", "is_whole"),
    [
        ("aggregate-twice", 4000, True),
        ("constant-twice", 3000, True),
        ("stray-scenario-file", 4000, True),
        ("loop-in-underscore-name", 4000, True),
        ("unused-case", 4000, True),
        ("trailing-keyword", 4000, False),
    ],
)
def test_models_that_were_once_misread(name, optimum, is_whole):
    model = shared(f"faults/woodstock/{name}/m.pri")
    scenario = ["--scenario=trial"] * (model.parent / "Scenarios").is_dir()
    ran = run("import-woodstock", model, "--period-years=10", "--out=.", *scenario)
    assert ran.out.endswith(SAME_OPTIMUM) if is_whole else "_SETFROMGLOBAL" in ran.out
    assert data("solve")["objective"] == approx(optimum)


def test_fmts_example_imports_as_it_is_shipped():
    ran = run("import-woodstock", shared("woodstock/twd_land"), "--period-years=5", "--out=.")
    assert "TWD_land.opt, line 4: the objective is not carried over" in ran.out
    assert "Treatments:     aFire, aCaribou, plantation, arecup, aFire+arecup" in ran.out
    assert ran.out.count("TWD_land.") == 1  # nothing else is in the verdict
    # Its goals, which are met: 4,000 m3 a period, in which salvage after its own fires counts half.
    cut = [row["harvest_volume"] for row in data("solve", "--set", "fire=null")["periods"]]
    assert 4000 - 1e-3 <= min(cut) <= max(cut) <= 8000 + 1e-3

"""Overrides reach the rows of a table that is kept in a file."""

from pathlib import Path

import pytest

import fireharvest
from fireharvest.scenario.load import load_scenario
from tests.support.commands import data, run, sets, write
from tests.support.tables import loaded, refusal, stands

TREATMENTS = "name,type,becomes,cost\nconvert,pine,fir,100\nback,fir,pine,200\n"
STANDS = "type,age,area\npine,100,200\nfir,40,100\n"
CURVES = "type,age,volume\npine,40,50\npine,100,250\n2401,100,9\n"


@pytest.mark.parametrize(
    ("overrides", "costs"),
    [
        (["treatments.0.cost=5"], [5, 200]),
        (["treatments.1={cost: 7}", "treatments.0.cost=null"], [0, 7]),
        (["treatments.0=null", "treatments.0.cost=5"], [5]),
        (["treatments.0.cost=5", "treatments.decimal=."], [5, 200]),
        (["treatments.0.cost=5", "treatments.file=t.csv"], [100, 200]),
        (["treatments=t.csv", "treatments.1.cost=5"], [100, 5]),
    ],
)
def test_rows(overrides, costs):
    scenario = loaded("treatments", TREATMENTS, overrides=overrides)
    assert [row.cost for row in scenario.settings.treatments] == costs


def test_one_fire_rate_replaces_another():
    overrides = ["fire.rules.0.return_interval=50"]
    [rule] = loaded("fire.rules", "annual_rate\n1%\n", overrides=overrides).settings.fire.rules
    assert (rule.annual_rate, rule.return_interval) == (None, 50)


def test_the_inventory():
    overrides = ["inventory.0=null", "inventory.0.area=5", "inventory.0={region: north}"]
    scenario = loaded("inventory", STANDS, "area_unit: acres", overrides=overrides)
    assert stands(scenario) == [("north", "fir", 40, 5)]


@pytest.mark.parametrize(
    ("override", "curves"),
    [
        ("Pine.100=300", {"pine": {40: 50, 100: 300}, "2401": {100: 9}}),
        ("pine.40=null", {"pine": {100: 250}, "2401": {100: 9}}),
        ("2401.50=4", {"pine": {40: 50, 100: 250}, "2401": {50: 4, 100: 9}}),
        ("pine={70: 1}", {"pine": {70: 1}, "2401": {100: 9}}),
        ("2401=null", {"pine": {40: 50, 100: 250}}),
    ],
)
def test_curves(override, curves):
    scenario = loaded("volume_curves", CURVES, overrides=[f"volume_curves.{override}"])
    assert scenario.settings.volume_curves == curves


@pytest.mark.parametrize(
    ("content", "override", "message"),
    [
        (TREATMENTS, "treatments.2.cost=5", "'2' is not a row of this list of 2"),
        (
            TREATMENTS,
            "treatments.0.cots=5",
            "--set treatments.0.cots=5: treatments.0.cots: unknown",
        ),
        (
            TREATMENTS,
            "treatments.0.cost=-5",
            "--set treatments.0.cost=-5: treatments.0.cost: found",
        ),
        (STANDS, "inventory.1.area=-5", "line 3, with --set inventory.1.area=-5: inventory.area"),
        (STANDS, "inventory.1.aera=5", "did you mean 'area'?"),
        (CURVES, "volume_curves.pnie.40=5", "no curve for 'pnie'; did you mean 'pine'?"),
        (CURVES, "volume_curves.pine.old=5", "found 'old'; write a number"),
    ],
)
def test_refusals(content, override, message):
    assert message in refusal(override.partition(".")[0], content, overrides=[override])


def test_every_way_to_override_and_the_resolved_scenario():
    rest = (
        "{objective: value, harvest: {price: 10}, volume_curves: {pine: {40: 1}, fir: {40: 300}}}"
    )
    loaded("treatments", TREATMENTS, rest=rest)
    runs = data("compare", "scenario.yaml", "--vary", "treatments.0.cost=0,1e6", "--jobs", 1)[
        "runs"
    ]
    free = fireharvest.solve(fireharvest.load("scenario.yaml", {"treatments.0.cost": 0}))
    assert runs[0]["objective"] == pytest.approx(free.objective)
    assert runs[0]["objective"] > runs[1]["objective"]
    run("solve", *sets("treatments.1.cost=7"), "--out", "out")
    write("", "t.csv")
    resolved = load_scenario(Path("out/resolved-scenario.yaml"))
    assert [row.cost for row in resolved.settings.treatments] == [100, 7]

import pytest
from pytest import approx

from tests.support.commands import data, example, run, sets, variant, write
from tests.support.random_scenarios import random_scenario

METHODS = ["lp", "decompose"]
OLD = (
    "limits: [{name: old forest, quantity: standing_area, from_age: 140, min: 60000, to_period: 2}]"
)


def explained(*arguments):
    """The explanation, once its changes have been shown to give a plan."""
    result = data("solve", *arguments, code=3)
    assert result["status"] == "infeasible"
    changes = sets(*(change["set"] for change in result["changes"]))
    assert data("solve", *arguments, *changes)["status"] == "optimal"
    return result


@pytest.mark.parametrize("method", METHODS)
def test_a_limit(method):
    result = explained(variant(OLD), "--method", method)
    survivors = (61995 + 2815) * 0.99**20  # with no cutting
    [shortfall], [change] = result["shortfalls"], result["changes"]
    assert (shortfall["name"], shortfall["periods"], shortfall["unit"]) == ("old forest", [2], "ha")
    assert shortfall["amount"] == approx(60000 - survivors)
    assert (change["key"], change["from"], change["to"]) == ("limits.0.min", 60000, int(survivors))
    message = run("solve", code=3).err
    assert "limit 'old forest' cannot be met in period 2: short by up to 6,991 ha" in message


@pytest.mark.parametrize("method", METHODS)
def test_a_flow_rule(method):
    arguments = (example("base"), "--set", "flow.previous_harvest=9e6", "--method", method)
    [change] = explained(*arguments)["changes"]
    assert change["key"] == "flow.max_decrease"
    run("solve", *arguments, "--set", f"flow.max_decrease={change['to'] - 0.002}", code=3)


@pytest.mark.parametrize("method", METHODS)
def test_removing_land_that_will_not_be_there(method):
    path = variant("land_changes: [{period: 1, type: spruce, age: 30, area: -1000}]")
    result = explained(path, "--method", method)
    assert result["shortfalls"][0]["amount"] == approx(1000 - 241 * 0.99**20)
    assert result["changes"][0]["set"] == "land_changes.0.area=-197"


def test_conflicts_are_named_and_one_change_is_preferred():
    result = explained(example("everything"), "--set", "limits.1.min=40000")
    assert [change["key"] for change in result["changes"]] == ["limits.1.min"]
    assert {"old forest", "flow.max_decrease"} <= {row["name"] for row in result["conflicts"]}


def test_a_yearly_limit_is_changed_in_its_own_unit():
    path = variant(
        "flow: null\nlimits: [{quantity: harvest_area, min: 9000, per: year, to_period: 1}]"
    )
    assert explained(path)["changes"][0]["to"] == (94737 - 241 - 125) // 20


def test_removing_more_land_is_never_the_remedy():
    keys = {change["key"] for change in explained(write(random_scenario(415)))["changes"]}
    assert keys == {"limits.0.max", "limits.1.max"}

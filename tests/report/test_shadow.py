"""Each figure of `shadow-values` against the change in the objective when it is put to the test."""

import pytest
import yaml
from pytest import approx

from tests.support.commands import data, example, refused, sets, variant, write
from tests.support.reports import figure_after, said, supply

COVER = supply("cover")


def loaded(name):
    return yaml.safe_load(supply(name).read_text())


def solved(scenario):
    return data("solve", write(scenario, "changed.yaml"))


def test_zone_filters():
    result = data("shadow-values", COVER, "--zone", "Unit=EAST", "--zone", "visual=retention")
    for table in ("shadow_values", "fire_losses"):
        assert {(row["unit"], row["visual"]) for row in result[table]} == {("east", "retention")}
    assert {row["place"] for row in result["constraints"]} == {None, "unit east"}
    both = data("stand", COVER, "--zone", "unit=east", "--zone", "unit=west")
    assert both == data("stand", COVER)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--zone unit", "write it as unit=VALUE"),
        ("--zone units=east", "did you mean 'unit'?"),
        ("--zone unit=eas", "did you mean 'east'?"),
        ("--zone visual=retention --region reserve", "--region and --zone: no land"),
    ],
)
def test_a_bad_zone_filter(options, message):
    assert message in refused("shadow-values", COVER, *options.split())


def test_a_zone_filter_needs_zones():
    assert "has no `zones`" in refused("stand", example("base"), "--zone", "unit=east")


def test_constraints_name_their_place_and_key():
    rows = [r for r in data("shadow-values", COVER)["constraints"] if r["name"] == "old forest"]
    assert {(row["key"], row["bound"], row["unit"]) for row in rows} == {("min_share", "min", "ha")}
    areas = {"unit east": 10_700, "unit west": 10_600}
    gain = sum(row["present_value"] * areas[row["place"]] for row in rows) * 1e-5
    eased = data("solve", COVER, *sets("limits.0.min_share=14.999%"))["objective"]
    assert gain == approx(eased - data("solve", COVER)["objective"], rel=1e-3)


def test_under_the_steady_cut_a_hectare_is_worth_what_it_adds_to_the_lowest_volume():
    scenario = loaded("steady")
    result = data("shadow-values", write(scenario), "--period", 1, "--type", "natural")
    row = next(row for row in result["shadow_values"] if row["age"] == 160)
    scenario["inventory"][0]["area"] += 10
    assert row["value"] == approx((solved(scenario)["objective"] - result["objective"]) / 10, 1e-3)
    assert row["stand_value"] is None
    assert "m3 a period to the steady cut" in said("shadow-values")


@pytest.mark.parametrize("name", ["treatments", "cover", "steady", "products"])
def test_fire_losses_are_the_response_to_a_little_less_fire(name):
    def burning(times):
        scenario = loaded(name) | {"terminal": "none"}
        for rule in (scenario["fire"], *scenario["fire"].get("rules", ())):
            annual = float(rule.pop("annual_rate").removesuffix("%")) / 100
            rule["period_rate"] = times * (1 - (1 - annual) ** 10)
        return scenario

    result = data("shadow-values", write(burning(1)))
    response = (solved(burning(1 - 1e-4))["objective"] - result["objective"]) / 1e-4
    assert sum(row["present_value"] for row in result["fire_losses"]) == approx(response, rel=1e-3)
    told = figure_after("tenth less fire would be worth about", said("shadow-values"))
    assert told == approx(response / 10, rel=1e-3)
    burnt = sum(row["burnt_area"] for row in solved(burning(1))["periods"])
    assert sum(row["burnt_area"] for row in result["fire_losses"]) == approx(burnt)


def test_a_hectare_loses_its_next_value_less_its_restart_and_salvage():
    rows = data("shadow-values", variant("salvage: {fraction: 25%}"))["shadow_values"]
    at = {(row["period"], row["age"]): row for row in rows}
    later = (at[4, 110]["value"] - at[4, 10]["value"]) / 1.03**20
    assert at[3, 90]["fire_loss"] == approx(later - 0.25 * 217)
    assert at[16, 90]["fire_loss"] is None


def test_where_less_fire_is_worth_most():
    rows = data("shadow-values", supply("treatments"))["fire_losses"]
    front = sum(row["present_value"] for row in rows if row["region"] == "front")
    told = said("shadow-values", supply("treatments"))
    assert f"most of all in region front ({front / 10:,.0f})" in told


@pytest.mark.parametrize("period", [1, 4])
def test_a_treatment_is_chosen_once_it_costs_less_than_its_break_even(period):
    scenario = loaded("treatments")
    fuel = scenario["treatments"][1]
    fuel["cost"] = 4000
    result = data("shadow-values", write(scenario), "--period", period)
    rows = [row for row in result["break_even"] if row["name"] == "fuel treatment"]
    row = max(rows, key=lambda row: row["break_even_cost"])
    assert row["cost"] == 4000
    told = figure_after("it would have to cost", said("shadow-values", "--period", period))
    assert told == round(row["break_even_cost"])

    def treated_at(cost):
        when = {"from_period": period, "to_period": period, "cost": cost}
        plan = solved(scenario | {"treatments": [*scenario["treatments"], fuel | when]})
        chosen = [r for r in plan["treatments"] if r["name"] == "fuel treatment"]
        return {(r["period"], r["region"], r["age"]) for r in chosen}

    assert treated_at(row["break_even_cost"] + 1) == set()
    assert (period, row["region"], row["age"]) in treated_at(row["break_even_cost"] - 1)

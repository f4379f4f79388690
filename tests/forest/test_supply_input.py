"""Bad input and slips in zones, limits, treatments and succession, and those keys in tables."""

import csv
import json

import pytest
from pytest import approx

from tests.support.commands import data, refused, sets, write
from tests.support.reference_answers import OBJECTIVES, supply

SMALL = """\
horizon: {periods: 4, period_years: 10, age_classes: 8, class_age: end}
discount_rate: 3%
zones: [unit, visual]
volume_curves: {pine: {20: 0, 80: 240}, thinned: {20: 0, 80: 160}}
yields: {sawlog: {pine: {40: 0, 80: 100}, thinned: {0: 0}}}
inventory:
  - {unit: east, visual: retention, type: pine, age: 60, area: 100}
  - {unit: west, type: pine, age: 40, area: 100}
"""
THIN = "name: thin, type: pine, becomes: thinned"
AREA = "quantity: standing_area"


def with_rows(section, *rows):
    """SMALL and a list, whose first row is on line 10."""
    return write(SMALL + f"{section}:\n" + "".join(f"  - {{{row}}}\n" for row in rows))


@pytest.mark.parametrize(
    ("section", "row", "key", "words"),
    [
        ("limits", f"{AREA}, min: 1, zone: {{unti: east}}", "zone", "'unit'"),
        ("limits", f"{AREA}, min: 1, zone: {{unit: eats}}", "zone", "'east'"),
        ("limits", f"{AREA}, min_share: 5%, of: {{zone: {{unit: eats}}}}", "of.zone", "'east'"),
        ("limits", f"{AREA}, min: 1, each: unti", "each", "'unit'"),
        ("limits", "quantity: growing_stock, min: 1, yield: sawlogs", "yield", "'sawlog'"),
        ("limits", f"{AREA}, min: 1, yield: sawlog", "", "yield"),
        ("limits", f"{AREA}, min_share: 120%", "min_share", "100%"),
        ("limits", f"{AREA}, max_share: 20", "max_share", "20%"),
        ("limits", f"{AREA}, min_share: 30%, max_share: 20%", "", "min_share"),
        ("limits", f"{AREA}, min: 1, penalty: 5, best_effort: true", "", "best_effort"),
        ("limits", f"{AREA}, min: 1, each: visual, zone: {{unit: west}}", "each", "selects"),
        ("limits", "quantity: harvest_area, max: 1, treatment: thin", "treatment", "'thin'"),
        ("treatments", "name: thin, becomes: thined", "becomes", "no volume curve"),
        ("treatments", "name: thin, type: fir, new_age: 0", "type", "no volume curve"),
        ("treatments", "name: thin, becomes: {pine: 50%, thinned: 40%}", "becomes", "90%"),
        ("treatments", f"{THIN}, removes: 120%", "removes", "100%"),
        ("treatments", f"{THIN}, zone: {{unit: eats}}", "zone", "'east'"),
        ("treatments", "name: thin, removes: 30%", "", "changes nothing"),
        (
            "treatments",
            "name: thin, type: pine, becomes: pine, removes: 30%",
            "",
            "changes nothing",
        ),
        ("treatments", "name: thin, cost: 5", "", "changes nothing"),
        ("treatments", "name: clear_cut, new_age: 0", "name", "clear_cut"),
        ("succession", "type: pine, becomes: fir", "becomes", "no volume curve"),
        ("succession", "becomes: {pine: 50%, thinned: 60%}", "becomes", "110%"),
        ("succession", "share: 120%, new_age: 0", "share", "100%"),
        ("succession", "type: pine, share: 10%", "", "changes nothing"),
    ],
)
def test_a_bad_row_is_refused_with_its_key_and_line(section, row, key, words):
    message = refused("check", with_rows(section, row))
    assert f"scenario.yaml, line 10: {section}.0{'.' * bool(key)}{key}" in message
    assert words in message


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ("fire: {rules: [{zone: {unit: eats}, annual_rate: 1%}]}", "fire.rules.0.zone", "'east'"),
        ("harvest: {price: {sawlogs: 60}}", "harvest.price", "'sawlog'"),
        ("growth: {rules: [{from_age: 40, factor: 90%}]}", "growth.rules.0.from_age", ""),
        ("growth: {delay: -1}", "growth.delay", "negative"),
    ],
)
def test_a_bad_setting_is_refused_with_its_key_and_line(text, key, words):
    message = refused("check", write(SMALL + text))
    assert f"scenario.yaml, line 9: {key}" in message
    assert words in message


@pytest.mark.parametrize("name", ["type", "age", "area", "period", "harvest_volume"])
def test_a_zone_may_not_take_the_name_of_a_column(name):
    path = write(SMALL.replace("[unit, visual]", f"[unit, visual, {name}]"))
    assert "scenario.yaml, line 3: zones" in refused("check", path)


def test_each_may_make_only_so_many_rows():
    stands = "".join(f"u{n},retention,pine,60,1\n" for n in range(3000))
    write("unit,visual,type,age,area\n" + stands, "stands.csv")
    path = with_rows("limits", f"{AREA}, each: unit, from_age: 60, min_share: 5%")
    long = ["horizon.periods=1000", "horizon.age_classes=2", "discount_rate=0.1%"]
    message = refused("check", path, *sets("inventory=stands.csv", *long))
    assert "line 10: limits.0.each" in message
    assert "limit of" in message


@pytest.mark.parametrize(
    ("section", "rows", "words"),
    [
        ("treatments", [f"{THIN}, from_period: 9"], "selects nothing"),
        ("succession", ["from_age: 41, to_age: 49, new_age: 0"], "selects nothing"),
        ("treatments", [f"{THIN}, removes: 50%"], "more volume"),
        (
            "treatments",
            [f"{THIN}, removes: difference", "name: back, type: thinned, becomes: pine"],
            "volume",
        ),
    ],
)
def test_slips_are_warned_of(section, rows, words):
    warnings = data("check", with_rows(section, *rows))["warnings"]
    assert any(f": {section}." in warning and words in warning for warning in warnings), warnings


@pytest.mark.parametrize("removes", ["difference", "25%"])
def test_an_honest_thinning_is_not_warned_of(removes):
    assert data("check", with_rows("treatments", f"{THIN}, removes: {removes}"))["warnings"] == []


@pytest.mark.parametrize(
    ("age", "ages", "is_warned"),
    [(51, "class", True), (59.5, "class", False), (51, "split", False)],
)
def test_classes_that_move_the_opening_stock_are_warned_of(age, ages, is_warned):
    stands = f"inventory=[{{unit: a, visual: b, type: pine, age: {age}, area: 100}}]"
    result = data("check", write(SMALL), *sets(stands, f"horizon.inventory_ages={ages}"))
    assert result["growing_stock"] == approx(12_400 if ages == "split" else 16_000)
    assert len(result["warnings"]) == is_warned
    assert all("12,400" in warning and "16,000" in warning for warning in result["warnings"])


def table(name, rows):
    """Rows as a CSV file, with a column for each zone."""
    rows = [{k: v for k, v in row.items() if k != "zone"} | row.get("zone", {}) for row in rows]
    with open(name, "w", newline="") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
        writer.writeheader()
        for row in rows:
            writer.writerow(
                {k: json.dumps(v) if isinstance(v, dict | list) else v for k, v in row.items()}
            )
    return name


@pytest.mark.parametrize(("name", "objective"), [(n, x) for n, less, x in OBJECTIVES if not less])
def test_every_table_may_be_a_file(name, objective):
    scenario = supply(name)
    for key in {"inventory", "limits", "treatments", "succession"} & set(scenario):
        scenario[key] = table(f"{key}.csv", scenario[key])
    for key, section in scenario.items():
        if isinstance(section, dict) and "rules" in section:
            section["rules"] = table(f"{key}-rules.csv", section["rules"])
    for key, curves in scenario.get("yields", {}).items():
        points = [
            {"age": age, kind: y} for kind, curve in curves.items() for age, y in curve.items()
        ]
        scenario["yields"][key] = table(f"{key}.csv", points)
    result = data("solve", write(scenario))
    assert result["objective"] == approx(objective, rel=1e-6)
    assert not [warning for warning in result["warnings"] if "column" in warning]


def test_land_changes_in_a_file_keep_their_zones():
    write(
        "period,type,age,area,unit,visual\n1,pine,50,7,west,retention\n1,pine,50,3,east,\n", "a.csv"
    )
    schedule = data("solve", write(SMALL + "land_changes: a.csv"))["schedule"]
    areas = {}
    for row in (row for row in schedule if row["period"] == 2):
        place = row["unit"], row["visual"] or None
        areas[place] = areas.get(place, 0) + row["area"]
    stands = {("east", "retention"): 100, ("west", None): 100}
    assert areas == approx(stands | {("west", "retention"): 7, ("east", None): 3})


def test_a_bad_cell_names_its_file_and_line():
    write("name,type,becomes,unit\nthin,pine,thinned,east\nthin,pine,thinned,eats\n", "work.csv")
    message = refused("check", write(SMALL + "treatments: work.csv"))
    assert "work.csv, line 3" in message
    assert "'east'" in message

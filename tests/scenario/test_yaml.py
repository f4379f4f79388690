import re

import jsonschema
import pytest
import yaml

from tests.support.commands import SCENARIOS, data, example, refused, run, sets, variant, write

SMALL = """\
horizon: {periods: 010, period_years: 20}
discount_rate: 3e-2
volume_curves: {NO: {70: 100}, on: {70: 100}, 007: {70: 100}, Épinette: {70: 100}}
inventory:
  - {type: NO, age: 70, area: 1e5}
  - {type: on, age: 70, area: 1}
  - {type: 007, age: 70, area: 2}
  - {type: Épinette, age: 70, area: 3}
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_names_stay_names_in_any_encoding(encoding, line_end):
    result = data("check", write(SMALL.replace("\n", line_end).encode(encoding)))
    areas = {row["type"]: row["area"] for row in result["area_by_type"]}
    assert areas == {"NO": 1e5, "on": 1, "007": 2, "Épinette": 3}
    assert (result["periods"], result["name"]) == (10, "scenario")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("discount_rate: 3", "line 2: discount_rate: found 3, which is 300%; did you mean 3%?"),
        ("fire: {annual_rate: 1}", "did you mean 1%?"),
        ("salvage: {fraction: 25}", "did you mean 25%?"),
        ("fire: {anual_rate: 1%}", "fire.anual_rate: unknown key; did you mean 'annual_rate'?"),
        ("invetory: x.csv", "did you mean 'inventory'?"),
        ("flow: {}\nflow: {}", "line 3: flow: given twice (first at scenario.yaml, line 2)"),
        ("fire: {annual_rate: 1%, period_rate: 1%}", "keep one"),
        (
            "regeneration: {after_fire: spruse}",
            "'spruse' has no volume curve; did you mean 'spruce'?",
        ),
        ("regeneration: {after_fire: {spruce: 90%}}", "add to 90%"),
        ("inventory: [{type: pine, age: 1, area: 1}]", "'pine' has no volume curve"),
        ("inventory: [{type: spruce, age: 1, area: 1, access: x}]", "not listed under `roading`"),
        ("inventory: [{type: spruce, age: 1, area: -1}]", "cannot be negative"),
        ("inventory: [{type: spruce, age: 1, area: nan}]", "finite"),
        ("inventory: [{type: spruce, age: 1, area: .inf}]", "write a number"),
        ("inventory: [{type: spruce, age: 1, area: 1,404}]", "write the number with no comma"),
        ("inventory: [{type: spruce, age: 1, area: 0}]", "every area is 0"),
        ("inventory: nowhere.csv", "there is no file nowhere.csv"),
        ("volume_curves: {spruce: {170: 1,200}}", "found nothing"),
        ("volume_curves: {spruce: {70.0: 1}}", "keep one"),
        ("discount_rate: 0", "needs a discount rate above 0"),
        ("objective: value", "needs a price"),
        ("objective: value\nharvest: {rules: [{to_period: 2, price: 3}]}", "a price for 'spruce'"),
        ("objective: volum", "did you mean 'volume'?"),
        ("horizon: {periods: 1000000}", "over the limit of 1,000"),
        ("horizon: {periods: 2.5}", "whole number"),
        ("horizon: {period_years: 0.01}", "age classes, over the limit"),
        ("horizon: {periods: 1000}\ndiscount_rate: 19%", "leaves no weight"),
        ("limits: [{quantity: harvest_area}]", "give `min`, `max` or both"),
        ("limits: [{quantity: growing_stock, min: 1, per: year}]", "remove `per`"),
        ("harvest: {rules: [{from_age: 9, to_age: 2}]}", "swap them"),
        ("regions: {a: {}, b: {}}", "say which of a, b"),
        ("regions: {a: {}, A: {}}", "are the same name"),
        ("format: 2", "reads up to 1"),
        ("flow:\n\tmax_decrease: 1%", "indent with spaces"),
        ("name:\u00a0x\nflow: {}", "line 2: column 6 holds a no-break space (U+00A0)"),
        ("name: ééééééééé\nflow: \x0c\n\n\n", "line 3: holds a control character"),
        ("name: a\u00a0b\nflow: {max_decrease: 1%", "not valid YAML"),
        ("flow: {max_decrease: 1%", "not valid YAML"),
        ("name: !!python/object:os.system x", "tags such as"),
        ("---\nname: again", "a second YAML document"),
        ("name: &a [*a]", "refers to no finished"),
        ("name: " + "[" * 100_000, "levels deep"),
    ],
    ids=lambda value: value[:40],
)
def test_refusals_name_their_cause(text, message):
    assert message in refused("check", variant(text))


@pytest.mark.parametrize("space", "\u00a0\u202f\u2003\u3000")
@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("fire:\n__annual_rate: 2%", "line 4: column 1"),
        ("fire: {annual_rate:_2%}", "line 3: column 20"),
        ("limits:\n-_{quantity: harvest_area, max: 1}", "line 4: column 2"),
        ("objective: volume_# not value", "line 3: column 18"),
        ("_# a comment\nflow: {}", "line 3: column 1"),
        ("flow: {}\n_\nname: x", "line 4: column 1"),
        ('name: "north"_', "line 3: column 14"),
        ("volume_curves:\n  pine:\n  __70: 100", "line 5: column 3"),
    ],
)
def test_an_odd_space_that_changes_the_meaning_is_named(text, place, space):
    """An underscore that is not inside a key stands for the space."""
    text = re.sub(r"(?<![a-z])_|_(?![a-z])", space, text)
    message = refused("check", variant(f"# a harmless{space}one\n{text}\n# and{space}another"))
    assert f"{place} holds a" in message
    assert f"(U+{ord(space):04X})" in message


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("fire:\n\u200b  annual_rate: 2%", "zero width space"),
        ("name: x\n# not now:\u2028fire: null", "line separator"),
    ],
)
def test_a_character_that_cannot_be_seen_is_named(text, name):
    assert f"holds a {name}" in refused("check", variant(text))


def test_a_title_keeps_what_follows_an_odd_space():
    assert data("check", variant("name: Lot\u00a0#3"))["name"] == "Lot #3"


def test_an_odd_space_that_changes_nothing_is_read():
    text = (
        "name: Plan:\u00a0A\nobjective: volume\u00a0\nfire: null\u00a0\n"
        "inventory\u00a0: [{type: spruce,\u00a0age: 70, area: 1500\u202f}]"
    )
    result = data("check", variant(text))
    assert (result["name"], result["total_area"]) == ("Plan: A", 1500)
    assert result["fire"][0]["period_rate"] == 0


def test_alias_expansion_is_limited():
    lines = ["a0: &a0 [x, x]"] + [f"a{n}: &a{n} [{f'*a{n - 1}, ' * 9}]" for n in range(1, 12)]
    assert "with aliases expanded" in refused("check", write("\n".join(lines)))


def test_file_and_model_sizes_are_limited():
    with open("scenario.yaml", "wb") as file:
        file.truncate(21_000_000)
    assert "limit of 20 MB" in refused("check")
    rows = [{"region": n, "type": "spruce", "age": 1, "area": 1} for n in range(30)]
    horizon = {"periods": 1000, "period_years": 1, "age_classes": 2000}
    write({"extends": str(example("base")), "inventory": rows, "horizon": horizon})
    assert "states, over the limit" in refused("check")


def test_all_problems_come_at_once_up_to_twenty():
    lines = refused(
        "check", variant("fires: 1\nobjective: value\ninventory: [{type: x, age: -1, area: 1}]")
    ).splitlines()
    assert len(lines) == 4
    many = refused("check", variant("\n".join(f"key{n}: 1" for n in range(30)))).splitlines()
    assert len(many) == 21
    assert "more problems" in many[-1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "fire: {rules: [{from_period: 99, annual_rate: 2%}]}",
            "fire.rules.0: this selects nothing",
        ),
        ("salvage: {rules: [{from_age: 71, to_age: 89, fraction: 1}]}", "selects nothing"),
        ("harvest: {rules: [{type: spruce}]}", "sets nothing"),
        ("regions: {all: {harvest_cost: 5}}", "no effect under `objective: volume`"),
        ("harvest: {min_volume: 999}", "nothing can ever be cut"),
        (
            "horizon: {age_classes: 8}\nharvest: {rules: [{to_age: 200, min_age: 1}]}",
            "raise `horizon.age_classes` to 11",
        ),
        ("horizon: {age_classes: 4}", "grows on to age 150"),
        ("discount_rate: 0.5", "did you mean 0.5%?"),
        ("flow: {max_decrease: 1}", "flow.max_decrease: found 1, which is 100%"),
        ("fire: {rules: [{annual_rate: 3%}, {return_interval: 9}]}", "0: this rule has no effect"),
        ("inventory: [{type: spruce, age: 1938, area: 1}]", "year of origin"),
        (
            "roading: {far: 2045}\ninventory: [{type: spruce, age: 9, area: 1, access: far}]",
            "roading.far: period 2045 is past the horizon",
        ),
        ("roading: {unused: 2}", "no row of the inventory"),
        ("land_changes: [{period: 99, type: spruce, age: 1, area: 1}]", "past the horizon"),
    ],
)
def test_slips_are_warned_of(text, message):
    assert message in run("check", variant(text)).err


@pytest.mark.parametrize(
    "text",
    [
        "flow: {max_decrease: 100%}",
        "harvest: {rules: [{min_age: 50, min_volume: 9}, {min_age: 70}]}",
        "fire: {rules: [{annual_rate: 3%}, {from_age: 50, annual_rate: 2%}]}",
    ],
)
def test_what_only_looks_like_a_slip_is_not_warned_of(text):
    assert data("check", variant(text))["warnings"] == []


def test_extends_merges_replaces_and_removes():
    write("type,age,area\nspruce,70,5\n", "parent/stands.csv")
    variant("inventory: stands.csv\nname: parent", "parent/p.yaml")
    result = data("check", write("extends: parent\\p.yaml\nhorizon: {periods: 3}\nfire: null"))
    assert (result["total_area"], result["periods"], result["name"]) == (5, 3, "scenario")
    assert result["fire"][0]["period_rate"] == 0


def test_extends_cycle():
    write("extends: b.yaml", "a.yaml")
    write("extends: a.yaml", "b.yaml")
    assert "cycle: a.yaml -> b.yaml -> a.yaml" in refused("check", "a.yaml")


def test_a_fault_names_the_file_that_set_it():
    variant("flow: {max_decrease: 7}", "parent.yaml")
    write("extends: parent.yaml\nflow: {max_increase: 8}")
    first, second = refused("check").splitlines()
    assert "parent.yaml, line 2" in first
    assert "scenario.yaml, line 2" in second


def test_overrides():
    fire = data("check", example("base"), *sets("fire.return_interval=50"))["fire"]
    assert fire[0]["annual_rate"] == pytest.approx(0.02)
    assert (
        data("check", example("base"), *sets("inventory.7=null", "inventory.0.area=0"))[
            "total_area"
        ]
        == 94737 - 61995 - 241
    )
    assert "write KEY=VALUE" in refused("check", example("base"), "--set", "flow")
    assert "rows count from 0" in refused("check", example("base"), "--set", "inventory.8.area=1")
    assert "--set fire.rate=1%: fire.rate: unknown key" in refused(
        "check", example("base"), "--set", "fire.rate=1%"
    )


def test_anchors_and_merge_keys():
    path = variant("inventory:\n- &row {type: spruce, age: 70, area: 1}\n- {<<: *row, area: 2}")
    assert data("check", path)["total_area"] == 3


def test_the_json_schema_takes_the_examples_and_refuses_a_misspelling():
    schema = run("schema").json
    jsonschema.Draft7Validator.check_schema(schema)
    for path in SCENARIOS.glob("*.yaml"):
        jsonschema.validate(yaml.safe_load(path.read_text()), schema)
    jsonschema.validate({"inventory": {"file": "a.xlsx", "sheet": "S"}, "limits": "l.csv"}, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"fire": {"anual_rate": "1%"}}, schema)

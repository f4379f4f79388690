"""What `burns` and a shelf life do to a scenario, and what is wrong with them."""

import jsonschema
import pytest
import yaml
from pytest import approx

from tests.support.commands import ROOT, data, example, refused, run, sets, variant, write
from tests.support.reports import said, supply

AFTER_FIRE = example("after-fire")
SHELF_LIFE = ROOT / "tests/fixtures/salvage/shelf-life.yaml"
LIFE = "salvage: {shelf_life: 30}\n"
PINE = "volume_curves: {pine: {80: 200}}\n"


def warned(*arguments):
    return " ".join(run("check", *arguments).err.split())


@pytest.mark.parametrize("command", ["check", "solve"])
def test_what_the_burns_killed(command):
    """4,000 ha at 275 m3, 1,500 at 230 and 2,000 at 30, of 20,000 ha and 3,225,000 m3."""
    result = data(command, AFTER_FIRE)
    assert (result["killed_area"], result["killed_area_share"]) == (7500, 0.375)
    assert result["killed_volume"] == approx(1_505_000)
    assert result["killed_volume_share"] == approx(1_505_000 / 3_225_000)
    assert "killed 7,500 ha (37.5% of the land) and 1,505,000 m3" in said(command, AFTER_FIRE)
    assert result["warnings"] == []


def test_unroaded_land_keeps_its_type_and_leaves_no_wood():
    far = sets("roading={far: 2}", "inventory.1.access=far", "inventory.3.access=far")
    types = {row["type"]: row["area"] for row in data("check", AFTER_FIRE, *far)["area_by_type"]}
    assert types == {"pine": 20_000}
    now = [row for row in data("solve", AFTER_FIRE, *far)["dead_wood"] if row["period"] == 1]
    assert sum(row["offered_volume"] for row in now) == approx(1500 * 230 * 0.7 * 0.8)


@pytest.mark.parametrize("path", [AFTER_FIRE, SHELF_LIFE])
def test_the_keys_survive_the_resolved_scenario_and_meet_the_schema(path):
    first = data("solve", path, "--out", "out")
    assert data("solve", "out/resolved-scenario.yaml")["objective"] == approx(first["objective"])
    jsonschema.validate(yaml.safe_load(path.read_text()), run("schema").json)


def test_burns_and_shelf_lives_from_tables():
    rows = 'high,,,\nhigh,40,,"{sparse: 60%, pine: 40%}"\nmoderate,,50%,\n'
    write("severity,to_age,share,becomes\n" + rows, "burns.csv")
    write('type,shelf_life\npine,"{0: 80%, 10: 40%}"\nsparse,7\n', "rules.csv")
    tables = sets("burns=burns.csv", "salvage.rules=rules.csv", "salvage.shelf_life=99")
    inline = sets("salvage.rules=[{type: sparse, shelf_life: {7: 0%}}]")
    read, given = (data("solve", AFTER_FIRE, *way)["objective"] for way in (tables, inline))
    assert read == approx(given)


def test_names_that_older_files_could_use_keep_their_meaning():
    inventory = "inventory: [{type: spruce, age: 90, area: 10, trend: up}]\nzones: [trend]\n"
    rules = "fire: {rules: [{trend: up, annual_rate: 2%}]}\n"
    treatment = "treatments: [{name: salvage, from_age: 60, new_age: 0, removes: 1}]\n"
    limit = "limits: [{quantity: harvest_area, treatment: salvage, min: 4, to_period: 1}]"
    path = variant(inventory + rules + treatment + limit + "\nflow: null")
    assert data("check", path)["fire"][0]["annual_rate"] == approx(0.02)
    assert data("solve", path)["treatments"][0]["area"] >= 4 - 1e-6


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ("salvage: {shelf_life: {0: 50%, 5: 70%}}", "salvage.shelf_life", "it rises from 50%"),
        ("salvage: {shelf_life: {0: 120%}}", "salvage.shelf_life.0", "over 100%"),
        ("salvage: {shelf_life: -3}", "salvage.shelf_life", "cannot be negative"),
        ("salvage: {shelf_life: 50%}", "salvage.shelf_life", "give years"),
        ("salvage: {shelf_life: {}}", "salvage.shelf_life", "give years"),
        ("salvage: {rules: [{shelf_life: 4}]}", "salvage.rules.0.shelf_life", "forest-wide"),
        ("salvage: {cost: 4}", "salvage.cost", "forest-wide `salvage.shelf_life`"),
        (
            "limits: [{quantity: harvest_volume, treatment: salvage, max: 9}]",
            "limits.0.treatment",
            "needs a forest-wide `salvage.shelf_life`",
        ),
        (
            "treatments: [{name: Salvage, new_age: 0}]\n" + LIFE,
            "treatments.0.name",
            "choose another name",
        ),
        ("burns: [{from_period: 2}]\n" + LIFE, "burns.0.from_period", "has no periods"),
        ("burns: [{share: 50}]\n" + LIFE, "burns.0.share", "did you mean 50%?"),
        ("burns: [{becomes: [spruce, pine]}]\n" + PINE, "burns.0.becomes", "give one type"),
        (
            "burns: [{share: 10%}]\nregeneration: {after_fire: [spruce, pine]}\n" + PINE,
            "burns.0",
            "add `becomes`",
        ),
    ],
)
def test_bad_input(text, key, words):
    message = " ".join(refused("check", variant(text)).split())
    assert "scenario.yaml, line 2" in message and key in message and words in message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("burns: [{share: 10%}]", "these only kill"),
        (LIFE + "burns: [{from_age: 141, to_age: 142}]", "burns.0: this selects nothing"),
        (LIFE + "burns: [{share: 10%}, {share: 20%}]", "burns.0: this selects nothing"),
        ("salvage: {shelf_life: 4}", "shelf life of over 10 years, or periods under 8 years"),
        ("salvage: {shelf_life: 30, rules: [{to_age: 70, shelf_life: 10}]}", "rules.0.shelf_life"),
        ("salvage: {shelf_life: 30, cost: 400}", "no effect under `objective: volume`"),
    ],
)
def test_warnings(text, words):
    assert words in warned(variant(text))


def test_a_shelf_life_too_short_to_salvage_gives_the_plan_with_none():
    limit = "limits: [{quantity: harvest_area, treatment: salvage, max: 0}]"
    short = data("solve", variant(f"salvage: {{shelf_life: 4}}\n{limit}"))
    assert short["objective"] == approx(data("solve", example("base"))["objective"])
    assert short["dead_wood"] == []


def test_land_changes_that_name_no_unit():
    def changed(area):
        row = f"{{period: 1, region: operable, type: pine, age: 100, area: {area}}}"
        return supply("cover"), *sets(f"land_changes=[{row}]")

    assert "this row names no `unit`" in " ".join(refused("solve", *changed(-100)).split())
    assert "names no `unit`, so its land escapes the limit 'old forest'" in warned(*changed(1000))
    assert "`visual`" not in warned(*changed(1000))


def test_a_zone_may_have_the_name_of_a_column_of_dead_wood_only_where_there_is_none():
    stands = "zones: [burnt_in]\ninventory: [{type: spruce, age: 90, area: 10, burnt_in: '1998'}]"
    path = variant(stands)
    assert data("solve", path)["schedule"][0]["burnt_in"] == "1998"
    assert data("shadow-values", path)["dead_values"] == []
    assert "`burnt_in` is a column already" in refused(
        "check", path, "--set", "salvage.shelf_life=30"
    )

import re

import pytest
from pytest import approx

from tests.support.commands import data, example, sets, variant
from tests.support.reports import said, supply

COVER = supply("cover")


def test_growing_stock_in_classes_and_at_true_ages():
    path = variant("inventory: [{type: spruce, age: 81, area: 10}]")
    result = data("check", path)
    assert (result["growing_stock"], result["growing_stock_at_true_ages"]) == (2170, approx(1675))
    assert "2,170 m3 in age classes, and 1,675 m3 at the stands' true ages" in said("check")
    assert "true ages" in said("check", example("base"))


def test_the_area_of_each_zone():
    rows = data("check", COVER)["area_by_zone"]
    assert [(row["zone"], row["value"], round(row["area"])) for row in rows] == [
        ("unit", "east", 10_700),
        ("unit", "west", 10_600),
        ("visual", "retention", 5_400),
        ("visual", "", 15_900),
    ]


def test_opening_shares_mark_a_deficit():
    rows = data("check", COVER)["opening_shares"]
    assert [(row["name"], row["unit"], row["share"], row["in_deficit"]) for row in rows] == [
        ("old forest", "east", approx(6100 / 10_700), False),
        ("old forest", "west", 0, True),
        ("green-up", None, 0, False),
    ]
    assert "starts in deficit in unit west." in said("check", COVER)
    assert "add `best_effort: true`" in said("check", COVER, *sets("limits.0.best_effort=false"))
    too_young = data("check", COVER, *sets("limits.1.to_age=100"))["opening_shares"][2]
    assert (too_young["share"], too_young["in_deficit"]) == (approx(3100 / 5400), True)


def test_fire_by_zone():
    rows = data("check", COVER)["fire"]
    rates = {(row["unit"], round(row["annual_rate"], 9)) for row in rows}
    assert (len(rows), rates) == (7, {("east", 0.005), ("west", 0.007)})
    assert re.search(r"unit west 1-15 10-180 6\.784% 0\.700%", said("check", COVER))


OUTCOMES = "[{probability: 75%, times: 0.5}, {probability: 25%, times: 2.5}]"


@pytest.mark.parametrize(
    ("name", "overrides", "words"),
    [
        ("cover", [], "a stand of 42.5 years counts as 75% aged 40 and 25% aged 50"),
        ("cover", [], "(from age 140) in each unit at least 15% of all (same unit); met as nearly"),
        ("cover", [], "at most 20% of all (visual retention); each ha beyond costs 400"),
        ("cover", ["limits.1.of=forest"], "at most 20% of all in the forest; each"),
        ("cover", ["flow.relative_to=last"], "rise by 10% from the last period's"),
        ("steady", [], "but for type planted: 85% of the curves, 4 years late"),
        ("steady", [], "the highest cut that every period reaches"),
        ("products", [], "at a price of 15 per m3 plus 60 per unit of sawlog"),
        (
            "products",
            [],
            "(yield sawlog, from period 2) may fall by 10% or rise by 10% from its last",
        ),
        ("treatments", [], "restarts as 80% pine, 20% aspen; takes 100% of the volume; costs 400"),
        ("treatments", [], "from age 100, to period 3: 10% a period restarts"),
        ("products", [f"fire.variability.outcomes={OUTCOMES}"], "2.5 times, with a chance of 25%"),
    ],
)
def test_settings_in_words(name, overrides, words):
    assert words in said("check", supply(name), *sets(*overrides))

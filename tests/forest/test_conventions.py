"""Conventions, with figures worked by hand."""

import pytest
from pytest import approx

from fireharvest.forest import stand
from tests.support.commands import data, example, sets, variant, write


def areas_by_age(*arguments):
    return {r["age"]: r["area"] for r in data("check", *arguments)["area_by_age"] if r["area"]}


@pytest.mark.parametrize(
    ("class_age", "expected"),
    [("middle", {10: 1, 30: 6, 150: 8}), ("end", {20: 3, 40: 4, 160: 8})],
)
def test_ages_on_a_boundary(class_age, expected):
    rows = [{"type": "spruce", "age": age, "area": 2**n} for n, age in enumerate((0, 20, 21, 900))]
    path = write({"extends": str(example("base")), "inventory": rows})
    assert areas_by_age(path, "--set", f"horizon.class_age={class_age}") == expected


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("", 8),
        ("harvest: {min_age: 151}", 9),
        ("fire: {rules: [{from_age: 170, annual_rate: 2%}]}", 9),
        ("fire: {rules: [{to_age: 170, annual_rate: 2%}]}", 10),
        ("terminal: {spruce: {200: 1}}", 11),
    ],
)
def test_default_number_of_classes(text, classes):
    assert data("check", variant(text))["age_classes"] == classes


def test_curves_start_at_zero_and_end_flat():
    path = variant(
        "horizon: {age_classes: 4}\nvolume_curves: [{type: spruce, age: 40, volume: 100}]"
    )
    assert [row["volume"] for row in data("stand", path)["yields"]] == [25, 75, 100, 100]


def test_one_age_class():
    result = data(
        "solve",
        example("no-fire"),
        *sets("horizon.age_classes=1", "volume_curves.spruce.10=5", "flow=null"),
    )
    alpha = 1.03**-20
    assert result["objective"] == approx(94737 * 5 * alpha / (1 - alpha))


def test_only_reachable_strata_exist():
    rows = data(
        "stand", example("everything"), "--set", "harvest.rules=[{region: plateau, allowed: false}]"
    )["rotations"]
    assert [(r["region"], r["type"]) for r in rows if r["region"] == "plateau"] == [
        ("plateau", "spruce")
    ]


def test_yield_when_fire_depends_on_age():
    path = variant("fire: {rules: [{to_age: 39, annual_rate: 0}]}")
    at_70 = next(row for row in data("stand", path)["yields"] if row["age"] == 70)
    assert at_70["yield_per_year"] == approx(107 * 0.99**30 / (40 + (1 - 0.99**30) / 0.01))
    assert at_70["yield_per_year_no_fire"] == approx(107 / 70)


def test_stand_without_discounting_goes_by_yield():
    result = data("stand", example("base"), *sets("discount_rate=0", "terminal=none"))
    [row] = result["rotations"]
    assert (row["cutting_age"], row["cutting_age_no_fire"], row["land_value"]) == (90, 110, None)


def test_sparse_policy_iteration_gives_the_known_objective(monkeypatch):
    monkeypatch.setattr(stand, "MOST_STRATA_DENSE", 0)
    assert data("solve", example("everything"))["objective"] == approx(225_484_365.55, rel=1e-6)

"""Slips that are easy to make in a first timber supply scenario."""

import pytest

from tests.support.commands import data, refused, run, write

LAND = {
    "horizon": {"periods": 3, "period_years": 10, "class_age": "end"},
    "discount_rate": "3%",
    "volume_curves": {"pine": {100: 200}, "thinned": {100: 150}},
    "zones": ["unit"],
    "inventory": [
        {"type": "pine", "age": 80, "area": 900, "unit": "east"},
        {"type": "pine", "age": 80, "area": 100},
    ],
}
OLD = {"quantity": "standing_area", "from_age": 70}
THIN = {"name": "thin", "type": "pine", "becomes": "thinned", "removes": "difference"}


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"limits": [OLD | {"each": "unit", "min_share": "15%"}]}, "100 ha have a blank unit"),
        ({"limits": [OLD | {"min": 0.15}]}, "0.15 ha; did you mean `min_share`?"),
        (
            {"treatments": [THIN], "yields": {"sawlog": {"pine": {100: 90}}}},
            "'thinned' has no curve for 'sawlog'",
        ),
    ],
)
def test_a_likely_slip_gets_a_warning(keys, warning):
    assert warning in run("check", write(LAND | keys)).err


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"limits": [OLD | {"min": "15%"}]}, "a share goes under `min_share`"),
        ({"yields": "saw.csv"}, "as in {sawlog: saw.csv}"),
        ({"treatments": [THIN | {"min_age": 40}]}, "did you mean 'from_age'?"),
        ({"succession": [{"type": "pine", "age": 40}]}, "did you mean 'new_age'?"),
    ],
)
def test_a_mistake_gets_the_right_advice(keys, advice):
    assert advice in refused("check", write(LAND | keys))


def test_fire_losses_say_when_a_place_is_in_no_zone():
    land = [{**row, "area": 1000 - row["area"]} for row in LAND["inventory"]]
    ran = run(
        "shadow-values",
        write(
            LAND | {"inventory": land, "fire": {"annual_rate": "1%"}, "harvest": {"min_age": 100}}
        ),
    )
    assert "most of all in no unit" in " ".join(ran.out.split())


def test_replanning_keeps_a_least_breach_that_is_very_dear():
    scenario = {
        "horizon": {"periods": 12, "period_years": 10},
        "objective": "steady_volume",
        "volume_curves": {"spruce": {20: 0, 100: 290, 140: 350}},
        "inventory": [
            {"type": "spruce", "age": age, "area": area}
            for age, area in ((85, 900), (155, 100), (25, 800))
        ],
        "fire": {"annual_rate": "0.5%", "variability": {"annual_cv": 1.5}},
        "limits": [OLD | {"from_age": 140, "min_share": "15%", "best_effort": True}],
    }
    result = data("simulate", write(scenario), "--futures", 100, "--jobs", 1)
    assert 0 < result["mean_objective"] <= result["hindsight_objective"] * (1 + 1e-6)

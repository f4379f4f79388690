"""The best regime. With no fire, its payoffs must give the land value by Faustmann's formula."""

from pytest import approx

from tests.support.commands import data, sets, write
from tests.support.reports import said, supply

TREATMENTS = supply("treatments")
ASPEN = {
    "horizon": {"periods": 3, "period_years": 10, "age_classes": 10, "class_age": "end"},
    "discount_rate": "1%",
    "volume_curves": {"aspen": {30: 0, 40: 10, 100: 70}, "fir": {50: 0, 60: 400}},
    "inventory": [{"type": "aspen", "age": 20, "area": 1}],
    "succession": [{"type": "aspen", "from_age": 40, "becomes": "fir", "new_age": 20}],
}


def test_a_regime_earns_the_land_value():
    chosen = ("--region", "front", "--type", "pine", *sets("fire=null"))
    result = data("stand", TREATMENTS, *chosen)
    thin, cut = result["regimes"]
    assert (thin["action"], thin["to_type"]) == ("thin", "pine_thinned")
    assert (cut["action"], cut["to_type"], cut["new_age"]) == ("clear_cut", "pine", 0)
    paid = (45 * thin["volume"] - 900 - 200) / 1.02 ** thin["age"]
    paid += (45 * cut["volume"] - 900 - 300) / 1.02 ** cut["age"]
    [rotation] = result["rotations"]
    # Class 1 stands for age 10, so its value is 10 years on from the clear-cut.
    assert rotation["land_value"] == approx(paid * 1.02**10 / (1 - 1.02 ** -cut["age"]))
    assert rotation["cutting_age"] == cut["age"]
    assert {r["age"]: r["action"] for r in result["stand_values"]}[thin["age"]] == "thin"


def test_a_partial_cut_goes_on_for_ever():
    chosen = ("--region", "front", "--type", "fir")
    assert data("stand", TREATMENTS, *chosen)["rotations"][0]["cutting_age"] is None
    assert "partial cut at 120 (to aged 80), then repeat that" in said("stand", TREATMENTS, *chosen)


def test_the_cutting_age_follows_succession():
    result = data("stand", write(ASPEN), "--type", "aspen")
    steps = [(r["action"], r["from_type"], r["age"], r["volume"]) for r in result["regimes"]]
    assert steps == [("succession", "aspen", 40, 0), ("clear_cut", "fir", 60, 400)]
    assert result["rotations"][0]["cutting_age"] == 60
    assert "Yields are of clear-cuts alone: they leave out succession" in said("stand")


def test_with_no_discounting_ages_say_what_they_leave_out():
    told = said("stand", write(ASPEN | {"discount_rate": 0, "terminal": "none"}))
    assert "Ages and yields are of clear-cuts alone: they leave out succession" in told

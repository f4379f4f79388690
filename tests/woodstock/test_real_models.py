import pytest
from pytest import approx

from tests.support.commands import data, refused, run, sets, shared

AS_IN_WS3 = sets(
    "fire=null",
    "discount_rate=0",
    "terminal=none",
    "flow={max_decrease: 5%, max_increase: 5%, relative_to: first}",
)


@pytest.mark.parametrize(
    ("name", "options", "periods", "objective", "area"),
    [
        ("tsa22", [], 10, 61_231.838, "2,371.72"),
        ("tsa24_clipped", [], 10, 227_949.887, "1,366.74"),
        ("tsa24", ["--years", "areas,actions"], 20, 1_951_213_987.78, "5,899,679.60"),
        ("tsa24", ["--years", "areas,actions", "--region-theme", 2], 20, 1_951_213_987.78, ""),
    ],
)
def test_objectives_are_those_of_ws3(name, options, periods, objective, area):
    model = shared(f"woodstock/{name}")
    ran = run("import-woodstock", model, "--out", ".", "--period-years", 10, *options)
    assert f"{area} ha" in ran.out
    assert data("solve")["status"] == "optimal"
    result = data("solve", *AS_IN_WS3, "--set", f"horizon.periods={periods}")
    assert result["objective"] == approx(objective, rel=1e-6)


def test_years_read_as_periods_are_caught():
    message = refused("import-woodstock", shared("woodstock/tsa24"), "--out=.", "--period-years=10")
    assert "--years areas,actions" in message

"""Salvage as a decision, against the answers of an independent LP."""

import pytest
from pytest import approx

import fireharvest
from tests.support.commands import ROOT
from tests.support.solving import METHODS

FOLDER = ROOT / "tests/fixtures/salvage"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "overrides", "best"),
    [
        ("shelf-life", {}, 100_775_341.3),
        ("shelf-life", {"limits": None}, 101_078_191.4),
        ("shelf-life", {"limits": None, "flow": None}, 172_750_510.6),
        ("after-fire", {}, 462_313.0),
        ("after-fire", {"burns": None}, 498_491.9),
        ("after-fire", {"salvage.fraction": 0}, 325_450.4),
        ("random", {}, 2_509_157.4),
    ],
)
def test_known_answers(name, overrides, best, method):
    result = fireharvest.solve(fireharvest.load(FOLDER / f"{name}.yaml", overrides), method=method)
    assert (result.objective, result.method) == (approx(best, rel=1e-6), method)

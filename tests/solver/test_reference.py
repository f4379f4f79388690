"""The tests' own LP, held against answers that a third program gave."""

import pytest
from pytest import approx

from tests.support.reference import Reference
from tests.support.reference_answers import BREACH, OBJECTIVES, STAND_VALUES, supply


@pytest.mark.parametrize(("name", "objective"), [(n, x) for n, less, x in OBJECTIVES if not less])
def test_objectives(name, objective):
    assert Reference(supply(name)).best() == approx(objective, rel=1e-7)


def test_least_breach():
    assert Reference(supply("cover")).optimum().breach == approx(BREACH, abs=0.005)


def test_stand_values():
    reference = Reference(supply("treatments"))
    found = {age: reference.stand_values["front", "pine", age // 10 - 1] for age in STAND_VALUES}
    assert found == approx(STAND_VALUES, abs=5e-5)

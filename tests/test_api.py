import pytest
from pyomo.core import Constraint
from pytest import approx

import fireharvest
from tests.support.commands import data, example

BLOCKS = {"regeneration", "salvage", "land", "costs", "flow", "limits", "terminal"}


def blocks_of(name, overrides=None):
    model = fireharvest.build_model(fireharvest.load(example(name), overrides))
    return BLOCKS & set(model.component_map())


def test_a_block_is_present_only_when_used():
    assert blocks_of("everything") == BLOCKS
    assert blocks_of("base") == {"flow", "terminal"}
    assert blocks_of("roading", {"flow": None, "terminal": "none"}) == {"land"}


def test_tables_are_those_of_the_commands():
    result = fireharvest.solve(fireharvest.load(example("everything")))
    printed = data("solve", example("everything")) | data("shadow-values", example("everything"))
    for name in ("periods", "schedule", "regeneration", "shadow_values", "constraints"):
        assert getattr(result, name) == printed[name]


def test_an_added_constraint_acts_as_the_same_limit_would():
    model = fireharvest.build_model(fireharvest.load(example("base")))
    model.cap = Constraint(expr=model.harvest_area[1, "all", "spruce", 150] <= 9000)
    limit = {"quantity": "harvest_area", "max": 9000, "from_age": 150, "to_period": 1}
    built_in = fireharvest.solve(fireharvest.load(example("base"), {"limits": [limit]}))
    custom = fireharvest.solve(model)
    assert custom.objective == approx(built_in.objective, rel=1e-9)
    assert custom.objective < 5_418_295
    for ours, theirs in zip(custom.shadow_values[:24], built_in.shadow_values, strict=False):
        assert ours["value"] == approx(theirs["value"], rel=1e-6)


def test_an_added_constraint_that_cannot_hold():
    model = fireharvest.build_model(fireharvest.load(example("base")))
    model.too_much = Constraint(expr=model.flow_volume[1] >= 1e9)
    with pytest.raises(fireharvest.InfeasibleError, match="added to the model"):
        fireharvest.solve(model)


def test_problems_are_listed_on_the_error():
    with pytest.raises(fireharvest.ScenarioError) as caught:
        fireharvest.load(example("base"), {"discount_rate": 3, "fires": {}})
    assert [problem.key for problem in caught.value.problems] == ["discount_rate", "fires"]

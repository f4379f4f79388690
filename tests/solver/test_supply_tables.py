"""The tables of a plan, worked out again from its schedule with the tests' own LP."""

from collections import defaultdict
from itertools import product

import pytest
from pytest import approx

from tests.support.commands import data, write
from tests.support.random_scenarios import supply_scenario, with_a_plan
from tests.support.reference import ONE, Program, Reference
from tests.support.reference_answers import supply
from tests.support.reference_land import listed
from tests.support.solving import METHODS, solve
from tests.support.sweeps import seeds


def decisions(reference, result):
    """A plan, as values of the reference's variables."""
    point = defaultdict(float, {ONE: 1})
    for row in result.schedule:
        point["x", row["period"], reference.state(row)] = row["area"]
        point["h", row["period"], reference.state(row)] = row["harvest_area"] or 0
    for row in result.treatments:
        point["treated", row["name"], row["period"], reference.state(row)] = row["area"]
    return point


@pytest.mark.parametrize("seed", seeds(range(1, 9), quick=3))
def test_limits_and_yields_are_those_of_the_schedule(seed):
    scenario = with_a_plan(supply_scenario(seed))
    limits = {f"rule {n}": limit for n, limit in enumerate(scenario["limits"])}
    scenario["limits"] = [limit | {"name": name} for name, limit in limits.items()]
    reference, result = Reference(scenario), solve(scenario, METHODS[seed % 2])
    program, point = Program(reference), decisions(reference, result)
    rounding = 1e-7 * max(row["growing_stock"] for row in result.periods)

    def total(limit, t):
        return sum(point[key] * size for key, size in program.total(limit, t))

    rows = {
        (row["name"], row["period"], *(row[key] for key in listed(limit.get("each", [])))): row
        for row in result.limits
        for limit in [limits[row["name"]]]
    }
    for name, limit in limits.items():
        for case, t in product(reference.cases(limit), reference.periods(limit)):
            row, here = rows.pop((name, t, *case.values())), reference.narrowed(limit, case)
            assert row["amount"] == approx(total(here, t), abs=rounding)
            if row["share"] is not None:
                base = total(reference.base(here), t)
                assert row["share"] * base == approx(total(here, t), abs=rounding)
    assert not rows
    for row in result.periods:
        flow = total({"quantity": "harvest_volume"}, row["period"])
        assert row["flow_volume"] == approx(flow, abs=rounding)
    for row in result.yields:
        t, counted = row["period"], {"yield": row["name"]}
        standing = total(counted | {"quantity": "growing_stock"}, t)
        assert row["standing"] == approx(standing, abs=rounding)
        if t <= reference.n:
            taken = total(counted | {"quantity": "harvest_volume"}, t)
            assert row["cut"] + reference.in_flow * row["salvaged"] == approx(taken, abs=rounding)


def test_a_treatment_that_is_not_chosen_loses_what_forcing_it_does():
    scenario = supply("treatments")
    scenario["horizon"]["periods"] = 5
    reference, rows = Reference(scenario), data("shadow-values", write(scenario))["break_even"]
    best, rows = reference.best(), [row for row in rows if row["area"] > 1]
    for row in rows[:: len(rows) // 5]:
        program, t = Program(reference), row["period"]
        program.lp.add("eq", [(("treated", row["name"], t, reference.state(row)), 1)], 0.1)
        loss = (best - program.solve().objective) / 0.1 / reference.weight(t)
        assert row["loss"] == approx(loss, rel=1e-3, abs=1e-2), row

"""`fireharvest.fit_fire`."""

import numpy as np
import pytest

import fireharvest
from tests.support.commands import data, write

ROWS = [
    f"{2000 + at},{district},{cause},{(at * 37 + zone * 11) % 90 * 10}"
    for at in range(9)
    for zone, district in enumerate(("north", "south"))
    for cause in (1, 2, 3)
]


@pytest.fixture
def record():
    return write("\n".join(["year,District,cause,Size", *ROWS]), "fires.csv")


@pytest.mark.parametrize("years", [(2001, 2007), range(2001, 2008), [2001.0, 2007], "2001-2007"])
def test_its_attributes_are_the_commands_json(record, years):
    result = fireharvest.fit_fire(
        record,
        area={"north": np.float64(5.5e4), "south": "400 km2"},
        column={"area": "Size", "region": "District"},
        where={"cause": [1, 3]},
        years=years,
        period_years=5,
        seed=np.int64(4),
    )
    flags = (
        "--area north=55000 --area south=40000 --column area=Size --column region=District "
        "--where cause=1 --where cause=3 --years 2001-2007 --period-years 5 --seed 4"
    )
    printed = data("fit-fire", record, *flags.split())
    assert {key: getattr(result, key) for key in dir(result)} == printed


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": -5}, "give hectares above 0"),
        ({"area": float("nan")}, "give hectares above 0"),
        ({"area": None}, "give the hectares"),
        ({"area": {}}, "give the hectares"),
        ({"area": [1e5, 2e5]}, "second area"),
        ({"where": {"cause": []}}, "found nothing for 'cause'"),
        ({"column": {"size": "Size"}}, "use one of year, area, region"),
        ({"years": 2003}, "give the first and last year"),
        ({"years": [2001, 2004, 2007]}, "give the first and last year"),
        ({"years": range(2000, 2009, 2)}, "give the first and last year"),
        ({"area_unit": "acre"}, "did you mean 'acres'"),
        ({"period_years": "10"}, "--period-years: found '10'"),
        ({"seed": 1.5}, "give a whole number"),
        ({"sheet": 0}, "give its name"),
        ({"record": {2001: 5}}, "save the table as a file"),
        ({"record": "absent.csv"}, "absent.csv"),
    ],
    ids=str,
)
def test_refusals(record, options, message):
    usual = {"record": record, "area": 1e5, "column": {"area": "Size"}}
    with pytest.raises(fireharvest.ScenarioError, match=message):
        fireharvest.fit_fire(**usual | options)

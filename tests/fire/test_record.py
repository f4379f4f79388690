"""`fit-fire`: reading a record."""

import statistics
from datetime import date
from pathlib import Path

import pytest
import xlsxwriter
from pytest import approx

from fireharvest.fire.record.years import year_in
from tests.support.commands import data, refused, run, shared, variant, write
from tests.support.layers import save_layer, strips

BURNT = [0, 120, 0, 4300, 60, 0, 900, 15, 2400, 205]  # from 2001; 800 ha a year
BY_YEAR = "year,area\n" + "".join(f"{2001 + at},{area}\n" for at, area in enumerate(BURNT))
BY_FIRE = """\
Date,Cause,District,Area (ha)
2001-05-01,people,north,0
14/07/2002,people,north,120
2004-07-01 13:00:00,lightning,north,4000
"Aug 3, 2004",lightning,south,300
20050601,people,south,60
7/4/2007,lightning,south,900
2008,people,north,15
2009,lightning,north,2400
2010,people,north,205
"""


def command(content, *options):
    area = () if "--area" in options else ("--area", 100_000)
    return ("fit-fire", write(content, "fires.csv"), *area, *options)


def fit(content, *options):
    return data(*command(content, *options))


def burnt(result):
    return [row["burnt_area"] for row in result["burnt_by_year"]]


def warned(result):
    return "\n".join(result["warnings"])


@pytest.mark.parametrize("content", [BY_YEAR, BY_FIRE, BY_YEAR + "Total,8000\n", BY_YEAR + ",8000"])
def test_a_record_by_year_or_by_fire(content):
    result = fit(content)
    assert burnt(result) == BURNT
    assert (result["years"], result["first_year"], result["last_year"]) == (10, 2001, 2010)
    assert result["annual_rate"] == approx(0.008)
    assert result["annual_cv"] == approx(statistics.stdev(BURNT) / 800)
    assert ("2 years with no row counted as no fire: 2003, 2006" in warned(result)) == (
        content == BY_FIRE
    )


@pytest.mark.parametrize(
    ("text", "year"),
    [
        *((text, 2003) for text in ("2003.0", "2,003", "2003-04", "2003/2004", "4-Jul-2003")),
        *((text, 2003) for text in ("2003-07", "04.07.2003", "2003-07-04T10:00:00.000+0100")),
        *((text, None) for text in ("", "-999", "-2003", "0", "9999", "203", "37806", "03/07/04")),
        *((text, None) for text in ("1990-1999", "1990s", "2003.5", "#N/A", "20031345")),
    ],
)
def test_years(text, year):
    assert year_in(text) == year


def test_filters_keep_the_years_of_the_whole_table():
    result = fit(BY_FIRE, "--where", "cause=Lightning")
    assert burnt(result) == [0, 0, 0, 4300, 0, 0, 900, 0, 2400, 0]
    both = ("--where", "Cause=lightning", "--where", "cause=people", "--where", "District=south")
    assert burnt(fit(BY_FIRE, *both, "--years", "2003-2008")) == [0, 300, 60, 0, 900, 0]


def test_years_beyond_the_table_are_counted_and_warned_of():
    result = fit(BY_YEAR, "--years", "1991-2010")
    assert result["mean_burnt_area"] == 400
    assert "if no record was kept in 1991-2000, narrow --years" in warned(result)


def test_acres():
    in_acres = BY_YEAR.replace("area", "ACRES")
    options = ("--column", "area=acres")
    assert "add --area-unit acres" in refused(*command(in_acres, *options))
    result = fit(in_acres, *options, "--area-unit", "acres", "--area", "100,000 acres")
    assert (result["annual_rate"], result["mean_burnt_area"]) == approx((0.008, 323.7485))
    assert "--area" not in warned(result)
    assert "--area: read as hectares" in warned(fit(in_acres, *options, "--area-unit", "acres"))


def test_a_workbook_with_real_dates():
    with xlsxwriter.Workbook("fires.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        for name, scale in (("old", 2), ("new", 1)):
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Reported", "Area"])
            for at, area in enumerate(BURNT):
                sheet.write_row(at + 1, 0, [date(2001 + at, 7, 1), area * scale])
    line = ("fit-fire", "fires.xlsx", "--area", 1e5, "--column", "year=Reported")
    assert "add --sheet old" in refused(*line)
    assert burnt(data(*line, "--sheet", "new")) == BURNT


def test_fire_perimeters_are_measured():
    years = [2001 + at for at, area in enumerate(BURNT) if area]
    path = save_layer("fires.gpkg", strips(list(filter(None, BURNT))), {"YEAR": years})
    result = data("fit-fire", path, "--area", 1e5, "--years", "2001-2010", "--layer", "fires")
    assert burnt(result) == approx(BURNT)


def test_a_blank_area_is_unknown_and_not_zero():
    result = fit(BY_YEAR.replace("2003,0", "2003,") + "2004,\n")
    assert (result["years"], result["mean_burnt_area"]) == (9, approx(8000 / 9))
    assert "line 4: area: the area is blank in 2 rows (4, 12)" in warned(result)
    assert "left out 2003" in warned(result)


def test_a_small_fire_with_no_year_is_left_out_and_reported():
    result = fit(BY_YEAR + "-999,30\n2999,5\n")
    assert burnt(result) == BURNT
    assert "left out 2 such rows (12, 13), with 35 ha" in warned(result)


def test_totals_among_the_rows_are_warned_of():
    rows = [f"{year},{area}" for year in range(2001, 2007) for area in (10, year, year + 10)]
    assert "counted twice" in warned(fit("\n".join(["year,area", *rows])))
    assert "counted twice" not in warned(fit(BY_FIRE))


def test_the_present_year_is_not_over():
    now = date.today().year
    assert f"{now} is not over" in warned(fit(BY_YEAR + f"{now},1\n"))


REGIONS = "--column region=District --area north=1e5"


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (BY_YEAR, "--years 2001-2004", "only 4 years, too few"),
        (BY_YEAR, "--years 1950-1960", "no row is left"),
        (BY_YEAR, "--years 2010-2001", "give the first and last year"),
        (BY_YEAR, "--area 4000", "4,300 ha burnt in 2004, but --area is only 4,000 ha"),
        (BY_YEAR, "--area 0", "give hectares above 0"),
        (BY_YEAR, "--area 12,5", "give hectares above 0"),
        (BY_YEAR, "--area 1e5 --area 2e5", "second area"),
        (BY_YEAR, "--column size=area", "use one of year, area, region"),
        (BY_YEAR, "--where cause", "write it as cause=lightning"),
        (BY_YEAR, "--where cause=people", "give --where one of those headers"),
        (BY_YEAR, "--area north=1e5", "add --column region=ITS_HEADER"),
        (BY_YEAR, "--period-years nan", "--period-years: found nan"),
        (BY_YEAR.replace("year", "season"), "", "add --column year=ITS_HEADER"),
        (BY_YEAR.replace("2004", "204"), "", "line 5: year: found '204'"),
        (BY_YEAR.replace(",60", ",-60"), "", "line 6: area: found '-60'"),
        (BY_YEAR.replace(",60", ",#N/A"), "", "line 6: area: found '#N/A'"),
        (BY_YEAR.replace(",60", ",nan"), "", "line 6: area: found 'nan'"),
        (BY_YEAR.replace(",4300", ',"4,300"'), "", "add --decimal"),
        ("year,area\n2001,0\n2010,0\n", "", "nothing burnt"),
        ("year,area\n", "", "no row"),
        (BY_FIRE, "--where cause=lighting", "did you mean 'lightning'?"),
        (BY_FIRE, REGIONS, "line 5: region: found 'south', which has no area"),
        (BY_FIRE, f"{REGIONS} --area suth=1e5", "did you mean 'south'?"),
        (BY_FIRE, "--column region=District", "give each its own area"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(content, options, message):
    assert message in refused(*command(content, *options.split()))


def test_the_files_of_a_fit():
    run(*command(BY_YEAR, "--out", "fit"))
    assert Path("fit/burnt_by_year.csv").read_text().splitlines()[2] == "2002,,120.0,0.0012,1"
    assert "fires.csv" in Path("fit/run.json").read_text().partition('"inputs"')[2]
    run(*command(BY_YEAR, "--out", "fit.xlsx"))
    assert (
        burnt(data("fit-fire", "fit.xlsx", "--area", 1e5, "--column", "area=burnt_area")) == BURNT
    )
    again = ("fit-fire", "fit/burnt_by_year.csv", "--area", 1e5, "--column", "area=burnt_area")
    assert "is an input" in refused(*again, "--out", "fit")


def test_british_columbia():
    record = shared("fire/area-burned-by-cause.csv")
    result = data("fit-fire", record, "--where", "ISO=BC", "--area", 60_000_000)
    assert (result["years"], result["mean_burnt_area"]) == (34, approx(265_655.6, abs=0.05))
    assert result["annual_cv"] == approx(2.112, abs=5e-4)
    assert "halves disagree: they average 61,584 and 469,727 ha" in warned(result)
    fire = data("check", variant(result["independent_fire_block"]))["fire"]
    assert fire[0]["annual_rate"] == approx(265_655.6 / 60e6, rel=1e-3)

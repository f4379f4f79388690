"""Fire records as agencies publish them. Each has a rate of 0.3% on a million hectares."""

import shlex
from datetime import date
from pathlib import Path

import pytest
from pytest import approx

from fireharvest.errors import ScenarioError
from fireharvest.fire.record import flags
from fireharvest.fire.record.read import read_record
from fireharvest.fire.record.rows import Selection
from fireharvest.fire.record.years import year_in
from fireharvest.tables.source import Reading
from tests.support.commands import data, refused, shared, write

BURNT = dict(enumerate([1200, 5400, 300, 2600, 900, 7100, 1500, 4000, 6200, 800], 2011))


def table(header, row=lambda year, area: f"{year},{area}"):
    return "\n".join([header, *(row(year, area) for year, area in BURNT.items()), ""])


def read(content, areas=None, where=None, **options):
    path, reading = write(content, "fires.csv"), Reading()
    source = flags.FlaggedSource(Path(path), "fires.csv", **options)
    record = read_record(source, Selection(areas or {"": 1e6}, where or {}, None), reading)
    burnt = dict(zip(record.years.tolist(), record.total.tolist(), strict=True))
    return burnt, "\n".join(map(str, reading.warnings))


@pytest.mark.parametrize(
    "footer",
    [
        "2011-20 average,3000",
        "Average,3000",
        "10-yr avg.,3000",
        "Total 2011-2020,30000",
        "2020 Total,800",
        "Moyenne (2011-2020),3000",
        "All years,30000",
        "% of 2020 total,100",
        "2011-2020,30000",
        "2011-20,30000",
        '"Mapping methods changed in 1991.",',
        "*2004 fires do not include state lands",
        "2021 figures are still provisional,",
        "Source: NIFC, 2021",
        "Updated 2021",
        "Footnotes:\n1,Includes fires on private land",
    ],
)
def test_footers(footer):
    burnt, warnings = read(table("year,area") + footer)
    assert burnt == BURNT
    assert "line 12: skipped as a" in warnings


def test_a_span_that_looks_like_a_month():
    content = table("year,area", lambda year, area: f"{year - 10},{area}") + "2001-10,30000"
    assert sum(read(content)[0].values()) == 30_000
    seasons = table("year,area", lambda year, area: f"{year}-{(year + 1) % 100},{area}")
    assert read(seasons) == (BURNT, "")


@pytest.mark.parametrize(
    ("text", "year"),
    [
        *((text, 2003) for text in ("2003*", "FY2003", "2003 (p)", "2003-04¹", "4 juillet 2003")),
        *((text, None) for text in ("pre-2003", "2003+", "2003-20 (est.)", "2003 to present")),
        *((text, None) for text in ("Methods were changed in 2003", "1601011200000")),
    ],
)
def test_years_among_words(text, year):
    assert year_in(text) == year


@pytest.mark.parametrize(
    ("start", "step", "words"),
    [
        (date(1899, 12, 30), 1, "Excel's day numbers"),
        (date(1970, 1, 1), 86_400_000, "milliseconds"),
    ],
)
def test_dates_stored_as_numbers(start, step, words):
    def row(year, area):
        return f"{(date(year, 12, 31) - start).days * step},{area}"

    burnt, warnings = read(table("date,area", row))
    assert burnt == BURNT
    assert words in warnings
    assert "that one is 2011-12-31" in warnings
    with pytest.raises(ScenarioError, match=f"may be one of {words}"):
        read(table("year,area") + row(2015, 5000))


@pytest.mark.parametrize(
    "header",
    [
        "year,North,South,Total",
        "Year,north (ha),south (ha),Total (ha)",
        "Year,Area burned (ha),,\n,North,South,Total",
    ],
)
def test_a_column_for_each_region(header):
    content = table(header, lambda year, area: f"{year},{area - 200},200,{area}")
    assert read(content, {"north": 9e5, "south": 1e5}) == (BURNT, "")


def test_regions_as_groups_of_columns():
    header = ",North,,South,\nYear,Fires,Area (ha),Fires,Area (ha)"
    content = table(header, lambda year, area: f"{year},3,{area - 200},2,200")
    assert read(content, {"north": 9e5, "south": 1e5})[0] == BURNT
    with pytest.raises(ScenarioError, match="the record has no region 'suth'"):
        read(content, {"north": 9e5, "suth": 1e5})


def test_a_total_among_the_regions():
    content = table("year,region,area", lambda y, area: f"{y},north,{area}\n{y},Total,{area}")
    assert read(content, {"north": 1e6})[0] == BURNT


def test_a_unit_in_the_group_above():
    content = table("Year,Wildland acres burnt,\n,Forest,Grass", lambda y, area: f"{y},{area},1")
    with pytest.raises(ScenarioError, match="add --area-unit acres"):
        read(content, columns={"area": "Forest"})


def test_a_region_with_a_footnote_mark():
    content = table("year,region,area", lambda year, area: f"{year},north{'*' * (year % 2)},{area}")
    assert read(content, where={"region": ["north"]})[0] == BURNT
    assert read(content, {"north": 1e6})[0] == BURNT


def test_a_first_fire_with_no_area_is_no_header():
    content = table(
        "date,name,area\n2010-07-14,Long Lake,{}", lambda y, area: f"{y}-07-01,x,{area}"
    )
    assert "left out 2010" in read(content.format(""))[1]
    with pytest.raises(ScenarioError, match="found 'about 5'"):
        read(content.format("about 5"))


def test_na_is_unknown():
    burnt, warnings = read(table("year,area") + "2021,NA\n2022,5\n")
    assert 2021 not in burnt
    assert "left out 2021" in warnings


@pytest.mark.parametrize(
    ("name", "options", "refusal", "remedy", "warning"),
    [
        ("acres-in-header", "--column area=BurnBndAc", "--area-unit acres", "", ""),
        ("thousand-hectares", '--column "area=Area (1000 ha)"', "", "", ""),
        ("average-with-years", "", "", "", "skipped as a summary"),
        ("average-footer", "", "", "", "skipped as a summary"),
        ("footnote", "", "", "", "skipped as a note"),
        ("footnote-mark", "--decimal .", "", "", "without its footnote mark"),
        ("one-column-unclear", "", "", "", ""),
        ("serial-dates", "", "", "", "Excel's day numbers"),
        ("two-header-rows", "", '--column "area=Total Area (ha)"', "", ""),
        ("regions-in-columns", "--area north=900000 --area south=100000", "", "", ""),
        ("region-starts-late", "--where region=north", "", "--years 2011-2020", "a rate of 0.3%"),
    ],
)
def test_faults(name, options, refusal, remedy, warning):
    land = "" if "--area " in options else "--area 1000000"
    command = ["fit-fire", shared(f"faults/records/{name}.csv"), *shlex.split(f"{land} {options}")]
    if refusal:
        assert refusal in refused(*command)
    result = data(*command, *shlex.split(refusal))
    warnings = "\n".join(result["warnings"])
    assert warning in warnings
    if remedy:
        assert remedy in warnings
        result = data(*command, *shlex.split(remedy))
    rate = 0.004 if name == "one-column-unclear" else 0.003  # its areas add to 40,000 ha
    assert result["annual_rate"] == approx(rate, rel=1e-5)

"""Footers, footnotes, marks, headers on several rows, and a column for each region."""

import openpyxl
import pytest
from pytest import approx

from tests.support.tables import ACRE, loaded, refusal, stands, warned

ROWS = "pine,100,200\nfir,40,100\n"
CLEAN = f"type,age,area\n{ROWS}"
STANDS = [("all", "pine", 100, 200), ("all", "fir", 40, 100)]
FOOTERS = [
    "Average,70,150",
    "Mean,,150",
    "Grand total,,300\nStd dev,42,71",
    "Source: Ministry of Forests, 2021",
    '"Areas were measured again in 2019.",,',
    "Areas were measured again in 2019, and are net, not gross, of roads",
    "* Includes 12 ha of swamp",
    "(1) Net of roads,,",
    "Notes\n1,Ages are those of the leading species\n2,Areas are net of all roads",
    "END",
]
CURVES = {
    "long": "type,age,volume\npine,40,50\npine,100,250\n",
    "wide": "age,pine\n40,50\n100,250\n",
    "one to a row": "type,40,100\npine,50,250\n",
}


@pytest.mark.parametrize("footer", FOOTERS)
def test_a_footer_of_an_inventory(footer):
    scenario = loaded("inventory", f"{CLEAN}\n{footer}\n")
    assert stands(scenario) == STANDS
    assert "t.csv, line 5: inventory: skipped as a" in warned(scenario)


@pytest.mark.parametrize("form", CURVES)
@pytest.mark.parametrize("footer", ["Source: VDYP 7", "* Net of decay", "Volumes are net of decay"])
def test_a_footnote_of_curves(form, footer):
    scenario = loaded("volume_curves", CURVES[form] + footer)
    assert scenario.settings.volume_curves == {"pine": {40: 50, 100: 250}}
    assert f"skipped as a note: {footer}" in warned(scenario)


@pytest.mark.parametrize(
    ("key", "table", "footer"),
    [
        ("volume_curves", CURVES["wide"], "Average,150"),
        ("volume_curves", CURVES["long"], "Average,,150"),
        ("volume_curves", CURVES["long"], "Total,140,300"),
        ("fire.rules", "type,annual_rate\npine,1%\n", "Average,1%"),
        ("fire.rules", "type,annual_rate\npine,1%\n", "Source: fire atlas, 2020"),
        ("fire.rules", "from_age,annual_rate\n50,1%\n", "Average,1%"),
        ("fire.rules", "annual_rate,type\n1%,pine\n", "Rates are from the fire atlas."),
        ("limits", "name,quantity,min\nold,standing_area,5\n", "Total,,5"),
        ("limits", "name,quantity,min\nold,standing_area,5\n", "* set by order in 2019,,"),
        ("land_changes", "period,type,age,area\n1,pine,10,5\n", "Total,,,5"),
        ("fire.variability.outcomes", "probability,times\n100%,1\n", "Total,1"),
    ],
)
def test_a_footer_of_any_table(key, table, footer):
    clean, scenario = loaded(key, table), loaded(key, table + footer)
    assert scenario.settings == clean.settings
    assert "skipped as a" in warned(scenario)


def test_what_only_looks_like_a_footer_is_data():
    names = ["average", "Pine on good dry sites", "* the old growth"]
    curves = "volume_curves: {" + ", ".join(f"'{name}': {{50: 1}}" for name in names) + "}"
    content = "type,age,area\n" + "".join(f"{name},50,10\n" for name in names)
    scenario = loaded("inventory", content, rest=curves)
    assert ([row[1] for row in stands(scenario)], warned(scenario)) == (names, "")
    limits = "name,quantity,min\nTotal,standing_area,5\nKeep the old forest whole,standing_area,6\n"
    assert len(loaded("limits", limits).settings.limits) == 2
    unheaded = loaded("harvest.rules", "min_age,,type\n50,see the plan,\n").settings.harvest.rules
    assert [rule.min_age for rule in unheaded] == [50]
    wide = loaded("volume_curves", "note,age,pine\nmax,100,250\n").settings.volume_curves
    assert wide == {"pine": {100: 250}}
    rules = "note,type,after_fire\nNote: pine comes back as fir,pine,fir\n"
    assert len(loaded("regeneration.rules", rules).settings.regeneration.rules) == 1


@pytest.mark.parametrize(
    "row", ["pine,,", "pine,old,many", "Northern block,,\npine,50,1", "oak,,5"]
)
def test_a_broken_row_is_no_footer(row):
    assert "line 4" in refusal("inventory", CLEAN + row)
    assert "line 2" in refusal("inventory", f"type,age,area\n{row}\n{ROWS}")


def test_two_files_joined_end_to_end():
    scenario = loaded("inventory", CLEAN * 2)
    assert stands(scenario) == STANDS * 2
    assert "line 4: inventory: skipped as the header again" in warned(scenario)


def test_many_subtotals_are_one_warning():
    scenario = loaded("inventory", "type,age,area\n" + "pine,50,1\nSubtotal,,1\n" * 30)
    assert len(scenario.warnings) == 10
    assert "skipped 21 more such rows" in warned(scenario)


@pytest.mark.parametrize("cell", ["*200", "200*", "200 †", "200¹", "200 (a)", "200[2]", "200 p"])
def test_a_footnote_mark_on_a_number(cell):
    scenario = loaded("inventory", CLEAN.replace("200", cell))
    assert stands(scenario) == STANDS
    assert f"line 2: area: '{cell}' is read as 200, without its footnote mark" in warned(scenario)


@pytest.mark.parametrize("cell", ["200k", "200 (M)", "10³", "(200)", "2*100", "<200", "200 a"])
def test_what_may_change_a_number_is_no_mark(cell):
    assert f"found '{cell}'" in refusal("inventory", CLEAN.replace("200", cell))


def test_marks_on_names_and_headers():
    scenario = loaded("inventory", "Type*,Age¹,Area (ha) [2]\npine*,100,200\nfir (a),40,100\n")
    assert stands(scenario) == STANDS
    assert "'pine*' is read as 'pine'" in warned(scenario)
    [rule] = loaded("fire.rules", "type,annual_rate\npine†,1%*\n").settings.fire.rules
    assert (rule.type, rule.annual_rate) == (["pine"], 0.01)


@pytest.mark.parametrize(
    "header",
    [
        "type,age,area\n,years,ha",
        "Type,Age,Area\n-,(yr),(ha)",
        "Stand,Stand,Area\ntype,age,(ha)",
        "Type,Stand,\n,Age,Area",
        ",Stand,\nType,Age,Area\n,(years),(ha)",
        "Region,North\ntype,age,area",
        "Tract 7,Green Acres\n\ntype,age,area",
    ],
)
def test_a_header_on_several_rows(header):
    scenario = loaded("inventory", f"{header}\n{ROWS}")
    assert (stands(scenario), warned(scenario)) == (STANDS, "")


def test_a_second_row_of_words_is_never_dropped_in_silence():
    scenario = loaded("inventory", f"type,age,area\nessence,âge,superficie\n{ROWS}")
    assert stands(scenario) == STANDS
    assert "line 2" in warned(scenario)


@pytest.mark.parametrize("header", ["type,age,area\n,yr,acres", ",,Acres\ntype,age,area"])
def test_a_unit_on_another_row(header):
    assert "area_unit: acres" in refusal("inventory", f"{header}\n{ROWS}")
    scenario = loaded("inventory", f"{header}\n{ROWS}", "area_unit: acres")
    assert scenario.inventory.area == approx([200 * ACRE, 100 * ACRE])


def test_units_below_the_header_of_a_rule():
    [rule] = loaded(
        "fire.rules", "type,from_age,annual_rate\n,yr,%\npine,50,0.5\n"
    ).settings.fire.rules
    assert (rule.from_age, rule.annual_rate) == (50, 0.005)


def test_groups_names_and_units():
    content = "Type,Age,Area,\n,,Gross,Net\n,(years),(ha),(ha)\npine,100,9,7\n"
    assert 'columns: {area: "Area Net (ha)"}' in refusal("inventory", content)
    scenario = loaded("inventory", content, "columns: {area: Area Net (ha)}")
    assert (stands(scenario), warned(scenario)) == ([("all", "pine", 100, 7)], "")


def test_groups_in_merged_cells():
    book = openpyxl.Workbook()
    for row in (["Type", "Age", "Area (ha)"], [None, None, "Gross", "Net"], ["pine", 100, 9, 7]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:B2", "C1:D1"):
        book.active.merge_cells(cells)
    book.save("t.xlsx")
    assert 'columns: {area: "Area (ha) Net"}' in refusal("inventory", None, "file: t.xlsx")
    for name in ("Area (ha) Net", "net"):
        scenario = loaded("inventory", None, f"file: t.xlsx, columns: {{area: {name}}}")
        assert stands(scenario) == [("all", "pine", 100, 7)]


@pytest.mark.parametrize(
    "content",
    [
        ",pine,,fir,\nAge,Volume,Height,Volume,Height\n100,250,20,200,18\n",
        "Age,Volume (m3/ha),,Height (m),\n,pine,fir,pine,fir\n100,250,200,20,18\n",
        "Age,pine,fir\n(years),m3/ha,m3/ha\n100,250,200\n",
    ],
)
def test_wide_curves_with_a_header_on_two_rows(content):
    curves = loaded("volume_curves", content).settings.volume_curves
    assert curves == {"pine": {100: 250}, "fir": {100: 200}}


@pytest.mark.parametrize(
    "header",
    [
        "type,age,north,south,Total",
        "type,age,North (ha),South (ha),All (ha)",
        "type,age,area_north,area_south,note",
        "type,age,Area (ha),,\n,,north,south,Total",
    ],
)
def test_a_column_for_each_region(header):
    content = f"{header}\npine,100,200,30,230\nfir,40,,100,100\nTotal,,200,130,330\n"
    scenario = loaded("inventory", content, rest="regions: {north: {}, south: {}}")
    expected = [("north", "pine", 100, 200), ("south", "pine", 100, 30), ("south", "fir", 40, 100)]
    assert stands(scenario) == expected
    assert "the rows that were read add to 330 ha" in warned(scenario)


def test_regions_in_columns_must_be_listed():
    content = "type,age,north (acres),Acre\npine,100,200,30\n"
    assert "list their names under `regions`" in refusal("inventory", content)
    assert "area_unit: acres" in refusal("inventory", content, rest="regions: {north: {}}")
    scenario = loaded("inventory", content, rest="regions: {Acre: {}}")
    assert stands(scenario) == [("Acre", "pine", 100, 30)]
    assert "and not from 'north (acres)'" in warned(scenario)


@pytest.mark.parametrize(
    "header", ["type,North annual_rate,annual_rate_south", "type,Annual rate,\n,north,south"]
)
def test_rules_with_a_column_for_each_region(header):
    rest = (
        "regions: {north: {}, south: {}}\ninventory: [{region: north, type: fir, age: 5, area: 1}]"
    )
    scenario = loaded("fire.rules", f"{header}\npine,1%,2%\nfir,,3%\n", rest=rest)
    rules = [(*rule.region, *rule.type, rule.annual_rate) for rule in scenario.settings.fire.rules]
    assert rules == [("north", "pine", 0.01), ("south", "pine", 0.02), ("south", "fir", 0.03)]
    assert not warned(scenario)
    scenario = loaded("fire.rules", "type,north\npine,1%\n", rest=rest)
    assert "say what it sets for that region, as in 'north annual_rate'" in warned(scenario)


def test_a_total_among_the_regions():
    content = "region,type,age,area\nn,pine,50,5\ns,pine,50,4\nTotal,pine,50,9\n"
    assert loaded("inventory", content, rest="regions: {n: {}, s: {}}").inventory.area.sum() == 9
    assert "line 4: inventory.region: 'Total' is read as a region" in warned(
        loaded("inventory", content)
    )


def test_a_last_rule_that_may_be_a_footer():
    scenario = loaded("fire.rules", "id,type,annual_rate\n1,pine,1%\nAverage,,2%\n")
    assert "line 3: fire.rules: 'Average' looks like a footer, but is read" in warned(scenario)


def test_a_column_for_each_type():
    assert stands(loaded("inventory", "age,pine,fir\n100,200,-\n40,,100\n")) == STANDS


@pytest.mark.parametrize("blank", ["", "NA", "-"])
def test_blank_young_volumes(blank):
    content = f"type,age,volume\npine,10,{blank}\npine,40,50\nfir,10,{blank}\n"
    scenario = loaded("volume_curves", content)
    assert scenario.settings.volume_curves == {"pine": {40: 50}}
    [warning] = scenario.warnings
    assert "'fir' has no amount at any age" in warning.message


def test_a_blank_between_two_volumes_is_warned_of():
    scenario = loaded("volume_curves", "type,age,volume\npine,40,50\nPine,70,\npine,100,250\n")
    assert "line 3: volume_curves: 'Pine' has no volume at age 70" in warned(scenario)


def test_dashes_and_full_width_digits():
    content = f"type,age,area\n----,---,----\n{ROWS}=====\n".replace(
        "200", "\uff12\uff10\uff10\uff0e0"
    )
    scenario = loaded("inventory", content)
    assert (stands(scenario), warned(scenario)) == (STANDS, "")


def test_a_column_that_is_not_read_settles_the_decimal_mark():
    content = 'type,age,area,{}\npine,100,"1,200","{}"\n'
    scenario = loaded("inventory", content.format("cost", "1,200,600.00"))
    assert (scenario.inventory.area.tolist(), warned(scenario)) == ([1200], "")
    scenario = loaded("inventory", content.format("height", "21,5"))
    assert scenario.inventory.area.tolist() == [1.2]
    assert "since '21,5' under 'height' shows the decimal mark" in warned(scenario)
    assert "ambiguous" in refusal("inventory", content.format("surveyed", "14.07.2003"))

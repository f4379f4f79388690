import datetime

import openpyxl
import pytest
import xlsxwriter
from pytest import approx

from tests.support.commands import data, example, refused, run, variant, write

CLEAN = "type,age,area\nspruce,70,1234.5\nspruce,90,20\n"


def inventory(content, table="t.csv"):
    write(content, "t.csv")
    return variant(f"inventory: {table}")


def areas(path):
    return {row["age"]: row["area"] for row in data("check", path)["area_by_age"] if row["area"]}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")
    return book


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\r\n") + "\x1a",
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\ntype;age;area\nspruce;70;1.234,5\nspruce;90;20\n",
        "type;age;area\nspruce;70;1\u00a0234,5\nspruce;90;20\n",
        "type;age;area\nspruce;70;1'234.5\nspruce;90;20\n",
        'type,age,area\nspruce,70,"1,234.5"\nspruce,90,2e1\n',
        'type,age,area\nspruce,70,"1,234"\nspruce,70,0.5\nspruce,90,20\n',
        "Stands, by type and age\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
        " TYPE , Age (years),AREA_HA,notes\n Spruce ,70,1234.5,forêt\nSPRUCE,90,20\n".encode(
            "cp1252"
        ),
        'id,type,age,Area (acres),Area [ha],\n1,spruce,70,9,1234.5,\n"a\nb",spruce,90,9,20,\n',
        "type,age,area\nspruce,70,1234.5,\nspruce,90,20,\n",
    ],
)
def test_saved_another_way_it_reads_the_same(content):
    assert areas(inventory(content)) == {70: 1234.5, 90: 20}


@pytest.mark.parametrize(
    "row", ["Total,,1254.5", "TOTAL,160,1254.5", ",,1254.5", "spruce  Subtotal,,9", "# checked"]
)
def test_a_skipped_row_is_never_silent(row):
    assert areas(inventory(CLEAN + row)) == {70: 1234.5, 90: 20}
    assert "t.csv, line 4: inventory: skipped as a" in run("check").err


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('type,age,area\nspruce,70,"1,234"\n', "line 2: area: '1,234' is ambiguous"),
        (
            "type;age;area\nspruce;70;1.234\n",
            'decimal: "."} if its decimal mark is a point, or give ","',
        ),
        ("type;age;area\nspruce;70;1,5\nspruce;70;1.5\n", "one decimal mark"),
        ("type,age,Area (acres)\nspruce,70,1\n", "area_unit: acres"),
        ("type,age,Area (roods)\nspruce,70,1\n", "convert the column to hectares"),
        ("type,Age (periods),area\nspruce,7,1\n", "convert the column to years"),
        ("type,age,area,Area (ha)\nspruce,70,1,2\n", "could each be `area`"),
        ("type,age,hectares\nspruce,70,1\n", "columns: {area: ITS_HEADER}"),
        ("type,age,area\nspruce,70,1,234\n", "line 2: inventory: the row has 4 cells"),
        (
            "type,age,area,note\nspruce,70,5,\nspruce,70,1,234,\n",
            "line 3: inventory: the row has 5",
        ),
        (
            "type,age,area,note\nspruce,70,1,234,\nspruce,70,5,\n",
            "line 2: inventory: the row has 5",
        ),
        ('type,age,area,note\nspruce,70,1,"a\nspruce,90,2,b\n', "a quote"),
        (CLEAN + ",,7\n", "line 4: inventory.type: found nothing"),
        (CLEAN + "spruce,70,\n", "line 4: inventory.area: found nothing"),
        (CLEAN + "#N/A,,3\n", "line 4"),
        (CLEAN + "spruce,70,inf\n", "finite"),
        ("region,type,age,area\na,spruce,1,1\nb,spruce,1,1\n,spruce,1,1\n", "say which of a, b"),
        ("type,age,area\n", "no rows"),
        ("", "empty"),
        (b"PK\x03\x04 broken", "cannot be read as a workbook"),
        (b"\x00\x01\x02\x81" * 9, "save it as UTF-8"),
    ],
)
def test_doubt_is_refused_with_a_way_to_settle_it(content, message):
    assert message in refused("check", inventory(content))


def test_the_long_form_settles_doubt():
    content = "Cover;Alter;Area (acres)\nspruce;70;1,234\n"
    table = "{file: t.csv, columns: {type: cover, age: ALTER}, area_unit: acres, decimal: '%s'}"
    assert areas(inventory(content, table % ".")) == {70: approx(1234 * 0.40468564224)}
    assert areas(inventory(content, table % ",")) == {70: approx(1.234 * 0.40468564224)}


def test_a_mapped_column_of_acres_is_still_refused():
    path = inventory(
        "type,age,GIS_ACRES\nspruce,70,1\n", "{file: t.csv, columns: {area: GIS_ACRES}}"
    )
    assert "says acres" in refused("check", path)


def test_a_misspelt_optional_column_is_warned_of():
    assert (
        "did you mean 'access'?"
        in run("check", inventory("type,age,area,acess\nspruce,1,1,x\n")).err
    )


def test_a_totals_row_is_shown_beside_the_real_total():
    warning = run("check", inventory("type,age,area\nspruce,70,900\nspruce,90,20\nTotal,,1500")).err
    assert "Total, 1500; the rows that were read add to 920 ha" in warning


@pytest.mark.parametrize(
    ("setting", "content", "column"),
    [
        ("limits: t.csv", "quantity,min_age,min,Notes\nstanding_area,120,9,old", "min_age"),
        ("fire: {rules: t.csv}", "Zone,annual_rate,\nNorth,3%,", "Zone"),
        ("growth: {rules: t.csv}", "site,factor\npoor,85%", "site"),
        ("salvage: {rules: t.csv}", "age,fraction\n100,3%", "age"),
    ],
)
def test_a_column_that_a_rule_ignores_is_warned_of(setting, content, column):
    write(content, "t.csv")
    [warning] = data("check", variant(setting))["warnings"]
    assert f"the column '{column}' is ignored; if it should select land" in warning


def test_a_table_of_limits_with_no_rows_is_warned_of():
    write("quantity,min\n", "t.csv")
    assert "t.csv, line 1: limits: has no rows" in run("check", variant("limits: t.csv")).err


def test_workbook_numbers_match_names():
    rows = [
        ["Inventory"],
        [],
        ["Type", "Age", "Area (ha)"],
        [2401000.0, 70, 1.234],
        ["2401000", "90", 20],
    ]
    workbook(Notes=[["about"]], Stands=[*rows, ["Total", None, 21.234]])
    path = variant("inventory: t.xlsx\nvolume_curves: {2401000: {90: 1}}")
    assert areas(path) == {70: 1.234, 90: 20}


def test_workbook_sheets():
    header = ["type", "age", "area"]
    workbook(Old=[header, ["spruce", 70, 1]], New=[header, ["spruce", 70, 2]])
    assert "the sheets Old, New could each be" in refused("check", variant("inventory: t.xlsx"))
    assert areas(variant("inventory: {file: t.xlsx, sheet: new}")) == {70: 2}
    assert "did you mean 'New'?" in refused(
        "check", variant("inventory: {file: t.xlsx, sheet: Neww}")
    )


@pytest.mark.parametrize("cell", [datetime.date(2020, 5, 1), True, "=1+1"])
def test_a_workbook_cell_that_is_no_number(cell):
    workbook(S=[["type", "age", "area"], ["spruce", 70, cell]])
    assert "t.xlsx, sheet S, row 2: inventory.area" in refused(
        "check", variant("inventory: t.xlsx")
    )


def test_a_name_in_merged_cells_covers_each_row():
    book = workbook(
        S=[["type", "age", "area", "access"], ["spruce", 70, 1, "far"], ["spruce", 90, 2]]
    )
    book["S"].merge_cells("D2:D3")
    book.save("t.xlsx")
    assert data("check", variant("inventory: t.xlsx\nroading: {far: 3}"))["unroaded_area"] == 3


@pytest.mark.parametrize(
    "content",
    [
        "Type,Age,Volume (m³/ha)\nspruce,50,16\nSpruce ,90,217.5\npine,50,1\n",
        "Age;Spruce (m3/ha);pine;note\n50;16;;young\n90;217,5;3;\n",
    ],
)
def test_curves_in_long_or_wide_form(content):
    write(content, "c.csv")
    rows = data("stand", variant("volume_curves: c.csv"))["yields"]
    assert [row["volume"] for row in rows] == approx([3.2, 9.6, 16, 116.75, 217.5])


def test_every_table_may_be_a_file():
    write(
        "Type;Region;From age;From period;Annual rate;Return interval\n"
        "resistant;;;;0,65 %;\n;plateau;100;;;70\nspruce;valley;;5;0,013;\n",
        "fire.csv",
    )
    write("from_age,fraction\n70,25%\n", "salvage.csv")
    write('type,allowed\n"[spruce, resistant]",TRUE\n', "harvest.csv")
    write('type,after_fire\nresistant,"{spruce: 60%, resistant: 40%}"\n', "regeneration.csv")
    write(
        "period,region,type,age,area\n2,valley,spruce,10,-400\n4,slope,resistant,10,2500\n",
        "land.csv",
    )
    write(
        "name\tquantity\tmin\tmax\tper\tfrom_age\n"
        "mill\tHarvest volume\t\t190000\tyear\t\nold\tstanding_area\t5000\t\t\t140\n",
        "limits.tsv",
    )
    rules = {key: {"rules": f"{key}.csv"} for key in ("fire", "salvage", "harvest", "regeneration")}
    path = write(
        {"extends": str(example("everything")), "land_changes": "land.csv", "limits": "limits.tsv"}
        | rules
    )
    assert data("solve", path)["objective"] == approx(225_484_365.55, rel=1e-6)
    write("from_age,fraction\n70,25\n", "salvage.csv")
    assert "salvage.csv, line 2: salvage.rules.0.fraction" in refused("check")


@pytest.mark.parametrize("column", ["access", "region"])
@pytest.mark.parametrize(("cell", "shown"), [("#N/A", "#N/A"), ("=Z9", "no saved value")])
def test_a_failed_cell_in_an_optional_column_is_no_blank(column, cell, shown):
    spacers = [None] * 26
    header, row = ["type", "age", "area", *spacers, column], ["spruce", 70, 1, *spacers, cell]
    workbook(Notes=[["=Z9"]], S=[header, row])
    message = refused("check", variant("inventory: t.xlsx"))
    assert f"row 2: inventory.{column}" in message
    assert shown in message


def test_a_formula_gives_its_saved_value():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["type", "age", "area", "unused"])
        sheet.write_row(1, 0, ["spruce", 70])
        sheet.write_formula(1, 2, "=2*3", None, 6)
        sheet.write_formula(1, 3, "=1/0", None, "#DIV/0!")
    assert areas(variant("inventory: t.xlsx")) == {70: 6}


def test_a_type_misspelt_in_some_rows_of_a_curve_is_warned_of():
    rows = "type,age,volume\nspruce,50,16\nspruce.,70,107\nspruce.,90,217\nspruce,150,306\n"
    write(rows + "spruce2,50,1\nspruce2,90,2\n", "c.csv")
    [warning] = data("check", variant("volume_curves: c.csv"))["warnings"]
    assert warning.startswith("c.csv, line 3: volume_curves.spruce.: no land is of this type")
    assert warning.endswith("did you mean 'spruce'?")


def test_a_region_typed_two_ways_is_warned_of():
    path = inventory("region,type,age,area\nNorth-east,spruce,70,1\nnorth east,spruce,70,1\n")
    assert "'North-east' and 'north east' are read as two regions" in run("check", path).err


def test_full_width_letters_are_the_same_name():
    assert areas(inventory(CLEAN.replace("s", "\uff53", 1))) == {70: 1234.5, 90: 20}

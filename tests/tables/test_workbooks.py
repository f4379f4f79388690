"""No format of workbook may turn an error into a blank."""

import pytest

from tests.support import workbooks
from tests.support.commands import data, refused, shared, variant
from tests.support.workbooks import ERROR, FAILED

HEADER = ["type", "age", "area", "note", "remark", "access"]
PARK = ["spruce", 70, 5, None, None, "park"]
each_format = pytest.mark.parametrize(
    ("name", "save"),
    [
        ("t.xlsx", workbooks.xlsx),
        ("t.xlsm", workbooks.xlsx),
        ("t.xlsx", workbooks.prefixed_xlsx),
        ("t.xlsx", workbooks.reordered_xlsx),
        ("t.xlsx", workbooks.unaddressed_xlsx),
        ("t.xlsb", workbooks.xlsb),
        ("t.xls", workbooks.xls),
        ("t.ods", workbooks.ods),
        ("t.ods", workbooks.zeroed_ods),
    ],
)


def scenario(name):
    return variant(f"inventory: {name}\nroading: {{park: never}}")


@each_format
@pytest.mark.parametrize("cell", [ERROR, FAILED], ids=["typed", "formula"])
def test_an_error_is_refused_at_its_row(name, save, cell):
    save(name, [HEADER, PARK, ["spruce", 70, 9, None, None, cell], PARK])
    row = 5 if name == "t.ods" else 3
    assert f"sheet S, row {row}: inventory.access: found '#N/A'" in refused("check", scenario(name))


@each_format
def test_a_last_row_of_errors_is_refused(name, save):
    save(name, [HEADER, PARK, [FAILED] * 3])
    assert "inventory.area: found '#N/A'" in refused("check", scenario(name))


@each_format
def test_an_error_in_an_unused_column_does_no_harm(name, save):
    rows = [HEADER, [*PARK[:3], FAILED, ERROR, "park"], PARK]
    if save is not workbooks.unaddressed_xlsx:  # which can hold no gaps
        rows += [[*PARK, None, FAILED], [None, None, None, FAILED]]
    save(name, rows)
    area = 10 if save is workbooks.unaddressed_xlsx else 15
    assert data("check", scenario(name))["unroaded_area"] == area


@pytest.mark.parametrize("result", ["", "<v/>", "<v></v>"])
@pytest.mark.parametrize("formula", ["<f>NA()</f>", '<f t="shared" si="0"/>'])
def test_a_formula_with_no_saved_value_under_prefixed_tags(formula, result):
    def unsave(xml):
        return workbooks.prefixed(
            xml.replace(' t="e"><f>NA()</f><v>#N/A</v>', f">{formula}{result}")
        )

    workbooks.xlsx("t.xlsx", [HEADER, [*PARK[:5], FAILED]], unsave)
    assert "no saved value" in refused("check", scenario("t.xlsx"))


def test_an_ods_formula_that_gives_no_text_is_blank_unless_it_was_never_worked_out():
    formula = '<table:table-cell table:formula="of:=A9">{}</table:table-cell>'
    workbooks.ods("t.ods", [HEADER, PARK, [*PARK[:5], formula.format("<text:p/>")]])
    assert data("check", scenario("t.ods"))["unroaded_area"] == 5
    workbooks.ods("t.ods", [HEADER, PARK, [*PARK[:5], formula.format("")]])
    assert "no saved value" in refused("check", scenario("t.ods"))


def test_a_name_in_merged_cells_covers_each_row():
    spanned = (
        '<table:table-cell table:number-rows-spanned="2" office:value-type="string">'
        "<text:p>park</text:p></table:table-cell>"
    )
    workbooks.ods("t.ods", [HEADER, [*PARK[:5], spanned], PARK[:3], PARK[:3]])
    workbooks.xlsb("t.xlsb", [HEADER, PARK, PARK[:3], PARK[:3]], merged=[(1, 2, 5, 5)])
    for name in ("t.ods", "t.xlsb"):
        assert data("check", scenario(name))["unroaded_area"] == 10


def test_an_xls_file_from_another_program():
    message = refused("check", shared("faults/tables/error-cell/scenario.yaml"))
    assert "row 3: inventory.access: found '#N/A'" in message

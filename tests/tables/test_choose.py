"""`where` and `codes`, and the ages that call for them."""

import pyogrio
import pytest
from pytest import approx

from tests.support.commands import data, refused, run, shared
from tests.support.layers import save_layer, strips
from tests.support.tables import loaded, refusal, stands, warned

OWNERS = "owner,type,age,area\ncrown,pine,100,200\nPrivate,fir,40,100\npark,oak,?,n/a\n,pine,9,1\n"


@pytest.mark.parametrize(
    ("where", "areas"),
    [
        ("owner: Crown", [200]),
        ("OWNER: [crown, private]", [200, 100]),
        ("owner: [crown, private], type: fir", [100]),
        ("owner: ''", [1]),
        ("age: 40.0", [100]),
    ],
)
def test_where(where, areas):
    scenario = loaded("inventory", OWNERS, f"where: {{{where}}}")
    assert scenario.inventory.area.tolist() == areas
    [kept] = scenario.warnings
    assert kept.message.startswith(f"kept {len(areas)} of 4 rows, where ")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("owner: crwn", "inventory.where.owner: no row has 'crwn'; did you mean 'crown'?"),
        ("tenure: crown", "no header is 'tenure'; this row has 'owner', 'type'"),
        ("owner: crown, type: fir", "there is no row where owner is 'crown' and type is 'fir'"),
        ("owner: park", "line 4: inventory.area: found 'n/a'"),
    ],
)
def test_where_refuses(where, message):
    assert message in refusal("inventory", OWNERS, f"where: {{{where}}}")


@pytest.mark.parametrize(
    "content",
    [
        "run,type,age,volume,ht\nbase,pine,40,50,1\nbase,pine,99,90,2\n2,pine,40,60,3\n2,pine,99,99,4",
        "run,age,pine\nbase,40,50\nbase,99,90\n2,40,60\n2,99,99\n",
        "run,type,40,99\nbase,pine,50,90\n2,pine,60,99\n",
    ],
)
def test_several_runs_of_curves(content):
    message = refusal("volume_curves", content)
    assert "The column 'run' tells such rows apart (base, 2)" in message
    assert "where: {run: base}" in message
    scenario = loaded("volume_curves", content, "where: {run: 2}")
    assert scenario.settings.volume_curves == {"pine": {40: 60, 99: 99}}
    assert len(scenario.warnings) == 1


def test_a_filter_of_rules_is_no_ignored_column():
    scenario = loaded(
        "fire.rules", "climate,annual_rate\nnow,1%\nhot,2%\n", "where: {climate: hot}"
    )
    assert [rule.annual_rate for rule in scenario.settings.fire.rules] == [0.02]
    assert "ignored" not in warned(scenario)


@pytest.mark.parametrize("name", ["t.gpkg", "t.shp", "t.geojson"])
def test_a_filtered_layer_is_measured_and_mapped_as_such(name):
    fields = {"type": ["pine"] * 3, "cls": [5, 1, 3], "thlb": [1, 0, 1]}
    save_layer(name, strips([10, 20, 40]), fields)
    options = (
        f"file: {name}, where: {{thlb: 1}}, columns: {{age: cls}}, codes: {{age: {{3: 50, 5: 90}}}}"
    )
    assert stands(loaded("inventory", None, options)) == [
        ("all", "pine", 90, approx(10)),
        ("all", "pine", 50, approx(40)),
    ]
    run("solve", "--map", "plan.gpkg", "--report", "plan.html")
    meta, _, _, values = pyogrio.raw.read("plan.gpkg")
    mapped = dict(zip(meta["fields"], values, strict=True))
    assert (mapped["cls"].tolist(), mapped["stand_area"]) == ([5, 3], approx([10, 40]))


@pytest.mark.parametrize(
    ("cells", "codes"),
    [
        (("01", "5.0"), "age: {1: 10.5, 5: 90}"),
        (("0-20", "Mature*"), "age: {0-20: 10.5, mature: 90}"),
        (("Average", "81+"), "Class: {average: 10.5, 81+: 90}"),
    ],
)
def test_codes_of_ages(cells, codes):
    content = "Class;type;area\n{};pine;1,5\n{};fir;2\n".format(*cells)
    scenario = loaded("inventory", content, f"columns: {{age: Class}}, codes: {{{codes}}}")
    assert stands(scenario) == [("all", "pine", 10.5, 1.5), ("all", "fir", 90, 2)]
    assert not warned(scenario)


def test_codes_of_names_and_settings():
    content = "sp,si,age,area\n108,1,50,1\n17,2,50,2\n"
    for codes in (
        "type: {'108_1': pine, '17_2': fir}",
        "sp: {108: pine, 17: fir}, si: {1: a, 2: a}",
    ):
        options = f"columns: {{type: [sp, si]}}, codes: {{{codes}}}"
        rest = "volume_curves: {pine: {9: 1}, fir: {9: 1}, pine_a: {9: 1}, fir_a: {9: 1}}"
        types = [row[1] for row in stands(loaded("inventory", content, options, rest))]
        assert types == (["pine_a", "fir_a"] if "si" in codes else ["pine", "fir"])
    codes = "codes: {annual_rate: {low: 0.001, high: 2%}}"
    rules = loaded(
        "fire.rules", "type,annual_rate\npine,High\nfir,low\n", codes
    ).settings.fire.rules
    assert [rule.annual_rate for rule in rules] == [0.02, 0.001]


@pytest.mark.parametrize(
    "content",
    ["type,age,volume\nP,1,5\nP,2,9\n", "Age (periods),P\n1,5\n2,9\n", "type,vol_1,vol_2\nP,5,9\n"],
)
def test_codes_in_curves_of_any_form(content):
    scenario = loaded("volume_curves", content, "codes: {age: {1: 10, 2: 30}, type: {p: pine}}")
    assert scenario.settings.volume_curves == {"pine": {10: 5, 30: 9}}


@pytest.mark.parametrize(
    ("codes", "message"),
    [
        ("age: {1: 10}", "line 3: inventory.codes.age: the code '2' has no entry"),
        ("aeg: {1: 10}", "'aeg' is not a column that is read; did you mean 'age'?"),
        ("age: {1: 10, '01': 20}", "given twice"),
        ("age: {1: 10, 2: old}", "line 3: inventory.age: found 'old'"),
    ],
)
def test_codes_refuse(codes, message):
    assert message in refusal(
        "inventory", "type,age,area\npine,1,1\npine,2,1\n", f"codes: {{{codes}}}"
    )


@pytest.mark.parametrize(
    ("header", "ages", "warning"),
    [
        ("age", [1, 3, 5, 8, 9], "the ages (1, 3, 5, 8, 9) look like the codes of age classes"),
        ("AGE_CLASS", [4, 14], "look like the codes"),
        ("age", [2, 4, 7, 999], "look like the codes"),
        ("age", [40, 100, 999, 999], "2 ha have age 999, which looks like a code for unknown"),
        ("age", [40, 9999], "1 ha have age 9999"),
        ("age", [10, 14, 22, 30, 35, 99], "age 99, which looks"),
        ("age", [40, 98, 99, 255], ""),
        ("age", [940, 999], ""),
        ("AGE_CLASS", [10, 30], ""),
        ("Age (years)", [1, 3, 5], ""),
        ("age", [3, 12, 27, 41], ""),
    ],
)
def test_ages_that_look_like_codes(header, ages, warning):
    content = f"type,{header},area\n" + "".join(f"pine,{age},1\n" for age in ages)
    found = warned(loaded("inventory", content, f"columns: {{age: {header}}}"))
    assert warning in found if warning else not found


def test_a_plantation_is_young_and_curves_may_be_coded():
    content = "type,age,area\n" + "".join(f"pine,{age},1\n" for age in range(1, 8))
    rest = "{volume_curves: {pine: {3: 50, 12: 300}}, horizon: {periods: 9, period_years: 1}}"
    assert not warned(loaded("inventory", content, rest=rest))
    scenario = loaded("volume_curves", "age,pine\n1,0\n2,20\n3,80\n4,150\n")
    assert "the curves' ages (1, 2, 3, 4) look like the codes" in warned(scenario)


def fault(name):
    return shared(f"faults/{name}/scenario.yaml")


@pytest.mark.parametrize(
    ("name", "message", "setting", "key", "value"),
    [
        (
            "units/acres-in-header",
            "area_unit: acres",
            "inventory.area_unit=acres",
            "total_area",
            607.03,
        ),
        (
            "units/cubic-feet",
            "volume_unit",
            "volume_curves.volume_unit=ft3/acre",
            "growing_stock",
            27_989,
        ),
        (
            "curves/several-runs",
            "'run'",
            "volume_curves.where={run: improved}",
            "growing_stock",
            29_000,
        ),
    ],
)
def test_faults_that_are_refused(name, message, setting, key, value):
    assert message in refused("check", fault(name))
    assert data("check", fault(name), "--set", setting)[key] == approx(value, rel=1e-5)


def test_faults_that_are_read():
    assert "look like the codes" in run("check", fault("units/age-codes")).err
    codes = "inventory.codes={age: {1: 10, 3: 50, 5: 90, 8: 200, 9: 260}}"
    result = data("check", fault("units/age-codes"), "--set", codes)
    assert (round(result["growing_stock"]), result["warnings"]) == (168_229, [])
    assert (
        "400 ha have age 999, which looks like a code" in run("check", fault("units/age-999")).err
    )
    result = data("check", fault("curves/blank-young-ages"))
    assert (result["growing_stock"], result["warnings"]) == (25_000, [])

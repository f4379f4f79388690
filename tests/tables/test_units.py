"""A header that names a unit is never read in another."""

import pytest
import xlsxwriter
from pytest import approx

from tests.support.layers import save_layer, strips
from tests.support.tables import ACRE, CUBIC_FOOT, loaded, refusal, warned

FT3_PER_ACRE = CUBIC_FOOT / ACRE


def areas(header, options=""):
    content = f'type,age,"{header}"\npine,100,2\n'
    return "inventory", content, f'columns: {{area: "{header}"}}, {options}'


def volumes(header, options="", amount=2):
    content = f'type,age,"{header}"\npine,100,{amount}\n'
    return "volume_curves", content, f'columns: {{volume: "{header}"}}, {options}'


def pine(scenario):
    return scenario.settings.volume_curves["pine"]


ACRES = """StandAcres GISAcres TOTALACRES totalacres GIS_ACRES BurnBndAc BURNBNDAC burnbndac
    ACRESBURNED AcresBurned poly_GISAcres TOTAL_ACRE GIS_ACR Acreage AREAAC area.ac REPORT_AC
    FINALacres Acres2 Area(ac.) CALCACRES"""
UNITS = [
    *((header, "acres", ACRE) for header in [*ACRES.split(), "Area (acres)*"]),
    *((h, "km2", 100) for h in ("AreaKm2", "AREASQKM", "Area (km²)", "sq. km", "Area km^2")),
    *((h, "km2", 100) for h in ("Square kilometres", "AREA_KM", "Superficie (km2)")),
    *((h, "m2", 1e-4) for h in ("FEATURE_AREA_SQM", "AreaM2", "AREAM2", "Area (square meters)")),
    *(
        (h, "acres", 1e3 * ACRE)
        for h in ("Thousand acres", "Acres (000s)", "Acres x 1,000", "area (1,000 acres)")
    ),
    *((h, "acres", 1e6 * ACRE) for h in ("Acres (millions)", "MM acres", "MillionsOfAcres")),
]


@pytest.mark.parametrize(("header", "unit", "hectares"), UNITS)
def test_another_unit_of_area_is_refused_with_the_key_that_reads_it(header, unit, hectares):
    assert f"area_unit: {unit}" in refusal(*areas(header))
    assert loaded(*areas(header, f"area_unit: {unit}")).inventory.area == approx([2 * hectares])


@pytest.mark.parametrize(
    ("header", "hectares"),
    [
        *((h, 1e3) for h in ("Area (1000 ha)", "Area ('000 ha)", "area_kha", "AREAKHA", "kHa")),
        *((h, 1e3) for h in ("Area (10³ ha)", "Area [10^3 ha]", "Area (thousands of hectares)")),
        *((h, 1e3) for h in ("Area (x1,000)", "area_1000ha", "Milliers d'hectares", "1.000 ha")),
        *((h, 1e6) for h in ("Area (Mha)", "AreaMHa", "Area (M ha)", "Area, million ha")),
        ("Area (100 ha)", 100),
        *((h, 640 * ACRE) for h in ("Area (sq mi)", "SQMILES", "area_mi2")),
        *((h, ACRE / 43_560) for h in ("AREA_SQFT", "Area (ft²)")),
        ("Areal (daa)", 0.1),
    ],
)
def test_a_unit_with_no_key_is_converted(header, hectares):
    scenario = loaded(*areas(header))
    assert scenario.inventory.area == approx([2 * hectares])
    assert ("is converted from" in warned(scenario)) == (header[-1] not in ")]")


@pytest.mark.parametrize(
    "header",
    """Nacre massacre MASSACRES area_ha AreaHa SIZE_HA POLY_HA Hectares AreaCreek area_created FRAC
    AREA2 STRATUM2 SumHa Area_2000_ha area_gt_1000ha Area>1000ha Ha_from_acres AcArea_ha
    POLYGON_AREA Superficie(ha) Tamarac""".split(),  # noqa: SIM905
)
def test_hectares_are_still_hectares(header):
    scenario = loaded(*areas(header))
    assert (scenario.inventory.area.tolist(), warned(scenario)) == ([2], "")


def test_an_unused_column_may_be_in_any_unit():
    content = "type,age,area_ha,Acreage_class,BdFt,Area (1000 ha)\npine,100,2,3,4,5\n"
    scenario = loaded("inventory", content)
    assert (scenario.inventory.area.tolist(), warned(scenario)) == ([2], "")


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("AREAHA", "area_unit: acres", "says ha, but areas are read as acres"),
        ("SQMI", "area_unit: acres", "remove `area_unit`"),
        ("M acres", "area_unit: acres", "can be a thousand or a million"),
        ("AREA_PCT", "", "says percent"),
        ("area", "volume_unit: ft3/acre", "has no column of volumes"),
    ],
)
def test_a_header_and_a_key_that_disagree(header, options, message):
    assert message in refusal(*areas(header, options))


def test_hints_of_another_unit_are_warned_of():
    assert "usually in m2" in warned(loaded(*areas("Shape_Area")))
    table = "type,age,area\npine,100,2\n"
    for content in (f"Forest land, in acres\n\n{table}", f"{table}Note: areas are in acres\n"):
        assert "speaks of acres" in warned(loaded("inventory", content))
        assert "speaks of" not in warned(loaded("inventory", content, "area_unit: acres"))
    in_millions = loaded("inventory", f"Units: millions of acres\n{table}", "area_unit: acres")
    assert "as in 'area (1,000,000 acres)'" in warned(in_millions)
    assert "speaks of acres" in warned(loaded("inventory", "type,age,area,UOM\npine,100,2,acres"))
    assert not warned(loaded("inventory", f"Stands of 5 acres or more\n{table}"))


def test_a_layer_names_its_unit_too():
    save_layer("t.gpkg", strips([ACRE * 10]), {"type": ["pine"], "age": [100], "GISAcres": [10.0]})
    options = "file: t.gpkg, columns: {area: GISAcres}"
    assert "area_unit: acres" in refusal("inventory", None, options)
    scenario = loaded("inventory", None, f"{options}, area_unit: acres")
    assert (scenario.inventory.area, warned(scenario)) == (approx([ACRE * 10]), "")


FEET = "MCuFt TCuFt SCUFT cuft_ac Vol(ft³/ac) VOLCFNET CF/AC CubicFeet CUFTPERACRE VolPerAcre"


@pytest.mark.parametrize(
    ("header", "unit", "factor"),
    [
        *((header, "ft3/acre", 1) for header in (*FEET.split(), "cu. ft. per acre", "vol_ac")),
        *((header, "ccf/acre", 100) for header in ("CCF", "Volume (cunits/acre)", "ccfPerAc")),
        *((header, "ft3/acre", 1000) for header in ("MCF/acre", "Volume (1000 ft3/ac)")),
    ],
)
def test_another_unit_of_volume_is_refused_with_the_key_that_reads_it(header, unit, factor):
    assert f"volume_unit: {unit}" in refusal(*volumes(header))
    scenario = loaded(*volumes(header, f"volume_unit: {unit}"))
    assert pine(scenario) == approx({100: 2 * factor * FT3_PER_ACRE})


def test_mcf_in_thousands_is_merchantable_cubic_feet():
    scenario = loaded(*volumes("MCF", "volume_unit: ft3/acre", 4000))
    assert pine(scenario) == approx({100: 4000 * FT3_PER_ACRE})


@pytest.mark.parametrize("header", ["BdFt", "SBDFT", "MBF/ac", "Scribner", "Cords", "Vol (t/ha)"])
def test_what_has_no_exact_conversion_is_sent_to_yields(header):
    for options in ("", "volume_unit: ft3/acre"):
        message = refusal(*volumes(header, options))
        assert "no exact conversion" in message
        assert "`yields`" in message


@pytest.mark.parametrize(
    ("header", "options", "factor"),
    [
        *((h, "", 1) for h in ("PRJ_VOL_DWB", "VOL_PER_HA_SPP1_125", "Vol_Ac_m3ha", "MVcon")),
        *((h, "", 1) for h in ("Merch 12.5+ (m³ ha⁻¹)", "BF_m3", "LIVE_STAND_VOLUME_175")),
        ("vol_BF", "volume_unit: m3/ha", 1),
        ("m3/acre", "", 1 / ACRE),
        ("ft3/ha", "", CUBIC_FOOT),
    ],
)
def test_other_volumes(header, options, factor):
    assert pine(loaded(*volumes(header, options))) == approx({100: 2 * factor})


@pytest.mark.parametrize(
    "content",
    [
        "age,pine (ft3/acre),fir (ft3/acre)\n50,10,1\n100,20,2\n",
        "age,pine,fir\nyears,cu ft/ac,cu ft/ac\n50,10,1\n100,20,2\n",
        "Age,Volume (ft3/ac),\n,pine,fir\n50,10,1\n100,20,2\n",
        ",Cubic feet per acre,\nage,pine,fir\n50,10,1\n100,20,2\n",
        "type,CuFt50,CuFt100\npine,10,20\n",
        "type,vol_cuft_per_ac_50,vol_cuft_per_ac_100\npine,10,20\n",
        "type,V50 (ft3/ac),V100 (ft3/ac)\npine,10,20\n",
        "type,Volume (ft3/ac) at age,\n,50,100\npine,10,20\n",
    ],
)
def test_curves_of_any_form_in_cubic_feet(content):
    assert "volume_unit: ft3/acre" in refusal("volume_curves", content)
    scenario = loaded("volume_curves", content, "volume_unit: ft3/acre")
    assert pine(scenario) == approx({50: 10 * FT3_PER_ACRE, 100: 20 * FT3_PER_ACRE})
    assert not warned(scenario)


def test_the_name_of_a_type_is_no_unit():
    names = ["pine", "BF", "Ac", "Sitka (CCF)", "Long Acre", "AU 1000"]
    content = f"age,{','.join(names)} (m3/ha)\n100{',7' * len(names)}\n"
    curves = loaded("volume_curves", content).settings.volume_curves
    assert curves == {name: {100: 7} for name in names}


def test_a_yield_or_money_per_acre():
    content = "type,age,BdFt\npine,100,19000\n"
    options = "columns: {saw: BdFt}"
    assert "if it is per acre" in warned(loaded("yields.saw", content, options))
    scenario = loaded("yields.saw", content, f"{options}, area_unit: acres")
    assert scenario.settings.yields["saw"]["pine"] == approx({100: 19000 / ACRE})
    for key, content in (
        ("yields.saw", "type,age,saw (bd ft/ac)\npine,100,1\n"),
        ("value_curves", "type,age,Value ($/acre)\npine,100,1\n"),
        ("treatments", "name,new_age,Cost (USD per acre)\nthin,0,1\n"),
    ):
        assert "area_unit: acres" in refusal(key, content)
    [thin] = loaded(key, content, "area_unit: acres").settings.treatments
    assert thin.cost == approx(1 / ACRE)


@pytest.mark.parametrize(
    ("key", "header", "options", "cell", "value"),
    [
        ("fire", "annual_rate (%)", "", "0.5", 0.005),
        ("fire", "annual_rate (%)", "", "0.5%", 0.005),
        ("fire", "RatePct", "columns: {annual_rate: RatePct}", "0.5", 0.005),
        ("fire", "return_interval (decades)", "", "7", 70),
        ("harvest", "min_age (months)", "", "18", 1.5),
        ("harvest", "min_volume (ccf/acre)", "volume_unit: ccf/acre", "1", 100 * FT3_PER_ACRE),
        ("harvest", "price ($/ccf)", "", "1", 0.01 / CUBIC_FOOT),
        ("harvest", "price ($/MCF)", "", "1", 0.001 / CUBIC_FOOT),
    ],
)
def test_units_in_rules(key, header, options, cell, value):
    scenario = loaded(f"{key}.rules", f"type,{header}\npine,{cell}\n", options)
    [rule] = getattr(scenario.settings, key).rules
    [setting] = rule.model_fields_set - {"type"}
    assert getattr(rule, setting) == approx(value)


def test_units_in_limits():
    content = "quantity,min (acres),max (1000 m3)\nstanding_area,10,\nharvest_volume,,2\n"
    old, mill = loaded("limits", content).settings.limits
    assert (old.min, mill.max) == approx((10 * ACRE, 2000))
    scenario = loaded("limits", "quantity,min\nstanding_area,10\n", "area_unit: acres")
    assert "has no effect; name a bound's unit in its header" in warned(scenario)


@pytest.mark.parametrize(
    ("key", "content", "options", "message"),
    [
        ("harvest.rules", "price ($/MBF)\n300\n", "", "no exact conversion"),
        ("fire.rules", "per decade\n0.05\n", "columns: {annual_rate: per decade}", "period_rate"),
        ("inventory", "type,AgePeriods,area\npine,7,1\n", "columns: {age: AgePeriods}", "codes"),
    ],
)
def test_units_that_cannot_be_converted(key, content, options, message):
    assert message in refusal(key, content, options)


@pytest.mark.parametrize(("stored", "style"), [(0.5, "0.0"), (0.005, "0.0%"), (0.005, 10)])
def test_a_workbook_cell_that_shows_a_percentage(stored, style):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["type", "Annual rate (%)"])
        sheet.write(1, 0, "pine")
        sheet.write(1, 1, stored, book.add_format({"num_format": style}))
    [rule] = loaded("fire.rules", None, "file: t.xlsx").settings.fire.rules
    assert rule.annual_rate == approx(0.005)

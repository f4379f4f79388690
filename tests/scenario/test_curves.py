import pytest

from fireharvest.errors import ScenarioError
from fireharvest.scenario.curves import read_curves
from fireharvest.tables.source import Reading, located
from tests.support.commands import refused, run, sets, write


@pytest.mark.parametrize(
    "content",
    [
        "type,age,Saw log\npine,50,1.5\n",
        "type;age;Saw-log (board feet/ha);saw_log_old\npine;50;1,5;9\n",
        "type,age,SAWLOG_M3_HA\npine,50,1.5\n",
        "age,pine (t/ha)\n50,1.5\n",
    ],
)
def test_a_named_yield_may_be_in_any_unit(content):
    write(content, "c.csv")
    curves = read_curves(located("c.csv", "here"), "yields", "saw log", "here", Reading())
    assert curves == {"pine": {"50": 1.5}}


def curves(content, quantity="volume"):
    write(content, "c.csv")
    reading = Reading()
    read = read_curves(located("c.csv", "here"), "curves", quantity, "here", reading)
    assert not reading.problems
    return read, [warning.message for warning in reading.warnings]


@pytest.mark.parametrize(
    "header",
    [
        "type,vol_20,vol_40,vol_60,a,b",
        "Type,20,40,60,,",
        "type,V20,V40,V60,ht20,ht40",
        "type,Age 20 (m3/ha),Age 40 (m3/ha),Age 60 (m3/ha),age,note",
        "type,20 years,40 years,60 years,a,b",
        "type,vol_m3_ha_20,vol_m3_ha_40,vol_m3_ha_60,value_20,value_40",
    ],
)
def test_curves_one_to_a_row(header):
    read = curves(f"Yields\n{header}\npine,10,80,150,1,2\nfir,,60,130.5,1,2\n")
    assert read == ({"pine": {"20": 10, "40": 80, "60": 150}, "fir": {"40": 60, "60": 130.5}}, [])


def test_each_quantity_takes_its_own_run_of_columns():
    content = "type,vol_20,vol_40,sawlog_20,sawlog_40\npine,1,2,3,4\n"
    assert curves(content, "sawlog") == ({"pine": {"20": 3, "40": 4}}, [])
    with pytest.raises(ScenarioError, match="could each be `value`"):
        curves(content, "value")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("type,ht_20,ht_40\npine,1,2\n", "from 'ht_20' are read as `volume`"),
        ("type,vol_20,vol_40,vil_60\npine,1,2,3\n", "'vil_60' is ignored"),
        ("type,vol_20,vol_40\npine,1,2\nTotal,1,2\n", "skipped as a totals row"),
        ("type,vol_20,vol_40\npine,1,2\nfir,,\n", "'fir' has no amount at any age"),
    ],
)
def test_a_doubtful_row_of_curves_is_warned_of(content, warning):
    assert warning in curves(content)[1][0]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("type,vol_1,vol_2", "do not seem to be ages"),
        ("type,period 5,period 10", "do not seem to be ages"),
        ("type,2020,2030", "do not seem to be ages"),
        ("type,20 (ft3/acre),40 (ft3/acre)", "volume_unit: ft3/acre"),
        ("type,20 (steres),40 (steres)", "a unit that is not ours"),
        ("unit,vol_20,vol_40", "one to a row, under `type`"),
    ],
)
def test_headers_that_are_no_ages_in_years_are_refused(header, message):
    with pytest.raises(ScenarioError, match=message):
        curves(f"{header}\npine,1,2\n")


def test_a_name_made_of_several_columns():
    write("species,site,region,age,area\npine,1.0,N,60,100\nPine ,2,N,60,50\n", "t.csv")
    write("sp,si,vol_0,vol_60\npine,1,0,200\npine,2,0,100\n", "c.csv")
    scenario = """horizon: {periods: 3, period_years: 10, class_age: end}
discount_rate: 3%
inventory: {file: t.csv, columns: {type: [species, site]}}
volume_curves: {file: c.csv, columns: {type: [sp, si]}}"""
    assert "150 ha and 25,000 m3" in run("check", write(scenario)).out
    joined = sets("inventory.columns.region=[region, site]", "regions={N_1: {}, N_2: {}}")
    assert "150 ha" in run("check", *joined).out
    for override, message in (
        ("inventory.columns.age=[age, site]", "cannot be made of several"),
        ("inventory.columns.type=[species, sight]", "no header has the column 'sight';"),
    ):
        assert message in refused("check", *sets(override))
    write("species,site,age,area\npine,1,60,1\npine,2,60,2\nTotal,,120,3\n", "t.csv")
    assert "line 4: inventory: skipped as a totals row" in run("check").err
    write("species,site,age,area\na_b,c,60,1\na,b_c,60,1\n", "t.csv")
    assert "give the same `type`, 'a_b_c'" in refused("check")
    write("species,site,age,area\npine,#N/A,60,1\n", "t.csv")
    assert "line 2: inventory.type: found '#N/A'" in refused("check")

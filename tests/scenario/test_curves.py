import pytest

from fireharvest.scenario.curves import read_curves
from fireharvest.tables.source import Reading, located
from tests.support.commands import write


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

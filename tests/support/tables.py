"""Small tables, read as a scenario reads them."""

import pytest
import yaml

from fireharvest.errors import ScenarioError
from fireharvest.scenario.load import load_scenario
from tests.support.commands import write

BASE = {
    "horizon": {"periods": 4, "period_years": 10, "class_age": "end"},
    "discount_rate": "3%",
    "inventory": [{"type": "pine", "age": 100, "area": 100}],
    "volume_curves": {"pine": {40: 50, 100: 250, 260: 300}, "fir": {100: 200}},
}
ACRE, CUBIC_FOOT = 0.40468564224, 0.028316846592  # ha and m3, by their definitions


def loaded(key, content, options="", rest="", overrides=()):
    """With the table at a dotted `key`. `options` are of its long form, and `rest` is more YAML."""
    if content is not None:
        write(content, "t.csv")
    node = {"file": "t.csv"} | yaml.safe_load(f"{{{options}}}")
    for part in reversed(key.split(".")):
        node = {part: node}
    return load_scenario(write(BASE | node | (yaml.safe_load(rest) or {})), overrides)


def refusal(*arguments, **keywords):
    with pytest.raises(ScenarioError) as caught:
        loaded(*arguments, **keywords)
    return str(caught.value)


def warned(scenario):
    return "\n".join(map(str, scenario.warnings))


def stands(scenario):
    """The region, type, age and area of each row."""
    land, types = scenario.inventory, list(scenario.settings.volume_curves)
    rows = zip(land.region, land.type, land.age.tolist(), land.area.tolist(), strict=True)
    return [(scenario.regions[region], types[timber], *rest) for region, timber, *rest in rows]

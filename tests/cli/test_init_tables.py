"""The example that `init` writes with its tables beside it."""

import sys
from pathlib import Path

import pytest
import yaml

from tests.support.commands import data, refused, run, write

FILES = ["curves.csv", "fires.csv", "scenario.yaml", "stands.geojson"]


def held(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def test_the_tables_go_beside_the_scenario():
    ran = run("init", "stand-map", "--out", "study")
    assert held("study") == FILES
    assert all(name in ran.out for name in FILES)
    assert not ran.err
    assert data("check", "study/scenario.yaml")["inventory_rows"] == 12


@pytest.mark.parametrize("name", FILES)
def test_one_file_in_the_way_stops_them_all(name):
    write("mine", name)
    assert f"{name} exists already" in refused("init", "stand-map")
    assert held(".") == [name]
    assert Path(name).read_text() == "mine"


def test_its_fire_is_what_its_record_proposes():
    run("init", "stand-map")
    proposed = yaml.safe_load(data("fit-fire", "fires.csv", "--area", 95000)["fire_block"])["fire"]
    assert yaml.safe_load(Path("scenario.yaml").read_text())["fire"] == proposed
    assert proposed["variability"]["level_cv"] > 0


def test_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "pip install 'fireharvest[gis]'" in run("init", "stand-map").err
    assert held(".") == FILES
    assert not run("init", "--out", "spruce.yaml").err

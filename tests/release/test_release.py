"""Programs and files that were made for a release keep working. Its folder holds its own output."""

import csv
import json
import re
from pathlib import Path

import pytest
from pytest import approx

from tests.release import promises
from tests.support.commands import data, run

KEPT = {
    path.parent: json.loads(path.read_text())
    for path in Path(__file__).parent.glob("*/promises.json")
}
every_release = pytest.mark.parametrize("release", KEPT, ids=lambda release: release.name)


def each(kind):
    cases = [(release, name) for release, kept in KEPT.items() for name in kept.get(kind, ())]
    ids = [f"{release.name} {name}" for release, name in cases]
    is_long = re.compile("allowable|hedge").search
    cases = [pytest.param(r, n, marks=[pytest.mark.sweep] * bool(is_long(n))) for r, n in cases]
    return pytest.mark.parametrize(("release", "name"), cases, ids=ids)


def test_every_release_is_kept():
    assert {release.name for release in KEPT} == {"a333518", "05c1ffa"}


@each("objectives")
def test_its_examples_give_the_same_objectives(release, name):
    solved = data("solve", release / "scenarios" / name)
    assert solved["objective"] == approx(KEPT[release]["objectives"][name], rel=1e-8)


@each("json_keys")
def test_no_json_key_or_exit_code_is_lost(release, name):
    assert set(KEPT[release]["json_keys"][name]) - promises.json_keys(name, release) == set()


@every_release
def test_no_command_flag_or_default_is_lost(release):
    assert set(KEPT[release]["flags"]) - promises.flags() == set()


@every_release
def test_no_scenario_key_is_lost(release):
    assert set(KEPT[release]["scenario_keys"]) - promises.scenario_keys() == set()


@every_release
def test_nothing_of_the_python_api_is_lost(release):
    assert set(KEPT[release]["python_api"]) - promises.python_api(release) == set()


def assert_nothing_is_lost(stored, again):
    for old in stored.iterdir():
        before, now = (path.read_text("utf-8") for path in (old, again / old.name))
        if old.suffix == ".csv":
            headers = [set(next(csv.reader(text.splitlines()), ())) for text in (before, now)]
            assert headers[0] <= headers[1], old.name
        elif old.suffix == ".json":
            assert promises.keys_in(json.loads(before)) <= promises.keys_in(json.loads(now))


@every_release
def test_its_stored_run_solves_again_and_loses_no_file_column_or_key(release):
    stored, again = release / "results", Path("again")
    run("solve", stored / "resolved-scenario.yaml", "--out", again)
    assert_nothing_is_lost(stored, again)
    before, now = (json.loads((folder / "result.json").read_text()) for folder in (stored, again))
    assert now["objective"] == approx(before["objective"], rel=1e-8)


@each("stored")
def test_its_commands_write_every_file_column_and_key(release, name):
    promises.write_files(KEPT[release]["stored"][name], release, "again")
    assert_nothing_is_lost(release / name, Path("again"))


@each("stored_objectives")
def test_the_scenarios_that_it_wrote_give_the_same_objectives(release, name):
    kept = KEPT[release]["stored_objectives"][name]
    assert promises.objective(release / name) == approx(kept, rel=1e-8)


def test_no_column_of_a_map_is_lost():
    for release in (release for release, kept in KEPT.items() if "map_columns" in kept):
        assert set(KEPT[release]["map_columns"]) - promises.map_columns(release) == set()

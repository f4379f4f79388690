import csv
import io
import os
import pty
import re
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from pytest import approx

import fireharvest
from tests.support.commands import (
    SCENARIOS,
    data,
    example,
    refused,
    run,
    shared,
    shipped,
    spawn,
    write,
)
from tests.support.processes import wait_for

QUICK = {"simulate": ["--futures", 3, "-j", 1], "allowable-cut": ["--futures", 20, "-j", 1]}
PERIODS = "period harvest_volume salvage_volume harvest_area burnt_area growing_stock"
# Scripts depend on these. Add to them, but never take one away.
KEYS = {
    "solve": {
        "": "status objective",
        "periods": PERIODS,
        "schedule": "period region type age area harvest_area",
        "regeneration": "period region from_type cause to_type area",
    },
    "shadow-values": {
        "": "objective",
        "shadow_values": "period region type age area value present_value stand_value",
        "constraints": "name period value present_value",
    },
    "stand": {"stand_values": "region type age value", "rotations": "type", "yields": "type age"},
    "simulate": {
        "": "futures seed planned_objective mean_objective standard_error hindsight_objective "
        "shortfall_probability",
        "periods": "period planned mean p5 p50 p95 shortfall_probability",
    },
    "allowable-cut": {
        "": "confidence cut_per_year cut_per_year_mean_fire cut_per_year_no_fire "
        "achieved_confidence"
    },
    "compare": {"runs": "name status objective", "periods": f"name {PERIODS}"},
}


@pytest.mark.parametrize("command", KEYS)
def test_json_keys_and_the_same_columns_in_csv(command):
    arguments = (command, example("everything"), *QUICK.get(command, []))
    result = data(*arguments)
    for table, keys in KEYS[command].items():
        assert set(keys.split()) <= set(result[table][0] if table else result)
        if table:
            rows = csv.DictReader(
                io.StringIO(run(*arguments, "--format=csv", "--table", table).out)
            )
            texts = [{k: "" if v is None else str(v) for k, v in r.items()} for r in result[table]]
            assert list(rows) == texts


@pytest.mark.parametrize("path", sorted(SCENARIOS.glob("*.yaml")), ids=lambda path: path.stem)
def test_init_writes_each_example_to_stand_alone(path):
    run("init", path.stem)
    text = Path("scenario.yaml").read_text()
    assert "extends" not in text
    assert "STOCFOR" in text or "made up" in text
    assert data("solve") == data("solve", path)
    assert path.stem in run("init", "--list").out


def test_init_never_overwrites():
    write("mine")
    assert "exists already" in refused("init")
    assert Path("scenario.yaml").read_text() == "mine"
    assert "did you mean 'roading'?" in refused("init", "roding")


def test_bare_commands_read_scenario_yaml():
    assert "there is no file scenario.yaml" in refused("shadow-values")
    run("init")
    assert re.search(r" 10 +\S+ +78\.9 ", run("shadow-values").out)


def test_version():
    assert run("--version").out == f"fireharvest {fireharvest.__version__}\n"


def test_filters():
    path = example("everything")
    chosen = ("--period", 2, "--period", 13, "--type", "SPRUCE", "--region", "slope")
    rows = data("shadow-values", path, *chosen)["shadow_values"]
    assert {(r["period"], r["type"], r["region"]) for r in rows} == {
        (2, "spruce", "slope"),
        (13, "spruce", "slope"),
    }
    assert "did you mean 'slope'?" in refused("shadow-values", path, "--region", "slop")
    assert "from 1 to 13" in refused("shadow-values", path, "--period", 14)


def test_a_period_filter_does_not_hide_that_the_flow_rule_binds():
    """The base plan falls by 10% a period up to period 11, and period 1 is free."""
    command = ("shadow-values", example("base"), "--period")
    assert "may fall binds in periods 2-11" in run(*command, 1).out
    assert data(*command, 1)["constraints"] == []
    assert [row["period"] for row in data(*command, 3)["constraints"]] == [3]


def sentences(*command):
    return " ".join(run(*command).out.split())


def test_a_headline_says_what_its_figure_covers():
    chosen = ("--type", "spruce", "--region", "slope")
    assert "hectare of slope / spruce adds" in sentences(
        "shadow-values", example("everything"), *chosen
    )
    assert "first cut is 245,448 m3 a year in every run. Salvage adds from 0 to" in sentences(
        "compare", example("base"), "--vary", "salvage.fraction=0,25%", "-j", 1
    )
    assert "forbid" not in sentences("stand", example("base"))
    assert "cutting at 90, which the harvest rules forbid" in sentences(
        "stand", example("base"), "--set", "harvest.min_age=120"
    )


@pytest.mark.parametrize(("class_age", "counted"), [("middle", 70), ("end", 80)])
def test_check_says_how_ages_are_read(class_age, counted):
    shown = sentences("check", example("base"), "--set", f"horizon.class_age={class_age}")
    assert f"stands of 60-80 years count as {counted}" in shown


def test_one_breakdown_at_a_time():
    assert "one of type and region" in refused(
        "solve", example("base"), "--by", "type", "--by", "region"
    )


@pytest.mark.parametrize("by", ["type", "region"])
def test_breakdowns_add_up(by):
    result = data("solve", example("everything"), "--by", by, "--ages")
    for key in ("harvest_volume", "salvage_volume", "growing_stock"):
        parts = [row[key] for row in result["breakdown"] if row["period"] == 5]
        assert sum(parts) == approx(result["periods"][4][key])
    assert sum(row["area"] for row in result["age_structure"] if row["period"] == 1) == 48_800


def seventy_strata():
    names = [f"[bold]a very long name for timber type number {n}" for n in range(35)]
    rows = [
        {"region": region, "type": name, "age": 30 + 4 * n, "area": 9e6}
        for region in ("北の谷", "south")
        for n, name in enumerate(names)
    ]
    curves = {name: {50: 20 + n, 150: 300} for n, name in enumerate(names)}
    scenario = {"extends": str(example("base")), "inventory": rows, "volume_curves": curves}
    return write(scenario | {"objective": "value", "harvest": {"price": 900}})


@pytest.mark.parametrize("command", [*KEYS, "check", "solve --ages --by type"])
@pytest.mark.sweep
def test_tables_fit_80_columns_with_no_number_cut_off(command):
    from rich.cells import cell_len

    out = run(*command.split(), seventy_strata(), *QUICK.get(command, [])).out
    assert max(map(cell_len, out.splitlines())) <= 80
    assert not re.search(r"…|\x1b|\d,\d{1,2}\b", out)


def test_figures_are_printed_whole_and_names_as_typed():
    out = run("solve", seventy_strata()).out
    assert "[bold]a" in out
    for row in data("solve")["periods"]:
        for key in ("harvest_volume", "growing_stock", "net_value"):
            assert f" {row[key]:,.0f}" in out


def test_a_name_cannot_give_orders_to_the_terminal():
    assert run("check", example("base"), "--set", 'name="\\e[2J"').out.startswith("\\x1b[2J\n")


@pytest.mark.parametrize("command", ["solve", "shadow-values"])
def test_the_real_forest_is_readable(command):
    out = run(command, shared("tsa24/fire.yaml")).out
    assert "328,234,272.8" in out
    assert max(map(len, out.splitlines())) <= 80
    assert len(out.splitlines()) < 120


def test_colour_and_progress_only_in_a_terminal():
    command = ("solve", example("base"), "--method", "decompose")
    out, err = spawn(*command).communicate()
    assert ("\x1b" in out, err) == (False, "")
    reader, terminal = pty.openpty()
    process = spawn(*command, stdout=terminal, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    shown = b""
    while b"stand at the end" not in shown:
        shown += os.read(reader, 4096)
    assert process.wait() == 0
    assert b"\x1b[1m" in shown
    assert re.search(rb"gap \d\.\de", shown)


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_a_closed_pipe_is_no_error(form):
    process = spawn("shadow-values", example("everything"), "--format", form)
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        process = spawn("solve", example("base"), stdout=full)
    assert process.communicate()[1] == "error: [Errno 28] No space left on device\n"
    assert process.returncode == 1


@pytest.mark.sweep
def test_ctrl_c_in_a_long_solve():
    process = spawn("solve", shared("tsa24/fire.yaml"), "--set=horizon.periods=150", "--method=lp")
    wait_for(lambda: psutil.Process(process.pid).num_threads() > 1)  # HiGHS has started
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=60)
    assert (out, err.splitlines()[1:]) == ("", ["Interrupted."])  # after the warning on ages
    assert process.returncode == 130


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"pyomo", "numpy", "pydantic"}),
        (["check", example("everything")], {"pyomo", "highspy"}),
        (["solve", example("everything")], {"pyomo.environ", "scipy", "pandas", "plotly"}),
    ],
)
def test_commands_import_only_what_they_use(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "fireharvest", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & unwanted


@pytest.mark.parametrize("name", ["timber-supply", "fuel-treatment", "after-fire", "stand-map"])
def test_the_worked_examples_load_with_no_warning(name):
    assert data("check", shipped(name))["warnings"] == []

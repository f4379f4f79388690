"""The HTML reports, opened in a browser."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

from tests.support.commands import data, example, run, shared, variant, write
from tests.support.layers import save_layer, strips

CHROMIUM = shutil.which("chromium")
FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"
HOSTILE = "</script><img src=x onerror=alert(1)><a href='//x'>&amp;"

pytestmark = pytest.mark.sweep  # each page takes a browser some seconds


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        assert not os.environ.get("CI"), "CI must install chromium"
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS.split())


@pytest.fixture
def opened(browser):
    """Runs a command and opens its report, which may then log no error and ask for nothing."""
    page, faults = browser.new_page(offline=True), []
    url = Path("report.html").resolve().as_uri()
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url != url and faults.append(request.url))

    def open_report(*command):
        run(*command, "--report", "report.html")
        page.goto(url)
        page.wait_for_function(
            "() => [...document.querySelectorAll('.chart')].every(c => c.querySelector('.trace'))"
        )
        return page

    yield open_report
    page.close()
    assert faults == []


SHARED_CHARTS = ("Mean cut and salvage", "The buffer of growing stock")


@pytest.mark.parametrize(
    ("command", "titles"),
    [
        (
            "solve",
            [
                *("Cut and salvage by period", "Growing stock", "Age structure by timber type"),
                *("Limit: mill capacity", "Limit: old forest"),
            ],
        ),
        ("shadow-values", ["Shadow values by age and period"]),
        ("stand", ["Long-run yield by rotation age", "Stand value by age"]),
        (
            "simulate --futures 10 -j 1",
            ["Simulated harvests", *SHARED_CHARTS, "Chance of a shortfall"],
        ),
        (
            "allowable-cut --futures 30 -j 1",
            [
                "Cut against risk",
                "Growing stock left at the end",
                "Harvests in the fresh futures",
                *SHARED_CHARTS,
            ],
        ),
        ("compare --vary discount_rate=2%,4% -j 1", ["Cut and salvage", "Growing stock"]),
    ],
)
def test_the_charts_are_drawn(opened, command, titles):
    page = opened(*command.split(), example("everything"))
    assert page.locator("h2").all_inner_texts() == [*titles, "Tables", "Assumptions"]
    assert page.locator("h1 + .findings li").count()
    for chart in page.locator(".chart").all():
        assert chart.locator(".trace path").count()
        assert chart.locator(".ytitle").text_content()


def test_the_chart_shows_the_plan_and_its_band(opened):
    traces = opened("solve", example("base")).evaluate("document.querySelector('.chart').data")
    drawn = {trace["name"]: trace["y"] for trace in traces}
    volumes = [row["harvest_volume"] for row in data("solve", example("base"))["periods"]]
    assert drawn["Cut"] == approx(volumes)
    assert drawn["Flow floor"][1:] == approx([0.9 * volume for volume in volumes[:-1]])


@pytest.mark.parametrize("command", ["solve", "stand", "shadow-values"])
def test_many_strata_stay_legible(opened, command):
    page = opened(command, shared("tsa24/fire.yaml"))
    assert 1 < page.locator(".chart").last.locator(".legendtext").count() <= 8


def test_the_menu_shows_one_stratum(opened):
    page = opened("shadow-values", example("everything"))
    page.select_option("select", "slope / spruce")
    shown = page.evaluate("document.querySelector('.chart').data.filter(t => t.visible)")
    chosen = ("--region", "slope", "--type", "spruce", "--period", 1)
    rows = data("shadow-values", example("everything"), *chosen)["shadow_values"]
    assert shown[0]["y"] == approx([row["value"] for row in rows])


@pytest.mark.parametrize("command", ["solve", "stand", "shadow-values", "compare"])
def test_names_stay_text(opened, command):
    limit = {"name": HOSTILE, "quantity": "harvest_area", "max": 100}
    scenario = {
        "extends": str(example("base")),
        "name": HOSTILE,
        "volume_curves": {HOSTILE: {70: 100}},
        "inventory": [{"type": name, "age": 70, "area": 900} for name in (HOSTILE, "spruce")],
        "limits": [limit],
    }
    page = opened(command, write(scenario), *[example("base")] * (command == "compare"))
    assert page.locator("img, a").count() == 0
    assert any(HOSTILE in text for text in page.locator(".legendtext, option").all_text_contents())
    assert HOSTILE in page.locator("table").last.text_content() + page.inner_text("body")


def stand_map():
    """Two old stands, with a young one in the hole of the first, and one with no shape."""
    old, other = strips([30, 10])
    young = old.buffer(-100)
    fields = {"type": ["spruce"] * 4, "age": [150, 150, 30, 30], "area": [22, 10, 8, 1]}
    save_layer("s.gpkg", [old - young, other, young, None], fields)
    return variant("inventory: s.gpkg")


def test_the_map_is_drawn_and_coloured_as_its_key_says(opened):
    page = opened("solve", stand_map())
    assert "nothing of adjacency" in page.inner_text(".map .note")
    assert "for want of a polygon: 1 stand" in page.inner_text(".map .note")
    old, other, young = (path.bounding_box() for path in page.locator(".map path").all())
    assert old["width"] / old["height"] == approx(0.3, abs=0.01)
    assert old["x"] < young["x"] < other["x"]

    def labels():
        return page.evaluate("""() => [...document.querySelectorAll(".map path")].map(path =>
            [...document.querySelectorAll(".keys:not([hidden]) i")].find(key =>
                key.style.backgroundColor === getComputedStyle(path).fill
            ).parentElement.innerText)""")

    low = int(data("solve")["periods"][0]["harvest_area"] / 32 * 5) * 20
    assert labels() == [f"{low}% to {low + 20}%"] * 2 + ["None"]
    page.select_option(".map select", index=1)
    worth = {
        row["age"]: row["value"] for row in data("shadow-values", "--period", 1)["shadow_values"]
    }
    for label, age in zip(labels(), (150, 150, 30), strict=True):
        least, most = map(float, label.split(" to "))
        assert least < worth[age] <= most


def test_a_large_map_is_left_to_a_gis(opened, monkeypatch):
    monkeypatch.setattr("fireharvest.output.drawn_map.MOST_STANDS_DRAWN", 3)
    page = opened("shadow-values", stand_map())
    assert "draws up to 3 stands, and the layer has 4" in page.inner_text(".map")
    assert page.locator(".map path").count() == 0

"""The HTML reports, opened in a browser."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

from tests.support.commands import data, example, run, shared, write

CHROMIUM = shutil.which("chromium")
FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"
HOSTILE = "</script><img src=x onerror=alert(1)><a href='//x'>&amp;"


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


@pytest.mark.parametrize(
    ("command", "titles"),
    [
        (
            "solve",
            ["Harvest and salvage by period", "Growing stock", "Age structure by timber type"],
        ),
        ("shadow-values", ["Shadow values by age and period"]),
        ("stand", ["Long-run yield by rotation age", "Stand value by age"]),
        (
            "simulate --futures 10 -j 1",
            ["Simulated harvests", "Growing stock", "Chance of breaking a constraint"],
        ),
        ("allowable-cut --futures 20 -j 1", ["Cut against risk", "Growing stock left at the end"]),
        ("compare --vary discount_rate=2%,4% -j 1", ["Harvest and salvage", "Growing stock"]),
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
    assert drawn["Harvest"] == approx(volumes)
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

"""The README and the manual: their commands run as written, and print what the pages show."""

import re
from pathlib import Path

import pytest

from tests.refresh_docs import refresh
from tests.support.commands import ROOT, data, example, run
from tests.support.pages import BLOCK, GAP, PAGES, having, outputs, with_commands


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def worked_cases_as_sweeps(pages):
    """The README and the guide run whole analyses, which take a few minutes in all."""
    return [
        pytest.param(page, marks=[pytest.mark.sweep] * (page.parent.name != "reference"))
        for page in pages
    ]


@named(worked_cases_as_sweeps(with_commands()))
def test_commands_run_and_print_what_is_shown(page):
    """A text block is part of the output of the block before it. `...` marks a gap."""
    for block, printed in outputs(page.read_text("utf-8"), Path.cwd()):
        for passage in GAP.split(block[2]):
            assert passage in printed, "python -m tests.refresh_docs rewrites the page"


def test_refreshing_a_page_keeps_its_gaps_and_names_stale_figures(capsys):
    code = "```sh\nprintf 'Cut 1,250 m3 a\\nyear.\\nOther words.\\nIt held in 93%%.\\n'\n```\n"
    (page := Path("page.md")).write_text(
        f"{code}```text\nCut 900 m3 a year.\n...\nIt held in 88%.\n```\nSo cut 900.\n"
    )
    assert refresh(page)
    assert page.read_text() == (
        f"{code}```text\nCut 1,250 m3 a\nyear.\n...\nIt held in 93%.\n```\nSo cut 900.\n"
    )
    assert "has lost: 900" in capsys.readouterr().out
    page.write_text(unlike := f"{code}```text\nNothing of the kind\n```\n")
    assert not refresh(page)
    assert page.read_text() == unlike


def test_the_readme_lists_every_page():
    links = re.findall(r"\]\((docs/[^)#]+)", PAGES[0].read_text("utf-8"))
    assert set(PAGES[1:]) <= {ROOT / link for link in links}


@named(having("\nmake "))
def test_make_targets_exist(page):
    targets = set(re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE))
    assert set(re.findall(r"^make ([\w-]+)", page.read_text("utf-8"), re.MULTILINE)) <= targets


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@named(having("]("))
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.is_file(), link
        assert not anchor or anchor in anchors(target), link


def words_in_code():
    text = "".join(page.read_text("utf-8") for page in PAGES[1:] if page.parent.name != "guide")
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", text))))


def test_every_scenario_key_is_documented():
    schema = run("schema").json
    sections = [schema, *schema["$defs"].values()]
    keys = {key for section in sections for key in section.get("properties", ())}
    assert "max_decrease" in keys
    assert keys - words_in_code() == set()


@pytest.mark.parametrize(
    "command",
    [
        "check",
        "solve --ages --by type",
        "shadow-values",
        "stand",
        "compare --jobs 1",
        "simulate --jobs 1 --futures 5",
        "hedge --jobs 1 --caution 3,10 --set fire.variability.annual_cv=0",
        "allowable-cut --jobs 1 --futures 30 --start 150000,160000",
    ],
)
def test_every_json_key_is_documented(command):
    result = data(*command.split(), example("base"), "--set", "horizon.periods=4")
    rows = [row for table in result.values() if isinstance(table, list) for row in table[:1]]
    keys = {re.sub("_(no_fire|change)$", "", key) for row in (result, *rows) for key in row}
    assert keys - words_in_code() == set()

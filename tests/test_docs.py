"""The README and the manual: their commands run as written, and print what the pages show."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.commands import COMMAND, ROOT, data, example, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These install from the network. CI itself calls make, and test_install.py tries pip.
SET_UP = re.compile(r"^(make|pip) .*$", re.MULTILINE)


def named(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def having(text):
    return [page for page in PAGES if text in page.read_text("utf-8")]


def execute(*command):
    path = f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(
        command,
        env=os.environ | {"PATH": path, "PYTHONIOENCODING": "utf-8"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert ran.returncode == 0, f"{command[-1]}\n{ran.stdout}"
    return ran.stdout


@named([page for page in having("```sh") if page.name != "performance.md"])
def test_commands_run_and_print_what_is_shown(page):
    """A text block is part of the output of the block before it. `...` marks a gap."""
    printed = ""
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "sh":
            printed = execute("bash", "-euo", "pipefail", "-c", SET_UP.sub("", code))
        elif language == "python":
            printed = execute(sys.executable, "-c", code)
        elif language == "text":
            for passage in code.split("...\n"):
                assert passage in re.sub(r" +$", "", printed, flags=re.MULTILINE)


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
    text = "".join(page.read_text("utf-8") for page in PAGES[1:])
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
        "allowable-cut --jobs 1 --futures 20",
    ],
)
def test_every_json_key_is_documented(command):
    result = data(*command.split(), example("base"))
    rows = [row for table in result.values() if isinstance(table, list) for row in table[:1]]
    keys = {re.sub("_(no_fire|change)$", "", key) for row in (result, *rows) for key in row}
    assert keys - words_in_code() == set()

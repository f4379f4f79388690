"""The pages of the manual, and what their commands print."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.support.commands import COMMAND, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
GAP = re.compile(r"^\.\.\.\n", re.MULTILINE)
# These install from the network. CI itself calls make, and test_install.py tries pip.
SET_UP = re.compile(r"^(make|pip) .*$", re.MULTILINE)


def having(text):
    return [page for page in PAGES if text in page.read_text("utf-8")]


def with_commands():
    return [page for page in having("```sh") if page.name != "performance.md"]


def execute(folder, *command):
    path = f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"
    ran = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONIOENCODING": "utf-8", "COLUMNS": "80"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    assert ran.returncode == 0, f"{command[-1]}\n{ran.stdout}"
    return re.sub(r" +$", "", ran.stdout, flags=re.MULTILINE)


def outputs(text, folder):
    """Run a page's code. Gives each text block, with what the code before it printed."""
    printed = ""
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "sh":
            printed = execute(folder, "bash", "-euo", "pipefail", "-c", SET_UP.sub("", code))
        elif language == "python":
            printed = execute(folder, sys.executable, "-c", code)
        elif language == "text":
            yield block, printed

import json
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from fireharvest.cli.app import app

ROOT = Path(__file__).parents[2]
SCENARIOS = ROOT / "scenarios"
SHARED = ROOT.parent / "shared" / "data"
COMMAND = str(Path(sys.executable).with_name("fireharvest"))
SPAWNED = []  # conftest.py stops those that a test leaves running


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments, code=0):
    """Run a command in this process. A crash is raised, and `code=None` accepts any exit code."""
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert code is None or result.exit_code == code, result.output
    return Ran(result.exit_code, result.stdout, result.stderr)


def data(*arguments, code=0):
    return run(*arguments, "--format", "json", code=code).json


def refused(*arguments):
    """The message of a command that must exit with 2, and print no result."""
    ran = run(*arguments, code=2)
    assert not ran.out
    return ran.err


def spawn(*arguments, **options):
    """Start the installed command in a process group of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # Tests that run as a background job ignore Ctrl-C, and the command would inherit that.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        command = [COMMAND, *map(str, arguments)]
        SPAWNED.append(subprocess.Popen(command, start_new_session=True, **pipes | options))
    finally:
        signal.signal(signal.SIGINT, inherited)
    return SPAWNED[-1]


def example(name):
    """As it was released, where it was: tests' known answers rest on these, with no fire level."""
    released = ROOT / f"tests/release/05c1ffa/scenarios/{name}.yaml"
    return released if released.exists() else shipped(name)


def shipped(name):
    return SCENARIOS / f"{name}.yaml"


def shared(path):
    if not (SHARED / path).exists():
        pytest.skip("the ws3 example data is not beside this checkout")
    return SHARED / path


def sets(*overrides):
    return [word for override in overrides for word in ("--set", override)]


def write(content, name="scenario.yaml"):
    """Write text, bytes, or a dict as YAML, in the scratch folder."""
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, dict):
        content = yaml.safe_dump(content, sort_keys=False)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def variant(text, name="scenario.yaml"):
    """The base example, extended by some YAML."""
    return write(f"extends: {example('base')}\n{text}\n", name)

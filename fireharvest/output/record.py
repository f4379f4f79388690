"""The record of a run: what it read, and what it ran on."""

import platform
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib.metadata import version

from fireharvest import __version__
from fireharvest.report.parts import Record
from fireharvest.scenario.load import Scenario

RECORD_FORMAT = 1


def resolved_names(number: int, count: int) -> tuple[str, str]:
    """The files of a resolved scenario and its inventory. Of several, each has a number."""
    suffix = f"-{number}" if count > 1 else ""
    return f"resolved-scenario{suffix}.yaml", f"resolved-inventory{suffix}.csv"


def run_record(
    arguments: Sequence[str], seed: int | None, scenarios: Sequence[tuple[str, Scenario | None]]
) -> Record:
    packages = {name: version(name) for name in ("highspy", "pyomo", "numpy", "scipy")}
    return {
        "format": RECORD_FORMAT,
        "time": datetime.now(UTC).isoformat(timespec="seconds"),
        "arguments": list(arguments),
        "seed": seed,
        "versions": {"fireharvest": __version__, "python": platform.python_version(), **packages},
        "runs": [
            {
                "name": name,
                "resolved_scenario": resolved_names(number, len(scenarios))[0],
                "inputs": [{"path": str(p), "sha256": sha} for p, sha in scenario.files.items()],
            }
            for number, (name, scenario) in enumerate(scenarios, 1)
            if scenario
        ],
    }

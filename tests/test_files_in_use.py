"""An output that another program holds open, as Excel does on Windows."""

from pathlib import Path

import pytest

from tests.support.commands import example, refused, run, write


@pytest.fixture
def locked(monkeypatch):
    """Gives a function that makes a method of Path fail on periods.csv, as Windows would."""

    def lock(method):
        real = getattr(Path, method)

        def guarded(*arguments, **options):
            if any(str(argument).endswith("periods.csv") for argument in arguments):
                raise PermissionError(13, "Permission denied")
            return real(*arguments, **options)

        monkeypatch.setattr(Path, method, guarded)

    write("old", "results/periods.csv")
    return lock


def test_a_file_that_is_open_already_is_refused_before_any_is_written(locked):
    locked("open")
    assert "close it" in refused("solve", example("base"), "--out", "results")
    assert [path.name for path in Path("results").iterdir()] == ["periods.csv"]


def test_a_file_that_is_opened_during_the_run_is_named_and_so_are_the_others(locked):
    locked("replace")
    not_written, written = run("solve", example("base"), "--out", "results", code=1).err.split(
        "These were written:"
    )
    assert "periods.csv: Permission denied; if it is open" in not_written
    assert Path("results/periods.csv").read_text() == "old"
    others = {path.name for path in Path("results").iterdir()} - {"periods.csv"}
    assert {"schedule.csv", "result.json", "run.json"} <= others
    assert {Path(line.strip()).name for line in written.strip().splitlines()} == others

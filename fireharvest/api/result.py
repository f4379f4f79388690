"""What a command found, for a Python caller."""

from collections.abc import Iterable
from typing import Any

from fireharvest.report.parts import Report, records


class Findings:
    """Each key of the command's JSON is an attribute, and each table is a list of dicts.

    `print` gives what the command prints.
    """

    def __init__(self, report: Report, warnings: Iterable[object]) -> None:
        self._report = report
        self.warnings = list(dict.fromkeys(map(str, warnings)))
        vars(self).update(report.summary())

    def __getattr__(self, name: str) -> Any:
        """A table may be long, so it is made when it is first asked for."""
        if name.startswith("_") or name not in self._tables():
            raise AttributeError(f"the result has no '{name}'; dir() lists what it has")
        table = vars(self)[name] = records(self._report.table(name))
        return table

    def __dir__(self) -> list[str]:
        return [name for name in {*vars(self), *self._tables()} if not name.startswith("_")]

    def __repr__(self) -> str:
        return "\n".join([self._report.title, *self._report.findings()])

    def __str__(self) -> str:
        from fireharvest.output.terminal import render

        return render(self._report)

    def _tables(self) -> tuple[str, ...]:
        return self._report.table_names + self._report.file_table_names

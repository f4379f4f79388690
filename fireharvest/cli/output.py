"""Load a command's input, and send its report wherever the options ask."""

import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from fireharvest.cli.console import say
from fireharvest.cli.options import Format
from fireharvest.cli.stands import check_map, has_changed, mapped_features
from fireharvest.errors import MOST_PROBLEMS_SHOWN, FireharvestError, Problem, refuse
from fireharvest.files import check_writable, keep_copy, whole_files
from fireharvest.forest.arrays import Forest
from fireharvest.forest.build.forest import build_forest
from fireharvest.forest.build.warnings import warnings_about
from fireharvest.output.data import write_csv, write_json
from fireharvest.report.parts import Report
from fireharvest.scenario.load import Scenario, load_scenario
from fireharvest.words import suggestion

if TYPE_CHECKING:
    from fireharvest.api.result import Findings
    from fireharvest.report.stand_map import FirstPeriod, StandMap

NOT_FOLDERS = (".csv", ".json", ".xls", ".html", ".yaml", ".txt", ".gpkg")


@dataclass
class Output:
    tables: Sequence[str]  # every table that the report will have
    format: Format
    table: str | None
    out: Path | None
    page: Path | None = None
    model: Path | None = None
    map: Path | None = None
    scenarios: Sequence[tuple[str, Scenario | None]] = field(default=(), init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    files: dict[Path, str] = field(default_factory=dict, init=False)  # read with no scenario

    def __post_init__(self) -> None:
        if self.table and self.table not in self.tables:
            raise refuse(f"found '{self.table}'; {suggestion(self.table, self.tables)}", "--table")
        if self.table and self.format == Format.table:
            raise refuse("goes with --format csv or --format json", "--table")
        if self.out and self.out.suffix.lower() in NOT_FOLDERS:
            raise refuse(f"found {self.out}; give a folder, or a file that ends in .xlsx", "--out")
        for flag, path, suffixes in (
            ("--report", self.page, (".html", ".htm")),
            ("--write-model", self.model, (".mps", ".lp")),
            ("--map", self.map, (".gpkg",)),
        ):
            if path and path.suffix.lower() not in suffixes:
                raise refuse(f"found {path}; end the name in {' or '.join(suffixes)}", flag)

    def load(self, path: Path, overrides: list[str] | None) -> tuple[Scenario, Forest]:
        scenario = load_scenario(path, overrides or ())
        forest = build_forest(scenario)
        self.warn(warnings_about(scenario, forest))
        self.prepare([(scenario.name, scenario)])
        return scenario, forest

    def warn(self, problems: Iterable[Problem]) -> None:
        self.warnings = list(dict.fromkeys(map(str, problems)))
        for warning in self.warnings[:MOST_PROBLEMS_SHOWN]:
            say(warning, "warning")
        if (more := len(self.warnings) - MOST_PROBLEMS_SHOWN) > 0:
            say(f"and {more:,} more, which --format json lists", "warning")

    def report_of(self, found: "Findings") -> Report:
        """After giving the warnings that the run itself has added."""
        for warning in found.warnings:
            if warning not in self.warnings:
                say(warning, "warning")
        self.warnings = found.warnings
        return found._report

    def prepare(
        self, scenarios: Sequence[tuple[str, Scenario | None]], other_inputs: Sequence[Path] = ()
    ) -> None:
        """Make sure, before any long work, that the files can be written."""
        self.scenarios = scenarios
        paths = [path for path in (self.page, self.model, self.map) if path]
        if self.out and self._is_workbook:
            paths.append(self.out)
        elif self.out:
            from fireharvest.output.record import resolved_names

            names = ["result.json", "run.json", *(f"{name}.csv" for name in self.tables)]
            for number in range(1, len(scenarios) + 1):
                names += resolved_names(number, len(scenarios))
            paths += [self.out / name for name in names]
        inputs = {path for _, scenario in scenarios if scenario for path in scenario.files}
        check_writable(paths, {*inputs, *other_inputs, *self.files})
        if self.map and (scenario := scenarios[0][1]):
            check_map(self.map, scenario)

    def send(self, report: Report, first_period: "Callable[[], FirstPeriod] | None" = None) -> None:
        """Files come first, so that a closed pipe cannot lose them.

        A command that can map its decision gives `first_period`, which is called only for a map.
        """
        stands = self._stand_map(first_period) if first_period and (self.map or self.page) else None
        if self.out or self.page:
            with whole_files() as stand_in:
                self._write_files(report, stands, stand_in)
            say(f"Wrote {' and '.join(str(path) for path in (self.out, self.page) if path)}")
        if self.map:
            self._write_map(self.map, stands)
        if self.format == Format.json:
            self._json(report, [self.table] if self.table else report.table_names, sys.stdout)
        elif self.format == Format.csv:
            write_csv(report.table(self.table or report.table_names[0]), sys.stdout)
        else:
            from fireharvest.output.terminal import render

            sys.stdout.write(render(report))

    @property
    def _is_workbook(self) -> bool:
        return self.out is not None and self.out.suffix.lower() == ".xlsx"

    def _json(self, report: Report, tables: Sequence[str], file: TextIO) -> None:
        write_json(report, tables, {"warnings": self.warnings}, file)

    def _stand_map(self, first_period: "Callable[[], FirstPeriod]") -> "StandMap | None":
        scenario = self.scenarios[0][1]
        if not scenario or not (features := mapped_features(scenario)):
            return None
        if has_changed(features, scenario):
            say(f"{features.layer.place} changed during the run, so there is no map", "warning")
            return None
        from fireharvest.report.stand_map import stand_map

        return stand_map(scenario, features, first_period())

    def _write_map(self, path: Path, stands: "StandMap | None") -> None:
        from fireharvest.output.earlier_map import check_replaceable
        from fireharvest.output.geopackage import write_geopackage
        from fireharvest.report.stand_map import BY_CLASS

        if stands is None:
            raise FireharvestError(f"{path} was not written; run the command again")
        with whole_files() as stand_in:
            notes = write_geopackage(stands, stand_in(path))
            check_replaceable(path)  # again, since it may have been edited during a long solve
        for note in map(str, notes):
            if note not in self.warnings:
                say(note, "warning")
        say(f"Wrote {path}. {BY_CLASS}")

    def _write_files(
        self, report: Report, stands: "StandMap | None", stand_in: Callable[[Path], Path]
    ) -> None:
        from fireharvest.output.earlier_results import is_our_workbook, results_in
        from fireharvest.output.record import resolved_names, run_record
        from fireharvest.scenario.write import inventory_columns, resolved_yaml

        if self.page:
            from fireharvest.output.page import page

            loaded = [(name, scenario) for name, scenario in self.scenarios if scenario]
            html = page(report, loaded, self.warnings, stands)
            stand_in(self.page).write_text(html, encoding="utf-8", errors="replace")
        if (folder := self.out) is None:
            return
        record = run_record(sys.argv[1:], report.summary().get("seed"), self.scenarios)
        if self.files:
            record["inputs"] = [{"path": str(p), "sha256": sha} for p, sha in self.files.items()]
        if self._is_workbook:
            from fireharvest.output.workbook import write_workbook

            if not is_our_workbook(folder):
                _keep(folder, stand_in)
            write_workbook(report, record, stand_in(folder))
            return
        results = results_in(folder)

        def create(name: str) -> TextIO:
            if name not in results:
                _keep(folder / name, stand_in)
                results.add(name)
            return stand_in(folder / name).open("w", encoding="utf-8", errors="replace", newline="")

        for name in self.tables:
            # An earlier run's file is emptied, so that it cannot pass for this run's.
            if report.is_unused(name) and f"{name}.csv" not in results:
                continue
            with create(f"{name}.csv") as file:
                write_csv(report.table(name), file)
        with create("result.json") as file:
            self._json(report, report.table_names, file)
        for number, (_, scenario) in enumerate(self.scenarios, 1):
            if scenario:
                scenario_file, inventory_file = resolved_names(number, len(self.scenarios))
                with create(scenario_file) as file:
                    file.write(resolved_yaml(scenario, inventory_file))
                with create(inventory_file) as file:
                    write_csv(inventory_columns(scenario), file)
        with create("run.json") as file:
            file.write(json.dumps(record | {"files": sorted(results)}, indent=2) + "\n")


def _keep(path: Path, stand_in: Callable[[Path], Path]) -> None:
    if copy := keep_copy(path, stand_in):
        say(f"{path} held your own work, which is kept as {copy}", "warning")

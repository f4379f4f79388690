"""YAML as a tree of dicts, lists and Text.

No scalar is converted here. The schema knows which keys are numbers and which are names, so
`NO` and `007` stay names and `010` is ten.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario.odd_spaces import describe_space, misleading_space, trimmed
from fireharvest.tables.source import Text, located
from fireharvest.words import quoted

MOST_DEPTH = 20
MOST_VALUES = 2_000_000
TOO_DEEP = f"nested more than the limit of {MOST_DEPTH} levels deep"
NULLS = {"", "~", "null", "Null", "NULL"}
HARMLESS_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq")
}


def parse_yaml(
    text: str, where: Callable[[int], str], folder: Path, problems: list[Problem]
) -> Any:
    """Parse one document. `where` names a line; duplicate keys are added to `problems`."""
    if control := yaml.reader.Reader.NON_PRINTABLE.search(text):
        message = "holds a control character, which YAML does not allow; retype the line"
        raise refuse(message, where=where(_line_of(control.start(), text)))
    if (odd := misleading_space(text, _events)) is not None:
        raise refuse(describe_space(text, odd), where=where(_line_of(odd, text)))
    try:
        return _Builder(_events(text), where, folder, problems).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, where) from None


def _events(text: str) -> Iterator[Any]:
    yield from yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _line_of(position: int, text: str) -> int:
    return text.count("\n", 0, position) + 1


def _syntax_error(
    error: yaml.MarkedYAMLError, text: str, where: Callable[[int], str]
) -> ScenarioError:
    line = error.problem_mark.line if error.problem_mark else 0
    if "nesting depth" in str(error.problem):  # libyaml reads ahead, and meets its own limit first
        return refuse(TOO_DEEP, where=where(line + 1))
    shown = "".join(text.split("\n")[line : line + 1])
    if "\t" in shown:
        advice = "indent with spaces, not tabs"
    elif error.context_mark and error.context_mark.line != line:
        advice = (
            f"check the indentation, brackets and quotes from line {error.context_mark.line + 1}"
        )
    else:
        advice = "check the indentation, and put quotes round text that holds ': ' or brackets"
    message = f"not valid YAML ({error.problem}) at {quoted(shown.strip())}; {advice}"
    return refuse(message, where=where(line + 1))


class _Builder:
    def __init__(
        self,
        events: Iterator[Any],
        where: Callable[[int], str],
        folder: Path,
        problems: list[Problem],
    ) -> None:
        self.events = events
        self.where = where
        self.folder = folder
        self.problems = problems
        self.values = 0  # as if every alias were written out
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the node, its values, its height
        self.deepest = 0

    def document(self) -> Any:
        tree = None
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                node = self.node(event, 0)
                if tree is not None and node is not None:
                    raise self.error(event, "a second YAML document starts here; remove the '---'")
                tree = tree if node is None else node
        return tree

    def node(self, event: Any, depth: int, is_key: bool = False) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"*{event.anchor} refers to no finished &{event.anchor}")
            node, values, height = self.anchors[event.anchor]
            self.grow(event, values, depth + height)
            return node
        if event.tag not in HARMLESS_TAGS:
            raise self.error(event, f"YAML tags such as '{event.tag}' are not read; remove it")
        values_before, deepest_before = self.values, self.deepest
        self.deepest = depth
        self.grow(event, 1, depth)
        if isinstance(event, yaml.MappingStartEvent):
            node = self.mapping(depth + 1)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = [self.node(item, depth + 1) for item in self.children()]
        else:
            node = self.scalar(event, is_key)
        if event.anchor:
            self.anchors[event.anchor] = (node, self.values - values_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return node

    def scalar(self, event: Any, is_key: bool) -> Text | None:
        is_unquoted = event.implicit[0]
        value = trimmed(event.value) if is_unquoted else event.value
        if is_unquoted and value in NULLS and not is_key:
            return None
        return located(value, self.where(event.start_mark.line + 1), self.folder)

    def mapping(self, depth: int) -> dict[str, Any]:
        entries: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        keys: dict[str, Text] = {}
        for event in self.children():
            key = self.node(event, depth, is_key=True)
            if not isinstance(key, Text):
                raise self.error(event, f"found {quoted(key)} where a key should be")
            value = self.node(next(self.events), depth)
            if key == "<<":
                for source in reversed(value if isinstance(value, list) else [value]):
                    if not isinstance(source, dict):
                        raise self.error(event, "'<<' takes a mapping, or a list of them")
                    inherited |= source
            elif key in keys:
                message = f"given twice (first at {keys[key].where}); keep one"
                self.problems.append(Problem(message, key, key.where))
            else:
                keys[key] = key
                entries[key] = value
        return inherited | entries

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def grow(self, event: Any, values: int, depth: int) -> None:
        self.values += values
        self.deepest = max(self.deepest, depth)
        if depth > MOST_DEPTH:
            raise self.error(event, TOO_DEEP)
        if self.values > MOST_VALUES:
            message = (
                f"over the limit of {MOST_VALUES:,} values, with aliases expanded; "
                "move large tables to CSV files"
            )
            raise self.error(event, message)

    def error(self, event: Any, message: str) -> ScenarioError:
        return refuse(message, where=self.where(event.start_mark.line + 1))

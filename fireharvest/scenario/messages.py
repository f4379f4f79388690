"""Validation, with pydantic's errors reworded as problems that name their file and line."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from fireharvest.errors import Problem, ScenarioError
from fireharvest.scenario.sections import Section, section_in
from fireharvest.tables.names import Names
from fireharvest.tables.source import locate
from fireharvest.words import quoted, suggestion

S = TypeVar("S", bound=Section)


def validate(
    section: type[S],
    tree: dict[str, Any],
    where: str,
    names: Mapping[str, Names] | None = None,
    prefix: str = "",
) -> S:
    """`where` is the place to name for a fault that has no line, such as a missing key."""
    try:
        return section.model_validate(tree, context=names)
    except ValidationError as error:
        problems = []
        for fault in error.errors(include_url=False):
            path = [part for part in fault["loc"] if part != "[key]"]
            key = ".".join(map(str, [prefix, *path] if prefix else path))
            key = key.replace("terminal_curves", "terminal", 1)
            problems.append(Problem(_reword(fault, section), key, locate(tree, path) or where))
        raise ScenarioError(problems) from None


def unknown_key(key: str, valid: list[str]) -> str:
    if key.isdigit():
        return "unknown key; if it is the end of a number, write the number with no comma"
    if ":" in key:
        return "unknown key; put a space after the colon"
    return f"unknown key; {suggestion(key, valid)}"


def _reword(fault: ErrorDetails, root: type[Section]) -> str:
    kind, found = fault["type"], quoted(fault["input"])
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    section, key = _section_at(root, fault["loc"][:-1]), str(fault["loc"][-1])
    if kind == "extra_forbidden":
        keys = [name for name in section.by_key() if name != "terminal_curves"]
        return unknown_key(key, keys + ["inventory", "extends"] * ("horizon" in keys))
    if kind == "missing":
        return f"missing; add it ({_description(section, key)})"
    if kind == "list_type":
        return f"found {found}; write a list of rows, each starting with '- ', or a file name"
    inner = _section_at(root, fault["loc"])
    if kind == "model_type":
        return f"found {found}; write a mapping with keys from: {', '.join(inner.by_key())}"
    return f"found {found}; write a mapping, as in {{key: value}}"


def _section_at(section: type[Section], path: tuple[int | str, ...]) -> type[Section]:
    for part in path:
        if isinstance(part, str) and part in section.model_fields:
            section = section_in(section.model_fields[part].annotation) or section
    return section


def _description(section: type[Section], key: str) -> str:
    text = (section.model_fields[key].description or "").rstrip(".")
    return text[:1].lower() + text[1:]

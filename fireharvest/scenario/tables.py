"""The tables that a scenario names: their files, and the units of their columns."""

from collections.abc import Mapping, Sequence
from typing import Any

from fireharvest.scenario.layers import EDITS, relative_path
from fireharvest.scenario.messages import validate
from fireharvest.scenario.schema import TableFile
from fireharvest.tables.find import HeadedSheet, find_header
from fireharvest.tables.names import Names
from fireharvest.tables.rows import Table, as_rows, read_columns
from fireharvest.tables.source import Reading, Text
from fireharvest.tables.spec import HECTARES, Layout, Source, Unit

__all__ = ["Table", "as_rows", "find_table", "names_a_file", "read_columns"]

YEARS = Unit("years", "y|yr|yrs|year|years", "years")
VOLUME = Unit("m3 per hectare", "(m3|cubicmet(re|er)s)((per)?(ha|ha1|hectare))?", "volume")
MONEY = Unit("money", "(cad|usd|eur|gbp|aud|nzd|sek|nok|chf|money)?((per)?(ha|m3))?", "money")
PRICE = Unit("money", MONEY.spellings, "price")
RATE = Unit("shares, as 0.01 or 1%", "(per)?(y|yr|year)?", "share")
SHARE = Unit("shares, as 0.25 or 25%", "share|fraction|proportion", "share")
# A named yield is in the user's own unit. These are the ones that a header is known to end in.
OWN_UNIT = Unit(
    "its own unit",
    "(m2|m3|cubicmet(re|er)s|kg|mg|t|tonnes?|stems|trees)?(c|co2e?)?((per)?(ha|ha1|hectare))?",
    "yield",
    takes_any=True,
)
UNITS = {
    "area": HECTARES,
    **dict.fromkeys(("volume", "min_volume"), VOLUME),
    **dict.fromkeys(("value", "cost"), MONEY),
    **dict.fromkeys(("price", "penalty"), PRICE),
    **dict.fromkeys(("age", "from_age", "to_age", "min_age", "return_interval"), YEARS),
    **dict.fromkeys(("new_age", "delay", "shelf_life"), YEARS),
    **dict.fromkeys(("factor", "share", "removes", "probability"), SHARE),
    **dict.fromkeys(("min_share", "max_share", "max_decrease", "max_increase"), SHARE),
    "times": Unit("multiples of the mean", "x|mean|themean", "share"),
    **dict.fromkeys(("period", "from_period", "to_period"), Unit("periods", "no|number")),
    **dict.fromkeys(("annual_rate", "period_rate", "fraction"), RATE),
    **dict.fromkeys(("min", "max"), Unit("m3 or hectares", "m3|ha", "total")),
}


def names_a_file(node: Any) -> bool:
    return isinstance(node, Text) or (isinstance(node, dict) and isinstance(node.get("file"), Text))


def find_table(
    node: Any,
    key: str,
    columns: Sequence[str],
    needed: Sequence[str],
    reading: Reading,
    units: Mapping[str, Unit] = UNITS,
    names: Mapping[str, Names] = {},
) -> HeadedSheet:
    """Open the file that `node` names, and find the header row that has the `needed` columns."""
    # Land and curves have ages. In any other table, a column that was meant to select land or
    # periods and is ignored leaves all of them selected.
    selects = "age" not in columns
    declared = {column: names[column] for column in columns if column in names}
    units = {column: units[column] for column in columns if column in units}
    layout = Layout(columns, needed, units, "age", "type", selects, declared)
    return find_header(_source(node, key), layout, reading)


def _source(node: Any, key: str) -> Source:
    long_form = dict(node) if isinstance(node, dict) else {"file": node}
    long_form.pop(EDITS, None)
    name = long_form["file"]
    options = dict(validate(TableFile, long_form, name.where, prefix=key))
    options["keep"] = options.pop("where")
    return Source(relative_path(name), key=key, where=name.where, **options)

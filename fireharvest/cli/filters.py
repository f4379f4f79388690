"""Options that name a part of the forest."""

import numpy as np

from fireharvest.errors import refuse
from fireharvest.forest.arrays import Forest, Ints
from fireharvest.forest.rules import Grid
from fireharvest.tables.names import Names


def grouping(forest: Forest, asked: list[str] | None) -> str | None:
    """What `--by` names: "type", "region" or a zone."""
    known = Names(["type", "region", *forest.zones], "found {}")
    kinds = {_matched(known, name, "--by") for name in asked or ()}
    if len(kinds) > 1:
        others = ", or one zone" * bool(forest.zones)
        raise refuse(f"give one of type and region{others}; `--table schedule` has all", "--by")
    return kinds.pop() if kinds else None


def chosen_strata(
    forest: Forest, regions: list[str] | None, types: list[str] | None, zones: list[str] | None
) -> Ints:
    """Land must have one of the values given for its region, for its type and for each zone."""
    wanted = {("--region", "region"): regions or [], ("--type", "type"): types or []}
    for option in zones or ():
        zone, value = _zone_and_value(forest, option)
        wanted.setdefault(("--zone", zone), []).append(value)

    chosen, names = np.ones(len(forest.strata), bool), Grid.of(forest).names
    for (flag, key), asked in wanted.items():
        if asked:
            held = Names(filter(None, names[key]), "the forest has no {}")
            matched = {_matched(held, name, flag) for name in asked}
            chosen &= [name in matched for name in names[key]]
    if not chosen.any():
        flags = dict.fromkeys(flag for (flag, _), asked in wanted.items() if asked)
        raise refuse("no land is in all of those at once", " and ".join(flags))
    return np.flatnonzero(chosen)


def _zone_and_value(forest: Forest, option: str) -> tuple[str, str]:
    zone, _, value = (part.strip() for part in option.partition("="))
    if not forest.zones:
        raise refuse("the scenario has no `zones`", "--zone")
    if not zone or not value:
        raise refuse(f"found '{option}'; write it as {forest.zones[0]}=VALUE", "--zone")
    return _matched(Names(forest.zones, "there is no zone {}"), zone, "--zone"), value


def _matched(names: Names, name: str, flag: str) -> str:
    try:
        return names.match(name)
    except ValueError as error:
        raise refuse(str(error), flag) from None

"""CONTROL: the horizon, and whether the model is an optimisation at all."""

from fireharvest.scenario.schema import MOST_PERIODS
from fireharvest.woodstock.read.lines import Line, Model


def read_length(model: Model) -> int | None:
    periods = None
    for line in model.lines("CONTROL"):
        if line.keyword != "*LENGTH":
            model.skip(line)
            continue
        length = line.number(" ".join(line.words[1:2]))
        if not (length.is_integer() and 1 <= length <= MOST_PERIODS):
            raise line.error(f"found {length:g}; give a whole number from 1 to {MOST_PERIODS}")
        periods = int(length)
    return periods


def optimize_lines(model: Model) -> list[Line]:
    """*OPTIMIZE OFF alone only reports a solved model. With *QUEUE ON, it is a simulation."""
    lines = model.lines("OPTIMIZE")
    switches = {" ".join(line.words[:2]).upper() for line in model.lines("CONTROL")}
    if lines and {"*OPTIMIZE OFF", "*QUEUE ON"} <= switches:
        message = "the OPTIMIZE section is not carried over, since CONTROL runs QUEUE in its place"
        model.doubt(lines[0], message)
        return []
    return lines

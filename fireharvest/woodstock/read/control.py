"""CONTROL: the horizon, and whether the model is an optimisation at all."""

from fireharvest.scenario.schema import MOST_PERIODS
from fireharvest.woodstock.read.lines import Line, Model


def read_length(model: Model, is_replaced: bool) -> int | None:
    """`is_replaced` if --periods gives the horizon."""
    periods = None
    for line in model.lines("CONTROL"):
        if line.keyword != "*LENGTH":
            model.skip(line)
            continue
        length = line.number(" ".join(line.words[1:2]))
        if not (length.is_integer() and 1 <= length <= MOST_PERIODS):
            raise line.error(f"found {length:g}; give a whole number from 1 to {MOST_PERIODS}")
        if periods is not None:  # FMT does not read CONTROL, so it settles nothing
            message = f"*LENGTH is given twice, and the last is read: {length:g}, not {periods}"
            if periods == length:
                message = "*LENGTH is given twice"
            model.record(line, message, matters=periods != length and not is_replaced)
        periods = int(length)
    return periods


def optimize_lines(model: Model) -> list[Line]:
    """*OPTIMIZE OFF alone only reports a solved model. With *QUEUE ON, it is a simulation."""
    lines = model.lines("OPTIMIZE")
    switches = [(line.keyword, "".join(line.words[1:2]).upper()) for line in model.lines("CONTROL")]
    simulation = {("*OPTIMIZE", "OFF"), ("*QUEUE", "ON")}
    if lines and simulation <= dict(switches).items():
        message = "the OPTIMIZE section is not carried over, since CONTROL runs QUEUE in its place"
        model.doubt(lines[0], message)
        return []
    if lines and simulation <= set(switches):
        message = "CONTROL sets *OPTIMIZE or *QUEUE twice; by the last, this section is read"
        model.doubt(lines[0], message)
    return lines

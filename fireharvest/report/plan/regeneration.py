"""What a plan's cleared land restarts as."""

from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import CAUSES, add_up
from fireharvest.report import parts
from fireharvest.report.parts import DUST, MOST_ROWS, Table, View, numbers, text

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan


def regeneration_table(plan: "Plan") -> Table:
    forest, routes = plan.forest, plan.forest.routes
    # Rules by age give a stratum several routes, which may lead to the same type.
    keys = np.broadcast_arrays(routes.source[:, None], routes.cause[:, None], routes.targets)
    moves, move_of = np.unique(np.stack(keys, -1).reshape(-1, 3), axis=0, return_inverse=True)
    planted = np.array([step.planted.ravel() for step in plan.course.steps])
    area = add_up(move_of.ravel(), planted, len(moves))
    t, move = np.nonzero(area > DUST * forest.total_area)
    place = parts.stratum_columns(forest, moves[move, 0])
    from_type = place.pop("type")
    return {
        "period": t + 1,
        **place,
        "from_type": from_type,
        "cause": np.array(CAUSES, object)[moves[move, 1]],
        "to_type": parts.stratum_columns(forest, moves[move, 2])["type"],
        "area": area[t, move],
    }


def replanting_view(table: Table) -> View:
    moves: dict[tuple[str, str, str], list[float]] = {}
    keys = zip(table["from_type"], table["cause"], table["to_type"], strict=True)
    for key, period, area in zip(keys, table["period"], table["area"], strict=True):
        sums = moves.setdefault(key, [0.0, 0.0])
        sums[0] += area * (period == 1)
        sums[1] += area
    # Changes of type are the news, so they come first.
    shown = sorted(moves, key=lambda key: (key[0] == key[2], -moves[key][1]))[:MOST_ROWS]
    headers = ("From", "After", "To")
    columns = [
        *(text(name, [key[at] for key in shown]) for at, name in enumerate(headers)),
        numbers("Period 1\nha", [moves[key][0] for key in shown]),
        numbers("All periods\nha", [moves[key][1] for key in shown]),
    ]
    note = f"{len(shown)} of {len(moves):,} moves. --format json or --out gives them all."
    return View("What land is replanted as", columns, note * (len(moves) > len(shown)), keys=3)

"""Print ws3's objective for an even flow within 5%: ws3_solve.py MODEL_FOLDER PERIODS

It runs in ws3's own environment.
"""

import contextlib
import sys
from typing import Any

from ws3.forest import ForestModel

YEARS = 10


def volumes(forest: Any, path: Any) -> dict[int, float]:
    """The volume that one prescription cuts, by period."""
    found = {}
    for period, node in enumerate(path, 1):
        if node.data("acode") == "harvest":
            curve = forest.dt(node.data("dtk")).ycomp("totvol")
            found[period] = node.data("area") * curve[node.data("age")]
    return found


def objective(folder: str, periods: int) -> float:
    forest = ForestModel("tsa24", folder, 2020, periods, YEARS, max_age=1000)
    forest.import_landscape_section()
    for section in ("areas", "yields", "actions", "transitions"):
        getattr(forest, f"import_{section}_section")(convert_periods_to_years=YEARS)
    forest.initialize_areas()
    forest.add_null_action()
    problem = forest.add_problem(
        "even flow",
        {"z": lambda forest, path: sum(volumes(forest, path).values()), "flow": volumes},
        cflw_e={"flow": (dict.fromkeys(forest.periods, 0.05), 1)},
        acodes=["null", "harvest"],
    )
    problem.solve()
    return float(problem.z())


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        result = objective(sys.argv[1], int(sys.argv[2]))
    print(result)

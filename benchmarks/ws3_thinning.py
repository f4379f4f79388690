"""Print ws3's objectives for tests/woodstock/thinned, with thinning and without.

It runs in ws3's own environment: .venv-ws3/bin/python benchmarks/ws3_thinning.py
ws3 does not read OPTIMIZE, so the problem is restated here: the most volume over 8 periods, with
each within 10% of the first.
"""

import contextlib
import sys
from pathlib import Path
from typing import Any

from ws3.forest import ForestModel

MODEL = Path(__file__).parents[1] / "tests/woodstock/thinned"
YEARS, PERIODS = 10, 8


def volumes(forest: Any, path: Any) -> dict[int, float]:
    """The volume that one prescription takes, by period, as ws3 itself works it out."""
    found = {}
    for period, node in enumerate(path, 1):
        if (action := node.data("acode")) != "null":
            types, age = [node.data("dtk")], node.data("age")
            found[period] = forest.compile_product(period, "vol", action, types, age)
    return found


def objective(actions: list[str]) -> float:
    forest = ForestModel("thinned", str(MODEL), 2020, PERIODS, YEARS, max_age=1000)
    forest.import_landscape_section()
    for section in ("areas", "yields", "actions", "transitions"):
        getattr(forest, f"import_{section}_section")(convert_periods_to_years=YEARS)
    forest.initialize_areas()
    forest.add_null_action()
    problem = forest.add_problem(
        "even flow",
        {"z": lambda forest, path: sum(volumes(forest, path).values()), "flow": volumes},
        cflw_e={"flow": (dict.fromkeys(forest.periods, 0.1), 1)},
        acodes=["null", *actions],
    )
    problem.solve()
    return float(problem.z())


if __name__ == "__main__":
    for names in (["cut", "thin"], ["cut"]):
        with contextlib.redirect_stdout(sys.stderr):
            result = objective(names)
        print(f"{' and '.join(names)}: {result:.6f}")

"""The LP as an MPS or LP file, with readable names."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import highspy
from pyomo.core import Constraint

from fireharvest.forest.arrays import Forest
from fireharvest.model.draft import Draft
from fireharvest.solver.decompose.columns import Pool
from fireharvest.solver.decompose.master import is_feasible, least_breach
from fireharvest.solver.decompose.solve import solve_decomposed
from fireharvest.solver.goals import goals_of
from fireharvest.solver.highs import Highs, Units
from fireharvest.solver.matrix import Extracted
from fireharvest.solver.requirements import requirements_of
from fireharvest.solver.solve import lp_draft


def write_model(forest: Forest, path: Path) -> None:
    """In the scenario's own units. The suffix of `path` gives the format."""
    draft = lp_draft(forest)
    _hold_least_breach(draft)
    extracted = Extracted(draft.model)
    solver = Highs(extracted.matrix, Units()).solver
    for column, name in enumerate(_names(extracted.variables)):
        solver.passColName(column, name)
    for row, name in enumerate(_names(extracted.constraints)):
        solver.passRowName(row, name)
    if solver.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {path}")


def _hold_least_breach(draft: Draft) -> None:
    """A file has one objective, so the least breach of best-effort limits becomes a row."""
    if "breach" not in draft.other_goals:
        return
    requirements = requirements_of(draft.forest)
    breach = goals_of(draft.forest, requirements)[0]
    if is_feasible(feasible := least_breach(Pool(draft.forest), requirements, precision=1)):
        answer = solve_decomposed(feasible, [breach], math.inf, lambda _gap: None)
        most, limits = -breach.least_to_keep(answer.proofs[0].value), draft.model.limits
        limits.least_breach = Constraint(expr=limits.breach <= most)


def _names(components: list[Any]) -> Iterator[str]:
    """As in harvest_area(1,valley,spruce,150), in characters that both formats allow."""
    seen: Counter[str] = Counter()
    for component in components:
        index = component.index()
        parts = index if isinstance(index, tuple) else () if index is None else (index,)
        labels = ",".join(re.sub(r"[^A-Za-z0-9_.]", "_", str(part))[:60] for part in parts)
        name = f"{component.parent_component().name}({labels})"
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}_{seen[name]}"

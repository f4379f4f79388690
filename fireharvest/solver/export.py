"""The LP as an MPS or LP file, with readable names."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import highspy

from fireharvest.forest.arrays import Forest
from fireharvest.solver.highs import Highs, Units
from fireharvest.solver.matrix import Extracted
from fireharvest.solver.solve import lp_draft


def write_model(forest: Forest, path: Path) -> None:
    """In the scenario's own units. The suffix of `path` gives the format."""
    extracted = Extracted(lp_draft(forest).model)
    solver = Highs(extracted.matrix, Units()).solver
    for column, name in enumerate(_names(extracted.variables)):
        solver.passColName(column, name)
    for row, name in enumerate(_names(extracted.constraints)):
        solver.passRowName(row, name)
    if solver.writeModel(str(path)) == highspy.HighsStatus.kError:
        raise OSError(f"HiGHS could not write {path}")


def _names(components: list[Any]) -> Iterator[str]:
    """As in harvest_area(1,valley,spruce,150), in characters that both formats allow."""
    seen: Counter[str] = Counter()
    for component in components:
        index = component.index()
        parts = index if isinstance(index, tuple) else (index,)
        labels = ",".join(re.sub(r"[^A-Za-z0-9_.]", "_", str(part))[:60] for part in parts)
        name = f"{component.parent_component().name}({labels})"
        seen[name] += 1
        yield name if seen[name] == 1 else f"{name}_{seen[name]}"

"""Back-tests of `fit-fire`'s proposal. They take the example data and a scratch folder."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import fireharvest
from benchmarks.measure import Figure
from fireharvest.fire.record.back_test import back_test, score
from fireharvest.fire.record.read import FireRecord
from fireharvest.forest.arrays import Floats

PROVINCES = ("AB", "BC", "MB", "NL", "NT", "ON", "QC", "SK", "YT")
LAND = 1e11  # ha: so much that no land burns twice, and ten years' fire is their plain total
MADE_UP_RECORDS, MADE_UP_YEARS = 100, 34


def back_tests(data: Path, scratch: Path) -> Iterator[Figure]:
    provinces = [_province(data, name) for name in PROVINCES]
    yield from _figures("nine provinces", provinces, targets=(0.15, 0.06, 0.27))
    # The method was chosen with those records in view. These show how it does where fire falls
    # instead of rising, where it does not drift at all, and where it drifts by another law.
    yield from _figures("the same, backwards", [burnt[::-1] for burnt in provinces])
    random, shape = np.random.default_rng(1), (MADE_UP_RECORDS, MADE_UP_YEARS)
    yield from _figures("made up, no drift", random.gamma(1 / 1.5**2, 1000, shape))
    yield from _figures("made up, steady years", random.gamma(1 / 0.5**2, 1000, shape))
    rare = random.lognormal(5, 1.5, shape) * (random.random(shape) < 0.25)
    yield from _figures("made up, rare fires", rare)
    walk = np.exp(random.normal(0, 0.1, shape).cumsum(1))
    yield from _figures("made up, a random walk", walk * random.lognormal(5, 1.2, shape))


def _province(data: Path, name: str) -> Floats:
    record = data / "fire" / "area-burned-by-cause.csv"
    fitted = fireharvest.fit_fire(record, area=LAND, where={"ISO": name})
    return np.array([row["burnt_area"] for row in fitted.burnt_by_year])


def _figures(
    name: str, records: Sequence[Floats] | Floats, targets: Sequence[float | None] = (None,) * 3
) -> Iterator[Figure]:
    trials = [trial for burnt in records for trial in back_test(_record(burnt), 10, seed=1)]
    proposal, independent = (
        (own.above_p90 / own.trials, own.above_p99 / own.trials, own.pinball_loss)
        for own in (score(trials, "proposal"), score(trials, "independent"))
    )
    names = (f"fit-fire, {name}: above p90", "  above p99", "  pinball loss")
    for label, value, other, most in zip(names, proposal, independent, targets, strict=True):
        detail = f"independent years {other:.3g}; {len(trials) // 2:,} windows"
        yield Figure(label, value, detail, at_most=most)


def _record(burnt: Floats) -> FireRecord:
    years, rows = np.arange(len(burnt)), np.ones((len(burnt), 1), np.intp)
    return FireRecord([""], np.array([LAND]), years, burnt[:, None], rows)

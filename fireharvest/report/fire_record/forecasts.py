"""What each law foretells: for the coming decades, and for the record's own in the back-test."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields

import numpy as np

from fireharvest.fire.record.back_test import FEWEST_FITTED, LAWS, YEARS_AHEAD, Score, Trial, score
from fireharvest.fire.record.block import FireBlock
from fireharvest.fire.record.read import FireRecord
from fireharvest.report.parts import Table, View, from_records, labels, numbers, text
from fireharvest.words import count

NAMES = {"proposal": "The proposal", "independent": "Independent years"}
SPANS = (10, 20, 30, 40, 50)  # years ahead
SHOWN = {"p10": 10, "p50": 50, "p90": 90, "p99": 99}
# Of the trials: past these shares, a law is said to have failed. A true one gives 10% and 1%.
OFTEN_BEYOND_10, OFTEN_BEYOND_1 = 0.25, 0.05


def years_ahead(blocks: Mapping[str, FireBlock], seed: int) -> Table:
    rows = [
        {"law": law, "years": span, "mean": float(drawn.mean())}
        | {name: float(np.percentile(drawn, at)) for name, at in SHOWN.items()}
        for law, block in blocks.items()
        for span, drawn in zip(SPANS, block.burnt_within(SPANS, seed), strict=True)
    ]
    return from_records(rows, rows[0])


def trials_table(trials: Sequence[Trial]) -> Table:
    rows = [
        {
            "law": trial.law,
            "first_year": trial.first_year,
            "last_year": trial.first_year + YEARS_AHEAD - 1,
            "burnt_area": trial.burnt,
            "pinball_loss": trial.pinball_loss,
        }
        | {name: trial.forecast[at] for name, at in SHOWN.items()}
        for law in LAWS
        for trial in trials
        if trial.law == law
    ]
    return from_records(
        rows, ("law", "first_year", "last_year", "burnt_area", *SHOWN, "pinball_loss")
    )


def scores_table(trials: Sequence[Trial]) -> Table:
    rows = [{"law": law} | asdict(score(trials, law)) for law in LAWS if trials]
    return from_records(rows, ("law", *(field.name for field in fields(Score))))


def back_test_findings(record: FireRecord, trials: Sequence[Trial]) -> Iterator[str]:
    if not trials:
        yield (
            f"This record cannot be back-tested. That takes {FEWEST_FITTED} years to fit, with "
            f"some fire in them, and then {YEARS_AHEAD} known years in a row. It has "
            f"{len(record.years)} years in all."
        )
        return
    proposal, independent = (score(trials, law) for law in LAWS)
    tested = {trial.first_year + ahead for trial in trials for ahead in range(YEARS_AHEAD)}
    yield (
        "Back-test: the proposal, and a law of independent years around the mean, were each fitted "
        f"to the record's earlier years and asked to foretell the next {YEARS_AHEAD}. Fire should "
        "pass a law's 90th percentile 1 time in 10, and its 99th 1 time in 100."
    )
    yield f"Independent years {_verdict(independent)}."
    advice = " If fire is still rising, it needs a fire.trend." * (
        _misses(proposal) == (True, False)
    )
    yield f"The proposal {_verdict(proposal)}.{advice}"
    ours, theirs = (f"{own.pinball_loss:.2g}" for own in (proposal, independent))
    closer = "The proposal" if proposal.pinball_loss < independent.pinball_loss else NAMES[LAWS[1]]
    low, high = sorted((ours, theirs), key=float)
    yield (
        f"{'Neither' if ours == theirs else closer} came closer, with a forecast error (pinball "
        f"loss) of {low} against {high}. With {len(tested)} years to foretell, luck plays "
        f"{'a large' if len(tested) < 50 else 'some'} part."
    )


def _misses(own: Score) -> tuple[bool, bool]:
    """Whether fire was too often above the law, and too often below it."""
    is_hopeful = (
        own.above_p90 > OFTEN_BEYOND_10 * own.trials or own.above_p99 > OFTEN_BEYOND_1 * own.trials
    )
    return is_hopeful, own.below_p10 > OFTEN_BEYOND_10 * own.trials


def _verdict(own: Score) -> str:
    verdict = {
        (False, False): "held",
        (True, False): "expected too little fire",
        (False, True): "expected too much fire",
        (True, True): "missed both ways",
    }[_misses(own)]
    return (
        f"{verdict}: fire was above the 90th percentile in {own.above_p90} of "
        f"{count(own.trials, 'trial')}, above the 99th in {own.above_p99}, and below the 10th in "
        f"{own.below_p10}"
    )


def years_ahead_view(table: Table) -> View:
    rows = np.flatnonzero(np.isin(table["years"], (SPANS[0], SPANS[-1])))
    rows = rows[np.argsort(table["years"][rows], kind="stable")]
    headers = {"p10": "Percentile\n10th", "p50": "50th", "p90": "90th", "p99": "99th"}
    columns = [
        labels("Next\nyears", table["years"][rows]),
        text("Law", [NAMES[law] for law in table["law"][rows]]),
        *(numbers(header, _roughly(table[name][rows])) for name, header in headers.items()),
    ]
    return View("Hectares burnt in the years ahead, in all", columns, keys=2)


def _roughly(hectares: Iterable[float]) -> list[float]:
    return [float(f"{area:.3g}") for area in hectares]

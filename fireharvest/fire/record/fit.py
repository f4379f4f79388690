"""A record taken as independent years around one mean, and how far that can be trusted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.hermite_e import hermegauss, hermevander
from scipy import optimize, special, stats

from fireharvest.fire.record.block import FireBlock, share_burnt
from fireharvest.fire.record.read import FireRecord
from fireharvest.forest.arrays import Bools, Floats
from fireharvest.words import amount

CONFIDENCE = 0.95
RESAMPLES = 10_000
SHORT_RECORD = 20  # years
CHANCE = 0.05  # a pattern is warned of if shuffled years show it less often than this
NODES, TERMS = 120, 40  # of the quadrature and the series that give the copula's covariances


@dataclass(frozen=True)
class Fit:
    record: FireRecord
    seed: int
    block: FireBlock
    rates: Floats  # (3, regions) the annual rate, and the low and high ends of its interval
    rate: Floats  # (3,) the same for all the land
    halves: tuple[float, float]  # mean ha burnt in a year
    serial_correlation: float | None
    warnings: list[str]


def fit_record(record: FireRecord, period_years: float, seed: int) -> Fit:
    random, total = np.random.default_rng(seed), record.total
    rate = _mean_and_interval(total, random) / record.areas.sum()
    rates = rate[:, None]
    if len(record.regions) > 1:
        rates = np.array([_mean_and_interval(b, random) for b in record.burnt.T]).T / record.areas

    block, warnings = independent_years(record, period_years)

    # Shuffled years have the same sizes of fire, and neither a trend nor a memory.
    orders = np.vstack([total, random.permuted(np.tile(total, (RESAMPLES, 1)), axis=1)])
    first, second = (half.mean(1) for half in np.split(orders, [len(total) // 2], axis=1))
    if _is_rare(second - first):
        warnings.append(
            f"the record's halves disagree: they average {amount(first[0])} and "
            f"{amount(second[0])} ha a year, which chance seldom gives. The proposal leans to the "
            "later years. If the earlier ones are no guide at all, fit the later half alone with "
            f"--years {record.years[len(total) // 2]}-{record.years[-1]}"
        )
    serial = _serial_correlations(orders, np.diff(record.years) == 1)
    if serial is not None and _is_rare(serial - serial.mean()):
        wrong = "too narrow" if serial[0] > serial.mean() else "too wide"
        warnings.append(
            f"the years are not independent: the rank correlation of each with the next is "
            f"{serial[0]:.2f}. The mean rate's interval takes it to be 0, and so is {wrong}"
        )
    return Fit(
        record=record,
        seed=seed,
        block=block,
        rates=rates,
        rate=rate,
        halves=(float(first[0]), float(second[0])),
        serial_correlation=None if serial is None else float(serial[0]),
        warnings=warnings,
    )


def independent_years(record: FireRecord, period_years: float) -> tuple[FireBlock, list[str]]:
    """The block that takes the record's mean rate as known, and its warnings."""
    rates = record.burnt.mean(0) / record.areas
    correlation = _yearly_correlation(record.burnt)
    cv = _shared_cv(record.burnt, max(correlation or 0, 0))
    warnings = list(_thin_evidence(record, correlation))
    highest = rates.max()
    if cv > (most := 0.99 * ((1 - highest) / highest) ** 0.5):
        warnings.append(
            f"annual_cv is lowered from {cv:.3g} to {most:.3g}, since a share with a mean of "
            f"{highest:.2%} can vary no more"
        )
        cv = most
    if correlation is not None:
        correlation = _copula_correlation(record, rates, cv, correlation, period_years)
    block = FireBlock(record.regions, record.areas, rates, float(cv), correlation, period_years)
    return block, warnings


def varies(burnt: Floats) -> bool:
    """By more than the rounding of a sum."""
    return bool(np.ptp(burnt) > 1e-9 * burnt.max())


def _mean_and_interval(burnt: Floats, random: np.random.Generator) -> Floats:
    """By the bootstrap-t. A few bad years hold most of any record, and with so much skew the
    percentile and BCa intervals are too narrow."""
    mean = burnt.mean()
    if not varies(burnt):
        return np.full(3, mean)
    drawn = random.choice(burnt, (RESAMPLES, len(burnt)))
    t = (drawn.mean(1) - mean) / np.maximum(drawn.std(1), 1e-9 * burnt.std())
    ends = mean - burnt.std() * np.quantile(t, [(1 + CONFIDENCE) / 2, (1 - CONFIDENCE) / 2])
    # With few years of fire some resamples have none, and the interval would have no end.
    return np.array([mean, *np.clip(ends, burnt.min(), burnt.max())])


def _across(amounts: Floats) -> float:
    """The sum of the products of each region's amount with each other region's."""
    return float((amounts * (amounts.sum() - amounts)).sum())


def _yearly_correlation(burnt: Floats) -> float | None:
    """The mean over pairs of regions, weighted by their standard deviations."""
    if sum(map(varies, burnt.T)) < 2:
        return None
    spread = burnt.std(0, ddof=1)
    return float(burnt.sum(1).var(ddof=1) - (spread**2).sum()) / _across(spread)


def _shared_cv(burnt: Floats, correlation: float) -> float:
    """A scenario has one CV for every region. This one gives their total its recorded variance."""
    spread, mean = burnt.std(0, ddof=1), burnt.mean(0)
    variance, per_cv = ((x**2).sum() + correlation * _across(x) for x in (spread, mean))
    return float((variance / per_cv) ** 0.5)


def _copula_correlation(
    record: FireRecord, rates: Floats, cv: float, yearly: float, years: float
) -> float:
    """The `region_correlation` that gives a period's fires the covariance that the years imply.

    It ties normal scores, and skewed shares follow each other less closely than their scores do.
    By Mehler's formula, their covariance is the sum over n of rho^n times the product of their
    nth Hermite coefficients.
    """
    survives, odds = record.areas * (1 - rates) ** years, rates / (1 - rates)
    covariances = np.outer(survives, survives) * np.expm1(
        years * np.log1p(max(yearly, 0) * cv**2 * np.outer(odds, odds))
    )
    wanted = covariances.sum() - covariances.trace()

    scores, weights = hermegauss(NODES)
    quantiles = np.clip(special.ndtr(scores), 1e-15, 1 - 1e-15)
    burnt = record.areas[:, None] * [share_burnt(rate, cv, years, quantiles) for rate in rates]
    powers = np.arange(1, TERMS + 1)
    basis = hermevander(scores, TERMS)[:, 1:] / special.factorial(powers) ** 0.5
    terms = np.array([_across(column) for column in (burnt * weights / weights.sum() @ basis).T])

    def excess(rho: float) -> float:
        return float(terms @ rho**powers - wanted)

    if wanted <= 0:
        return 0.0
    return 1.0 if excess(1) <= 0 else float(optimize.brentq(excess, 0, 1))


def _serial_correlations(orders: Floats, is_next: Bools) -> Floats | None:
    """Of the ranks of each year and the next, for each order of the years."""
    if not varies(orders[0]) or not is_next.any():
        return None
    ranks = stats.zscore(stats.rankdata(orders, axis=1), axis=1)
    products = (ranks[:, :-1] * ranks[:, 1:])[:, is_next]
    return np.asarray(products.sum(1) / orders.shape[1])


def _is_rare(statistics: Floats) -> bool:
    """Whether the first, the record's own, is further from 0 than nearly all the others."""
    size = np.abs(statistics)
    return bool((size >= size[0] * (1 - 1e-9)).mean() < CHANCE)


def _thin_evidence(record: FireRecord, correlation: float | None) -> Iterator[str]:
    if (years := len(record.years)) < SHORT_RECORD:
        yield (
            f"{years} years is a short record. It may well have missed the worst years, and then "
            "the rate, its interval and annual_cv are all too low"
        )
    for region, burnt in zip(record.regions, record.burnt.T, strict=True):
        if not burnt.any():
            yield f"nothing burnt in {region!r}, so its rate is 0; is it really fireproof?"
    if correlation is not None and correlation < 0:
        yield (
            f"the regions' yearly correlation is {correlation:.2f}, and a scenario allows none "
            "below 0; with 0, the total burnt varies more than it did in the record"
        )

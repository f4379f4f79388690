"""The `fire:` block that a record suggests for the years ahead.

The rate is not taken as known. The level stands for two doubts together: the record's mean is
only an estimate, and the true rate wanders from one decade to another.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from fireharvest.fire.levels import HIGHEST_CV
from fireharvest.fire.record.block import FireBlock, as_percent
from fireharvest.fire.record.read import FireRecord
from fireharvest.forest.arrays import Floats, Ints
from fireharvest.scenario.fire import LEVEL_YEARS

HALF_LIFE = 15  # years, of a year's weight in the present rate
NOISY_CV = 2  # above this a year says less about the level, and the half-life grows in proportion
# Before the record is seen, the CV of the wandering is lognormal: 0.6, within a factor of 1.8.
USUAL_SPELL_CV, SPELL_CV_SIGMA = 0.6, 0.3
# A block cannot say that today's level is a high one. So widening it further, for a record that
# has risen steeply, would mostly add futures with almost no fire.
HIGHEST_SPELL_CV = 1
QUIETEST_DECADE = 0.1  # of the mean. Below it, how little burnt is luck and says no more.
HIGHEST_RATE = 0.98


@dataclass(frozen=True)
class Proposal:
    block: FireBlock
    half_life: float  # years
    weighted_rate: float  # of all the land
    estimate_cv: float  # the standard error of the weighted rate, over that rate
    spell_cv: float  # how far the true rate wanders
    is_lowered: bool  # whether the block's CVs are below the record's, so that it can be used
    warnings: list[str]


def propose(record: FireRecord, independent: FireBlock) -> Proposal:
    """`independent` is the same record's law of independent years."""
    total = record.total
    cv = float(total.std(ddof=1) / total.mean())
    half_life = HALF_LIFE * max(1, cv / NOISY_CV)
    weights = 0.5 ** ((record.years[-1] - record.years) / half_life)
    weights /= weights.sum()
    weighted = weights @ record.burnt / record.areas
    error = cv**2 * float(weights @ weights)
    spell_cv = _spell_cv(record.years, total)

    wanted = replace(
        independent,
        # The estimate is the truth times a noise of mean 1. So the truth is the estimate over
        # that noise, and to second order the mean of 1 / noise is 1 + its variance.
        rates=weighted * (1 + error),
        level_cv=((1 + spell_cv**2) * (1 + error) - 1) ** 0.5,  # of the product of the two doubts
        level_years=LEVEL_YEARS,
    )
    block, is_lowered = _within_bounds(wanted)
    warnings = []
    if wanted.rates.max() > HIGHEST_RATE:
        warnings.append(f"the proposed rate is held to {as_percent(HIGHEST_RATE)} a year")
    if is_lowered:
        warnings.append(
            f"the proposal's annual_cv is lowered from {wanted.annual_cv:.3g} to "
            f"{block.annual_cv:.3g}, and its level_cv from {wanted.level_cv:.2f} to "
            f"{block.level_cv:.2f}, or a bad year at the highest level would burn more than all "
            "the land. Its worst futures may be too mild"
        )
    weighted_rate = float(np.average(weighted, weights=record.areas))
    return Proposal(block, half_life, weighted_rate, error**0.5, spell_cv, is_lowered, warnings)


def _spell_cv(years: Ints, burnt: Floats) -> float:
    """The usual figure, moved by how far the record's decades differ beyond the luck of years.

    The logs of the decades' means are taken as normal: a level whose memory fades over
    LEVEL_YEARS, plus the noise of a mean of gamma years. This is the posterior's mean.
    """
    decades = np.array_split(np.arange(len(years)), max(2, round(len(years) / 10)))
    means = np.array([burnt[decade].mean() for decade in decades])
    middles = np.array([years[decade].mean() for decade in decades])
    within = np.mean(
        [burnt[d].var(ddof=1) / burnt[d].mean() ** 2 for d in decades if burnt[d].any()]
    )
    noise = special.polygamma(1, [len(decade) / max(within, 1e-9) for decade in decades])
    memory = np.exp(-abs(middles[:, None] - middles) / LEVEL_YEARS)

    candidates = np.geomspace(0.05, HIGHEST_SPELL_CV, 100)
    scores = np.log(candidates / USUAL_SPELL_CV) / SPELL_CV_SIGMA
    # Only the changes between decades count, since the long-run mean is not known.
    steps = np.diff(np.eye(len(decades)), axis=0)
    changes = steps @ np.log(np.maximum(means, QUIETEST_DECADE * burnt.mean()))
    spreads = steps @ (np.log1p(candidates**2)[:, None, None] * memory + np.diag(noise)) @ steps.T
    misfit = np.linalg.slogdet(spreads)[1] + np.linalg.inv(spreads) @ changes @ changes
    return float(special.softmax(-(misfit + scores**2) / 2) @ candidates)


def _within_bounds(wanted: FireBlock) -> tuple[FireBlock, bool]:
    """With both CVs lowered alike if a scenario would refuse them, and whether they were."""
    rates = np.minimum(wanted.rates, HIGHEST_RATE)
    for kept in np.linspace(1, 0, 101).tolist():
        annual_cv, level_cv = kept * wanted.annual_cv, kept * wanted.level_cv
        block = replace(wanted, rates=rates, annual_cv=annual_cv, level_cv=level_cv).rounded()
        # A share with a mean of m has a CV below sqrt(1 / m - 1).
        highest = block.levels[-1] * rates.max()
        if block.level_cv < HIGHEST_CV and highest * (1 + annual_cv**2) < 0.99:
            break
    return block, kept < 1

"""Each figure of the proposed block, with a sentence on where it comes from."""

from fireharvest.fire.record.block import as_figure, as_percent
from fireharvest.fire.record.fit import Fit
from fireharvest.fire.record.proposal import USUAL_SPELL_CV, Proposal
from fireharvest.report.parts import Table, from_records
from fireharvest.words import years

LOWERED = " It is then lowered, so that the worst year cannot burn more than all the land."


def reasons(fit: Fit, proposal: Proposal) -> Table:
    block, record, lowered = proposal.block, fit.record, LOWERED * proposal.is_lowered
    rate = (
        f"The rate as of {record.years[-1]}. The record averages "
        f"{as_percent(proposal.weighted_rate, 3)} when a year's weight halves every "
        f"{proposal.half_life:.0f} years back, and {proposal.estimate_cv**2:.0%} of that is added, "
        "since most records hold less than their share of the worst years."
    )
    if len(record.regions) == 1:
        cv = "How much one year differs from another: their standard deviation over their mean."
    else:
        rate += " Each region's rule is found in the same way."
        burnt = record.burnt[:, record.burnt.any(0)]
        own = burnt.std(0, ddof=1) / burnt.mean(0)
        cv = (
            "How much one year differs from another. A scenario has one figure for all regions: "
            f"theirs run from {own.min():.2f} to {own.max():.2f}, and this one fits their total."
        )
    rows = [
        ("annual_rate", as_percent(block.rate), rate),
        ("annual_cv", as_figure(block.annual_cv), cv + lowered),
    ]
    if block.region_correlation is not None:
        why = (
            "How far the regions have their bad years together, from 0 to 1, for periods of "
            f"{years(block.period_years)}."
        )
        rows.append(("region_correlation", as_figure(block.region_correlation), why))
    if block.level_cv:
        why = (
            f"How far the true rate may be from annual_rate: from {block.levels[0]:.2g} to "
            f"{block.levels[-1]:.2g} times it. It joins {proposal.estimate_cv:.2f} for the error "
            f"of this record's average with {proposal.spell_cv:.2f} for wet and dry spells. The "
            f"second starts from {USUAL_SPELL_CV}, and moves with how much the record's decades "
            "differ."
        )
        rows.append(("level_cv", as_figure(block.level_cv), why + lowered))
        why = "How long a level lasts, on average. It is assumed: few records could show it."
        rows.append(("level_years", as_figure(block.level_years), why))
    columns = ("key", "text", "reason")
    return from_records([dict(zip(columns, row, strict=True)) for row in rows], columns)

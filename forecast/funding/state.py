"""The state of a roll-forward in a stored valuation. Each method saves its own part."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.fund import Fund, Movement, RequiredContribution
from forecast.funding.roll import Roll
from forecast.inputs.fund.stored_valuation import (
    ProjectedYear,
    ScheduledContribution,
    StoredFund,
    Valuation,
)
from forecast.scenario.schema.funding import Funding


def save_state(roll: Roll, first_year: int) -> dict[str, Any]:
    """Return a Valuation's fields, from the first trial. Call it once the first year is valued."""
    fund, fixed = roll.fund, len(roll.contributions)
    saved = roll.method.save_state(fixed, first_year)
    schedule = enumerate([*roll.contributions, *saved.scheduled], start=first_year)
    return {
        "fixed_years": fixed,
        "schedule": [
            ScheduledContribution(year=year, rate=rate[0], amount=amount[0])
            for year, (rate, amount) in schedule
        ],
        "period": saved.period,
        "amortization": saved.amortization,
        "fund": StoredFund(
            assets=fund.assets[0],
            deferred_gains=tuple(fund.deferred_gains[0]),
            investment_gain=fund.investment_gain[0],
            contribution_gain=fund.contribution_gain[0],
            held_years=fund.held_years,
        ),
    }


def build_foreseen_years(
    fund: dict[str, Floats], interest: Floats, first_year: int
) -> list[ProjectedYear]:
    """Return the forecast's cash flows for each year of `interest`, from one trial's columns."""
    return [
        ProjectedYear(
            year=first_year + row,
            interest=rate,
            flows_at_start=fund["flows_at_start"][row],
            flows_at_end=fund["flows_at_end"][row],
            rate_asked=None if np.isnan(fund["rate_asked"][row]) else fund["rate_asked"][row],
            overpaid=fund["overpaid"][row],
        )
        for row, rate in enumerate(interest[: len(fund["assets"])])
    ]


def resume(
    roll: Roll, stored: Valuation, funding: Funding, first_year: int, returns: Sequence[float]
) -> None:
    """Continue `roll` from a stored valuation. `returns` has one for each year since, or none."""
    elapsed = first_year - stored.valuation_date.year
    roll.fund = _restore_fund(stored, funding, elapsed, returns)
    fixed = stored.schedule[elapsed : stored.fixed_years]
    roll.contributions = [
        RequiredContribution(np.array([one.rate]), np.array([one.amount])) for one in fixed
    ]
    roll.method.restore_state(stored, len(roll.contributions), first_year)


def _restore_fund(
    stored: Valuation, funding: Funding, elapsed: int, returns: Sequence[float]
) -> Fund:
    """Return the stored fund, rolled forward on the forecast cash flows to the current assets.

    With no `returns`, whatever those flows and interest leave unexplained is last year's
    investment gain. With them, it is attributed to contributions.
    """
    start = stored.fund
    fund = Fund(
        assets=np.array([start.assets]),
        deferred_gains=np.array([start.deferred_gains], dtype=float),
        investment_gain=np.array([start.investment_gain]),
        contribution_gain=np.array([start.contribution_gain]),
        last_rate=np.array([np.nan]),
        held_years=start.held_years,
        peak_assets=np.array([start.assets]),
    )
    for row, year in enumerate(stored.foreseen[:elapsed]):
        rate = np.nan if year.rate_asked is None else year.rate_asked
        figures = (rate, year.flows_at_start, year.flows_at_end, year.overpaid)
        movement = Movement(*(np.array([figure]) for figure in figures))
        invested = fund.assets + year.flows_at_start
        gain = invested * (returns[row] - year.interest if returns else 0.0)
        assets = invested * (1 + year.interest) + gain + year.flows_at_end
        if row == elapsed - 1:
            unexplained, assets = funding.assets - assets, np.array([float(funding.assets)])
            if returns:
                movement = movement._replace(overpaid=movement.overpaid + unexplained)
            else:
                gain = unexplained
        fund = fund.advance(movement, assets, gain, year.interest, funding)
    if funding.smoothing_years == 1:
        return replace(fund, deferred_gains=np.zeros((1, 0)))
    return fund

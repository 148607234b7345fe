"""Rolls the fund forward under a funding method and paths of returns."""

from typing import Final

import numpy as np

from forecast.arrays import Floats
from forecast.funding.method import BASE_COLUMN, PAID_AT_START, Charge, Method
from forecast.population.projection import Projection, Projections
from forecast.scenario.schema import Funding

# A fund that is solved to end on nil misses by rounding, in proportion to the most it has held.
_ROUNDING: Final = 1e-11


def roll_fund(
    projections: Projections, method: Method, funding: Funding, interest: Floats, returns: Floats
) -> dict[str, Floats]:
    """The fund's columns, by trial and year. `interest` is by year, `returns` by trial and year.

    Beside the output's columns is `level_amount`, the part of the schedule that is in money.
    """
    trials, rows = returns.shape
    actual = projections.actual
    base = actual.needed(BASE_COLUMN[funding.base], rows)
    early = PAID_AT_START[funding.timing]
    flows_at_start, flows_at_end = _other_flows(actual, early, rows)
    assets = largest = np.full(trials, float(funding.assets))
    years = []
    for year in range(rows):
        charge = method.charge(year, assets, projections.outlook(year))
        rate, employer = _paid(charge, base[year], funding.minimum_rate)
        largest = np.maximum(largest, assets)
        invested, first_gap = _kept_solvent(
            assets + early * employer + flows_at_start[year], largest
        )
        income = invested * returns[:, year]
        closing, last_gap = _kept_solvent(
            invested + income + (1 - early) * employer + flows_at_end[year], largest
        )
        years.append(
            {
                "assets": assets,
                "employer_contributions": employer,
                "contribution_rate": rate,
                "level_amount": charge.amount,
                "shortfall_payments": first_gap + last_gap,
                "investment_income": income,
                "investment_gain": income - invested * interest[year],
            }
        )
        assets = closing
    return {name: np.stack([year[name] for year in years], axis=1) for name in years[0]}


def _other_flows(actual: Projection, early: float, rows: int) -> tuple[Floats, Floats]:
    """What the fund takes in at each year's start and end, other than from the employer."""
    benefits = actual.needed("benefits", rows)
    benefits_at_end = actual.needed("benefits_year_end", rows)
    others = actual.needed("employee_contributions", rows) - actual.needed("expenses", rows)
    return early * others - (benefits - benefits_at_end), (1 - early) * others - benefits_at_end


def _paid(charge: Charge, base: float, minimum_rate: float) -> tuple[Floats, Floats]:
    """The employer's rate and contribution, which are never below the minimum."""
    if base == 0:
        return np.zeros_like(charge.rate), np.maximum(charge.amount, 0.0)
    rate = np.maximum(charge.rate + charge.amount / base, minimum_rate)
    return rate, rate * base


def _kept_solvent(balance: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The balance once the sponsor has paid what the fund cannot, and that payment."""
    return np.maximum(balance, 0.0), np.where(-balance > _ROUNDING * scale, -balance, 0.0)

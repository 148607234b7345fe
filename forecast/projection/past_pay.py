"""Estimate what a census omits: members' past pay, and their contribution accounts."""

from collections.abc import Iterator, Mapping

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import AGES, Rates
from forecast.valuation.cells import Cells
from forecast.valuation.members import Actives
from forecast.valuation.terms import MemberRules, Terms


def fill_pay(
    actives: Actives,
    cells: Cells,
    increases: Rates,
    given: Mapping[str, Floats],
    is_last_years: bool,
) -> None:
    """Fill in the coming year's pay and past pay: as `given`, or else from the salary scale."""
    if is_last_years:
        actives.pay[:] *= 1 + next(_years_back(increases, cells, 1))
    pay = actives.pay
    for back, increase in enumerate(_years_back(increases, cells, actives.past_pay.shape[1]), 1):
        pay = pay / (1 + increase)
        # A prior pay is counted back from the year of the census's `pay`.
        if (prior := given.get(f"prior_pay_{back - is_last_years}")) is not None:
            pay = np.where(np.isnan(prior), pay, prior)
        actives.past_pay[:, back - 1] = pay


def estimate_accounts(
    actives: Actives, cells: Cells, terms: Terms, member_rules: MemberRules
) -> Floats:
    """Estimate contribution accounts from past pay, at the plan's rates for those years."""
    account, pay, interest = np.zeros(len(actives.pay)), actives.pay, 1.0
    year, years = AGES + int(cells.year[0]), int(np.ceil(actives.service.max()))
    increases = _years_back(terms.basis.decrements.pay_increase, cells, years)
    rates = _years_back(member_rules.contribution_rate, cells, years)
    for back, (increase, rate) in enumerate(zip(increases, rates, strict=True), 1):
        is_known = back <= actives.past_pay.shape[1]
        pay = actives.past_pay[:, back - 1] if is_known else pay / (1 + increase)
        paid = np.minimum(pay, member_rules.limits.pay_cap[year - back]) * rate
        growth = member_rules.account_growth[year - back]
        account += np.clip(actives.service - back + 1, 0, 1) * paid * (1 + growth) / 2 * interest
        interest *= growth
    return account


def _years_back(rates: Rates, cells: Cells, years: int) -> Iterator[Floats]:
    """Yield each member's rate for last year, then for the year before, and so on."""
    rows, _, _, services = rates.values.shape
    back, sizes = np.arange(1, years + 1)[:, None], np.diff(cells.bounds)
    year = np.clip(cells.year - back - rates.first_year, 0, rows - 1)
    service = np.clip(cells.service.astype(np.int64) - back, 0, services - 1)
    by_cell = rates.values[year, cells.sex, (cells.age - back).clip(0), service]
    return (one.repeat(sizes) for one in by_cell)

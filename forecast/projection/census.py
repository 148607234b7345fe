"""A census's members as the engine holds them, in the year that it is dated."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Final

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Journal
from forecast.inputs.census.statuses import ACTIVE
from forecast.jit.threads import side_by_side
from forecast.projection.amendments import with_past_accruals
from forecast.projection.model import Models
from forecast.projection.opening_pensions import census_pensions
from forecast.projection.past_pay import built_up_accounts, fill_pay
from forecast.tabular.sheet import Sheet
from forecast.valuation.cells import cell_places, cells_of
from forecast.valuation.members import ACCOUNT, Actives, Arrival, Members, pooled
from forecast.valuation.terms import Terms

_OF_A_CELL: Final = ("sex", "age", "service")
_FEW_MEMBERS: Final = 50_000  # to share out among threads
_Columns = dict[str, NDArray[Any]]


def census_members(
    census: Sheet, models: Models, by_tier: Sequence[Terms], when: Arrival, journal: Journal
) -> tuple[Members, ...]:
    """By tier."""
    tiers, is_active = [], pl.col("status") == ACTIVE
    for number, terms in enumerate(by_tier):
        rows = census.frame if len(by_tier) == 1 else census.frame.filter(tier=number)
        others = replace(census, frame=rows.filter(~is_active))
        pensions = census_pensions(others, terms, when, journal)
        actives = _actives(rows.filter(is_active), models, terms, when)
        if terms.inputs.plan.past_accrual and terms.inputs.plan.years_averaged:
            actives = with_past_accruals(actives, terms, when.year)
        tiers.append(Members(actives, pooled(pensions, models.request.instalments)))
    return tuple(tiers)


def _actives(census: pl.DataFrame, models: Models, terms: Terms, when: Arrival) -> Actives:
    plan, history, size = terms.inputs.plan, models.inputs.history, len(census)
    earned = "balance" if plan.is_cash_balance else "benefit"
    wanted = ["ledger", "count", "pay", *(f"prior_pay_{back}" for back in range(history + 1))]
    wanted += [earned] * plan.builds_up + ["account"] * bool(plan.member_contributions)
    columns = _by_cell(census, wanted, terms.fractions)
    benefit = columns.get(earned, np.zeros(size))
    benefit[np.isnan(benefit)] = 0.0
    actives = Actives(
        ledger=columns["ledger"] if "ledger" in columns else _all(when.ledger, size),
        hired=_all(when.year, size),
        lives=columns["count"],
        **{name: columns[name] for name in (*_OF_A_CELL, "pay")},
        benefit=benefit,
        past_pay=np.empty((size, history)),
        records=np.zeros((size, models.records)),
    )
    is_last_years = models.inputs.scenario.data.pay == "last_year"
    if not (history or is_last_years or plan.member_contributions):
        return actives
    cells = cells_of(actives, terms.fractions, when.year)
    fill_pay(actives, cells, terms.basis.decrements.pay_increase, columns, is_last_years)
    if plan.member_contributions and terms.earning:
        account = columns.get("account", np.full(size, np.nan))
        if (is_blank := np.isnan(account)).any():
            account = np.where(
                is_blank, built_up_accounts(actives, cells, terms, terms.earning), account
            )
        actives.records[:, ACCOUNT] = account
    return actives


def _all(value: int, size: int) -> Integers:
    """Zeros that are only read take up no memory."""
    return np.full(size, value) if value else np.zeros(size, np.int64)


def _by_cell(census: pl.DataFrame, wanted: list[str], fractions: Floats) -> _Columns:
    """Those of the columns that the census has, with each cell's members together."""
    names = [name for name in (*_OF_A_CELL, *wanted) if name in census]
    is_long = len(census) > _FEW_MEMBERS
    columns = side_by_side(lambda name: census[name].to_numpy(), names, is_long)
    sex, age, service, *_ = columns
    places = cell_places(sex, age, service, fractions)

    def in_place(column: NDArray[Any]) -> NDArray[Any]:
        moved = np.empty_like(column)
        moved[places] = column
        return moved

    return dict(zip(names, side_by_side(in_place, columns, is_long), strict=True))

"""Convert a census to the engine's arrays of active members and pooled pensions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Final

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forecast.actuarial.optional_forms import elect_forms
from forecast.actuarial.pensions import (
    CASH,
    CERTAIN,
    GUARANTEE,
    REVERSION,
    Pensions,
    as_part,
    life_pensions,
    pool_pensions,
    scale_pensions,
)
from forecast.core.arrays import Floats, Integers, concatenate, select
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import Status
from forecast.inputs.census.data_checks import get_column
from forecast.jit.threads import map_on_threads
from forecast.plan.eligibility import deferral_ages
from forecast.projection.amendments import add_past_accruals
from forecast.projection.model import Models
from forecast.projection.past_pay import estimate_accounts, fill_pay
from forecast.tabular.sheet import Sheet
from forecast.valuation.cells import cell_places, find_cells
from forecast.valuation.equivalence import deferred_factors
from forecast.valuation.members import ACCOUNT, Actives, Arrival, Members
from forecast.valuation.terms import Terms

_LONG_AGO = -1000  # a census does not say when a pension started


def census_pensions(
    census: Sheet, terms: Terms, arrival: Arrival, diagnostics: Diagnostics
) -> Pensions:
    """Return the pensions of a census's vested terminees, retirees and beneficiaries."""
    is_deferred = pl.col("status") == Status.DEFERRED
    deferred = replace(census, frame=census.frame.filter(is_deferred))
    in_payment = _in_payment(census.frame.filter(~is_deferred), terms, arrival.subtotal)
    return (
        concatenate(in_payment, _deferred(deferred, terms, arrival, diagnostics))
        if len(deferred)
        else in_payment
    )


def _subtotals(census: pl.DataFrame, subtotal: int) -> Integers:
    """Return each row's subtotal: its `subtotal` column if the frame has one, or the argument."""
    return census["subtotal"].to_numpy() if "subtotal" in census else np.full(len(census), subtotal)


def _life_pensions(census: pl.DataFrame, subtotal: int, start_age: Integers) -> Pensions:
    sex, age, lives, benefit = (
        census[name].to_numpy() for name in ("sex", "age", "count", "benefit")
    )
    return life_pensions(
        subtotal=_subtotals(census, subtotal),
        sex=sex,
        age=age,
        start_age=start_age,
        lives=lives,
        pension=lives * benefit,
    )


def _in_payment(census: pl.DataFrame, terms: Terms, subtotal: int) -> Pensions:
    """Return the pensions in payment. A survivor with a period certain is paid for that alone."""
    own = _life_pensions(census, subtotal, np.full(len(census), _LONG_AGO))
    original = own.lives * get_column(census, "original_benefit")
    own = own._replace(
        status=census["status"].to_numpy().astype(np.int64),
        base=np.where(np.isnan(original), own.pension, original),
    )
    share, years = (
        np.nan_to_num(get_column(census, name)) for name in ("survivor_share", "certain_years")
    )
    if not (share.any() or years.any()):
        return own
    assumed_gap = (terms.inputs.assumed.keys.spouse_age_gap or 0) * (1 - 2 * own.sex)
    spouse_age = get_column(census, "spouse_age")
    gap = np.where(np.isnan(spouse_age), np.minimum(assumed_gap, own.age), own.age - spouse_age)
    is_certain, term = (years > 0) & (own.status == Status.SURVIVOR), years.astype(np.int64)
    reversions = as_part(
        scale_pensions(own, 1.0, share), REVERSION, spouse_age_gap=gap.astype(np.int64)
    )
    return concatenate(
        select(own, ~is_certain),
        select(as_part(own, CERTAIN, certain_years=term), is_certain),
        select(as_part(own, GUARANTEE, certain_years=term), (years > 0) & ~is_certain),
        select(reversions, share > 0),
    )


def _deferred(census: Sheet, terms: Terms, arrival: Arrival, diagnostics: Diagnostics) -> Pensions:
    (subtotal, year), frame = arrival, census.frame
    due = deferral_ages(terms.provisions.eligibility, frame["service"].to_numpy())
    pensions = _life_pensions(frame, subtotal, np.maximum(due, frame["age"].to_numpy()))
    accounts = pensions.lives * np.nan_to_num(get_column(frame, "account"))
    balances = pensions.lives * np.nan_to_num(get_column(frame, "balance"))
    balances *= terms.inputs.plan.is_cash_balance
    refunded = 1.0 * ((accounts > 0) & (pensions.pension == 0) & (balances == 0))
    if terms.ancillary and (accounts.any() or balances.any()):
        cash, bought = deferred_factors(
            terms.ancillary.equivalence, year, pensions.sex, pensions.age, pensions.start_age
        )
        pension = np.where(balances > 0, balances * bought, pensions.pension)
        pensions = pensions._replace(pension=pension, base=pension, is_cash_balance=balances > 0)
        if terms.ancillary.benefits.has_refunds and terms.ancillary.benefits.takes_greater:
            refunded = 1.0 * (accounts > pension * cash)
    refunds = as_part(pensions._replace(pension=accounts, base=accounts), CASH)
    kept = scale_pensions(pensions, 1 - refunded, 1 - refunded)
    if (is_due := (kept.start_age == kept.age) & (refunded < 1)).any():
        message = "this deferred member's pension is due, so it is in payment from the first row."
        diagnostics.note(census.format_message(is_due, message))
    started = elect_forms(select(kept, is_due), terms.forms, year)
    return concatenate(select(kept, ~is_due), started, scale_pensions(refunds, refunded, refunded))


_CELL_COLUMNS: Final = ("sex", "age", "service")
_FEW_MEMBERS: Final = 50_000  # to share out among threads
_Columns = dict[str, NDArray[Any]]


def census_members(
    census: Sheet,
    models: Models,
    by_tier: Sequence[Terms],
    arrival: Arrival,
    diagnostics: Diagnostics,
) -> tuple[Members, ...]:
    """Return a census's members, by tier."""
    tiers, is_active = [], pl.col("status") == Status.ACTIVE
    for number, terms in enumerate(by_tier):
        rows = census.frame if len(by_tier) == 1 else census.frame.filter(tier=number)
        others = replace(census, frame=rows.filter(~is_active))
        pensions = census_pensions(others, terms, arrival, diagnostics)
        actives = _actives(rows.filter(is_active), models, terms, arrival)
        if terms.inputs.plan.past_accrual and terms.inputs.plan.years_averaged:
            actives = add_past_accruals(actives, terms, arrival.year)
        tiers.append(Members(actives, pool_pensions(pensions, models.request.installments)))
    return tuple(tiers)


def _actives(census: pl.DataFrame, models: Models, terms: Terms, arrival: Arrival) -> Actives:
    plan, history, size = terms.inputs.plan, models.inputs.history, len(census)
    earned = "balance" if plan.is_cash_balance else "benefit"
    wanted = ["subtotal", "count", "pay", *(f"prior_pay_{back}" for back in range(history + 1))]
    wanted += [earned] * plan.builds_up + ["account"] * bool(plan.member_contributions)
    columns = _sort_into_cells(census, wanted, terms.fractions)
    accrued = columns.get(earned, np.zeros(size))
    accrued[np.isnan(accrued)] = 0.0
    actives = Actives(
        subtotal=columns["subtotal"]
        if "subtotal" in columns
        else _constant(arrival.subtotal, size),
        hired=_constant(arrival.year, size),
        lives=columns["count"],
        **{name: columns[name] for name in (*_CELL_COLUMNS, "pay")},
        accrued_pension=np.zeros(size) if plan.is_cash_balance else accrued,
        cash_balance=accrued if plan.is_cash_balance else np.zeros(size),
        past_pay=np.empty((size, history)),
        records=np.zeros((size, models.records)),
    )
    is_last_years = models.inputs.scenario.data.pay == "last_year"
    if not (history or is_last_years or plan.member_contributions):
        return actives
    cells = find_cells(actives, terms.fractions, arrival.year)
    fill_pay(actives, cells, terms.basis.decrements.pay_increase, columns, is_last_years)
    if plan.member_contributions and terms.member_rules:
        account = columns.get("account", np.full(size, np.nan))
        if (is_blank := np.isnan(account)).any():
            account = np.where(
                is_blank, estimate_accounts(actives, cells, terms, terms.member_rules), account
            )
        actives.records[:, ACCOUNT] = account
    return actives


def _constant(value: int, size: int) -> Integers:
    """Return a constant array. Zeros that are only read take up no memory."""
    return np.full(size, value) if value else np.zeros(size, np.int64)


def _sort_into_cells(census: pl.DataFrame, wanted: list[str], fractions: Floats) -> _Columns:
    """Return those of the wanted columns that the census has, sorted by cell."""
    names = [name for name in (*_CELL_COLUMNS, *wanted) if name in census]
    is_long = len(census) > _FEW_MEMBERS
    columns = map_on_threads(lambda name: census[name].to_numpy(), names, is_long)
    sex, age, service, *_ = columns
    places = cell_places(sex, age, service, fractions)

    def in_place(column: NDArray[Any]) -> NDArray[Any]:
        moved = np.empty_like(column)
        moved[places] = column
        return moved

    return dict(zip(names, map_on_threads(in_place, columns, is_long), strict=True))

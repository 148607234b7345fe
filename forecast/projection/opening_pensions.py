"""The pensions of a census's deferred members, and of those in payment."""

from dataclasses import replace

import numpy as np
import polars as pl

from forecast.actuarial.optional_forms import elected
from forecast.core.arrays import Integers
from forecast.core.diagnostics import Journal
from forecast.inputs.census.member_review import TABLE_OF_STATUS, column_of
from forecast.inputs.census.statuses import DEFERRED
from forecast.inputs.rates.reader import SURVIVOR
from forecast.plan.eligibility import deferral_ages
from forecast.tabular.sheet import Sheet
from forecast.valuation.equivalence import deferred_prices
from forecast.valuation.members import (
    CASH,
    CERTAIN,
    GUARANTEE,
    IS_BALANCE,
    REVERSION,
    Arrival,
    Pensions,
    as_part,
    joined,
    life_pensions,
    scaled,
    taken,
)
from forecast.valuation.terms import Terms

_LONG_AGO = -1000  # a census does not say when a pension started


def census_pensions(census: Sheet, terms: Terms, when: Arrival, journal: Journal) -> Pensions:
    is_deferred = pl.col("status") == DEFERRED
    deferred = replace(census, frame=census.frame.filter(is_deferred))
    in_payment = _in_payment(census.frame.filter(~is_deferred), terms, when.ledger)
    return (
        joined(in_payment, _deferred(deferred, terms, when, journal))
        if len(deferred)
        else in_payment
    )


def _ledgers_of(census: pl.DataFrame, ledger: int) -> Integers:
    """By row: `ledger`, unless the frame keeps its members apart in ledgers of their own."""
    return census["ledger"].to_numpy() if "ledger" in census else np.full(len(census), ledger)


def _as_written(census: pl.DataFrame, ledger: int, start_age: Integers) -> Pensions:
    sex, age, lives, benefit = (
        census[name].to_numpy() for name in ("sex", "age", "count", "benefit")
    )
    return life_pensions((_ledgers_of(census, ledger), sex, age), start_age, lives, lives * benefit)


def _in_payment(census: pl.DataFrame, terms: Terms, ledger: int) -> Pensions:
    """A survivor with years of a guarantee left is paid for those years alone."""
    own = _as_written(census, ledger, np.full(len(census), _LONG_AGO))
    original = own.lives * column_of(census, "original_benefit")
    own = own._replace(
        status=TABLE_OF_STATUS[census["status"].to_numpy()],
        base=np.where(np.isnan(original), own.pension, original),
    )
    share, years = (
        np.nan_to_num(column_of(census, name)) for name in ("survivor_share", "certain_years")
    )
    if not (share.any() or years.any()):
        return own
    assumed_gap = (terms.inputs.assumed.keys.spouse_age_gap or 0) * (1 - 2 * own.sex)
    spouse_age = column_of(census, "spouse_age")
    gap = np.where(np.isnan(spouse_age), np.minimum(assumed_gap, own.age), own.age - spouse_age)
    is_certain, term = (years > 0) & (own.status == SURVIVOR), years.astype(np.int64)
    return joined(
        taken(own, ~is_certain),
        taken(as_part(own, CERTAIN, term), is_certain),
        taken(as_part(own, GUARANTEE, term), (years > 0) & ~is_certain),
        taken(as_part(scaled(own, 1.0, share), REVERSION, gap.astype(np.int64)), share > 0),
    )


def _deferred(census: Sheet, terms: Terms, when: Arrival, journal: Journal) -> Pensions:
    (ledger, year), frame = when, census.frame
    due = deferral_ages(terms.provisions.eligibility, frame["service"].to_numpy())
    pensions = _as_written(frame, ledger, np.maximum(due, frame["age"].to_numpy()))
    accounts = pensions.lives * np.nan_to_num(column_of(frame, "account"))
    balances = pensions.lives * np.nan_to_num(column_of(frame, "balance"))
    balances *= terms.inputs.plan.is_cash_balance
    refunded = 1.0 * ((accounts > 0) & (pensions.pension == 0) & (balances == 0))
    if terms.extras and (accounts.any() or balances.any()):
        who = (pensions.sex, pensions.age, pensions.start_age)
        cash, bought = deferred_prices(terms.extras.pricing, year, who)
        pension = np.where(balances > 0, balances * bought, pensions.pension)
        term = IS_BALANCE * (balances > 0)
        pensions = pensions._replace(pension=pension, base=pension, term=term)
        if terms.extras.benefits.has_refunds and terms.extras.benefits.takes_greater:
            refunded = 1.0 * (accounts > pension * cash)
    refunds = as_part(pensions._replace(pension=accounts, base=accounts), CASH)
    kept = scaled(pensions, 1 - refunded, 1 - refunded)
    if (is_due := (kept.start_age == kept.age) & (refunded < 1)).any():
        message = "this deferred member's pension is due, so it is in payment from the first row."
        journal.note(census.about(is_due, message))
    started = elected(taken(kept, is_due), terms.forms, year)
    return joined(taken(kept, ~is_due), started, scaled(refunds, refunded, refunded))

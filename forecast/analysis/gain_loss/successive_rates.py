"""Holcombe's successive rates: the old method's own solution, after each cause in turn."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import polars as pl

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.assets import SMOOTHING
from forecast.analysis.gain_loss.bases import from_row
from forecast.analysis.gain_loss.by_source import Analysis
from forecast.analysis.gain_loss.fund import expected_contributions
from forecast.analysis.gain_loss.group_between import GroupBetween
from forecast.analysis.gain_loss.valuations import Old, rate_set
from forecast.funding.fund import Fund
from forecast.inputs.fund.ledger import CONTRIBUTION
from forecast.inputs.rates.reader import Rates
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import Funding

SOLVE_A_RATE: Final = ("target", "aggregate", "attained_age", "frozen_initial", "open_aggregate")
_OPEN: Final = ("target", "open_aggregate")  # whose rates rest on those yet to be hired
_BEFORE_HIRING: Final = (
    *(*sources.EXITS, sources.INACTIVE_DEATHS, sources.BENEFIT_PAYMENTS),
    *(sources.COLA, sources.PAY, sources.UNKNOWN_EXITS),
)
_COLUMNS: Final = {"source": pl.String(), "rate_change": pl.Float64(), "rate": pl.Float64()}

_Steps = Iterator[tuple[str, float | None]]


def rates_table(analysis: Analysis) -> pl.DataFrame:
    """Empty unless the method solves a rate, on the same base at both dates."""
    old, new = analysis.old, analysis.new
    if old.funding.method not in SOLVE_A_RATE or old.funding.base != new.funding.base:
        return pl.DataFrame(schema=_COLUMNS)
    steps = [("previous", old.rate), *_steps(analysis)]
    table = pl.DataFrame(steps, {"source": pl.String, "rate": pl.Float64}, orient="row")
    table = table.select("source", pl.col("rate").diff().alias("rate_change"), "rate")
    total = table.tail(1).with_columns(
        source=pl.lit(sources.TOTAL), rate_change=pl.col("rate") - pl.lit(old.rate, pl.Float64)
    )
    return pl.concat([table, total])


def _steps(analysis: Analysis) -> _Steps:
    old, money, assets, fund = (
        analysis.old,
        analysis.money,
        analysis.assets,
        analysis.old.expected_fund,
    )
    holds_headcount, closing = old.funding.method in _OPEN, analysis.outlooks.on_old_basis
    group = GroupBetween(old, analysis.experience, analysis.bases, closing, holds_headcount)
    yield "expected_change", _rate(old, group.outlook, fund)
    fund = _with_more(fund, money.total(CONTRIBUTION) - expected_contributions(old, money))
    yield "contributions", _rate(old, group.outlook, fund)
    fund = _with_more(fund, assets.market_gain)
    fund = replace(fund, deferred_gains=assets.on_old_method.deferred_gains)
    yield sources.INVESTMENT, _rate(old, group.outlook, fund)
    fund = _with_more(fund, analysis.expenses)
    yield sources.EXPENSES, _rate(old, group.outlook, fund)
    in_cash = analysis.experience.in_cash.sum(1)
    for source in (*_BEFORE_HIRING, sources.NEW_ENTRANTS):
        fund = _with_more(fund, in_cash[sources.CODE[source]])
        group.take(source)
        yield source, _rate(old, group.outlook, fund)
    if holds_headcount:
        group.hire_as_it_was()
        yield "hiring", _rate(old, group.outlook, fund)
    fund = _with_more(fund, in_cash[sources.CODE[sources.DATA_CHANGES]])
    group.take(sources.DATA_CHANGES)
    yield sources.DATA_CHANGES, (reached := _rate(old, group.outlook, fund))
    # The causes should have led to the new census. Any miss is carried past the later changes.
    direct = _rate(old, closing, fund)
    miss = 0.0 if reached is None or direct is None else reached - direct
    for source, rate in _changes(analysis, fund):
        yield source, None if rate is None else rate + miss
    yield sources.UNEXPLAINED, analysis.new.rate


def _changes(analysis: Analysis, fund: Fund) -> _Steps:
    old, new, outlooks = analysis.old, analysis.new, analysis.outlooks
    yield sources.PLAN_CHANGES, _rate(old, outlooks.on_new_plan, fund)
    outlook, interest = outlooks.on_new_assumptions, new.study.interest_seen(0)
    yield sources.ASSUMPTION_CHANGES, _rate(old, outlook, fund, interest)
    funding = old.funding.model_copy(update={key: getattr(new.funding, key) for key in SMOOTHING})
    fund = replace(fund, deferred_gains=new.fund.deferred_gains)
    yield sources.ASSET_METHOD_CHANGES, (rate := _rate(old, outlook, fund, interest, funding))
    idle = {"assets", "deferred_gains", "layers", "current_rate", "paid_share", *SMOOTHING}
    is_alike = old.funding.model_dump(exclude=idle) == new.funding.model_dump(exclude=idle)
    yield sources.METHOD_CHANGES, rate if is_alike and new.is_renewal else new.rate
    if new.is_stored and old.years > 1:
        yield "valuations_between", new.rate


def _rate(
    old: Old,
    outlook: Projection,
    fund: Fund,
    interest: Rates | None = None,
    funding: Funding | None = None,
) -> float | None:
    """That a renewal would set, on the old valuation's interest and policy unless given others."""
    interest = interest or from_row(old.study.interest_seen(0), old.years)
    roll = old.renewed(funding or old.funding, interest, float(fund.assets[0]))
    roll.fund = replace(roll.fund, deferred_gains=fund.deferred_gains)
    return rate_set(roll, outlook)


def _with_more(fund: Fund, money: float) -> Fund:
    return replace(fund, assets=fund.assets + money)

"""Spreads each year's cash flows over its months."""

from datetime import date, timedelta
from typing import Final

import numpy as np

from forecast.analysis.liquidity.measures import ratio, windows
from forecast.analysis.liquidity.stress_projection import Course
from forecast.analysis.study import Study
from forecast.core.arrays import Flags, Floats
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.bonds import is_month_end, months_on
from forecast.projection.columns import tier_column
from forecast.scenario.schema.funding import SHARE_AT_START
from forecast.scenario.schema.liquidity import MONTHS, Months
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.variants import tier_names, variant

Columns = dict[str, Floats]
_FIRST, _LAST, _EVENLY = np.eye(12)[0], np.eye(12)[-1], np.full(12, 1 / 12)
_BY_TIMING: Final = {"start": _FIRST, "middle": _EVENLY, "end": _LAST}
_MID_MONTH: Final = (np.arange(12) + 0.5) / 12
_A_QUARTER: Final = 0.25
OF_THE_MIX: Final = ("cash_income", "distributions", "capital_calls")


def first_days(valued: date, months: int) -> list[date]:
    """A valuation on a month's last day is at its close, so the next month is the first."""
    start = valued + timedelta(days=is_month_end(valued))
    return [months_on(start, month) for month in range(months)]


def contribution_shares(study: Study) -> Columns:
    """Of each party's contributions, by month of the plan year."""
    scenario, shares = study.scenario, {}
    timing = scenario.funding.timing
    for party in ("employer", "employee"):
        key = f"{party}_contribution_months"
        months = getattr(scenario.liquidity, key)
        own = _BY_TIMING[timing] if months is None else _shares_of(months, scenario.valuation_date)
        shares[f"{party}_contributions"] = own
        if party == "employer" and abs(own @ _MID_MONTH - 1 + SHARE_AT_START[timing]) > _A_QUARTER:
            study.diagnostics.warn(
                f"{study.origin.place(f'liquidity.{key}')} moves only the calendar. The fund "
                f"still earns as if contributions came at the year's {timing}: see funding.timing."
            )
    return shares


def _shares_of(months: Months, valued: date) -> Floats:
    if isinstance(months, str):
        return _EVENLY
    numbers = [day.month for day in first_days(valued, 12)]
    if isinstance(months, dict):
        shares = np.array([months.get(MONTHS[number - 1], 0.0) for number in numbers])
    else:
        shares = np.isin(numbers, months).astype(float)
    return np.asarray(shares / shares.sum())


def by_month(yearly: Columns, course: Course, shares: Columns) -> Columns:
    """Every column sums over a year's months to that year's figure. There can be trials too."""
    spread = dict.fromkeys(("expenses", *OF_THE_MIX), _EVENLY) | shares | {"transfers": _LAST}
    months = {name: yearly[name][..., None] * by for name, by in spread.items()}
    months["benefits"] = _benefits(course, yearly["benefits"].shape[-1]) + 0 * months["expenses"]
    paid = months["benefits"] + months["expenses"]
    as_due = ratio(paid, np.broadcast_to(paid.sum(-1, keepdims=True), paid.shape))
    as_due = np.where(np.isnan(as_due), _LAST, as_due)
    months["shortfall_payments"] = yearly["shortfall_payments"][..., None] * as_due
    if get_method_class(course.study.scenario.funding.method).pays_when_due:
        months["employer_contributions"] = yearly["employer_contributions"][..., None] * as_due
    months["contributions"] = months["employer_contributions"] + months["employee_contributions"]
    months["net_cash_flow"] = months["contributions"] - paid
    months["cash_to_raise"] = cash_to_raise(months)
    return {name: values.reshape(*values.shape[:-2], -1) for name, values in months.items()}


def cash_to_raise(flows: Columns) -> Floats:
    """Net of all that comes in without a sale. With no asset mix, no income is counted on."""
    income, distributions, calls = (np.nan_to_num(flows[name]) for name in OF_THE_MIX)
    return calls - income - distributions - flows["net_cash_flow"] - flows["transfers"]


def cash_buffers(to_raise: Floats, months: int) -> Floats:
    """By year: the cash at its start with which nothing need be sold for these months."""
    deepest: Floats = windows(to_raise, months)[..., ::12, :].cumsum(-1).max(-1)
    return np.maximum(deepest, 0.0)


def liquidity_gaps(yearly: Columns, monthly: Columns, nil: Floats) -> Floats:
    """By year: the illiquid assets that its worst month would need, beyond all that is liquid.

    The classes settle only at a year's two ends, and so miss a wait for contributions.
    """
    liquid = yearly["liquid_assets"]
    gaps = np.minimum(cash_buffers(monthly["cash_to_raise"], 12), yearly["assets"]) - liquid
    return np.where(gaps <= nil, 0.0, gaps)


def is_forced(yearly: Columns) -> Flags:
    return (yearly["forced_sales"] > 0) | (yearly["liquidity_gap"] > 0)


def _benefits(course: Course, rows: int) -> Floats:
    """By row and month. Only pensions that are paid once a year are not spread evenly."""
    scenario, actual = course.study.scenario, course.projections.actual
    stages = [course.study.timeline.stage_at(row) for row in range(rows)]
    months = np.zeros((rows, 12))
    for number, tier in enumerate(tier_names(scenario)):
        is_annual = {stage: _is_annual(variant(scenario, tier, stage)) for stage in set(stages)}
        paid, at_end = (
            actual.known(tier_column(name, number) if scenario.tiers else name, rows)[:, None]
            for name in ("benefits", "benefits_year_end")
        )
        at_once = (paid - at_end) * _FIRST + at_end * _LAST
        months += np.where([[is_annual[stage]] for stage in stages], at_once, paid * _EVENLY)
    return months


def _is_annual(scenario: Scenario) -> bool:
    return (scenario.experience.payments or scenario.assumptions.payments) == "annual"

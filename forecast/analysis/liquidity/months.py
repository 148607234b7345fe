"""The monthly cash flow calendar, and the cash buffer and liquidity gap that follow from it."""

from datetime import date, timedelta
from typing import Final

import numpy as np

from forecast.analysis.liquidity.measures import build_windows, ratio
from forecast.analysis.liquidity.stress_projection import StressProjection
from forecast.analysis.study import Study
from forecast.core.arrays import Flags, Floats
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.bonds import add_months, is_month_end
from forecast.projection.columns import tier_column
from forecast.scenario.schema.funding import SHARE_AT_START
from forecast.scenario.schema.liquidity import MONTHS, Months
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.variants import get_variant, tier_names

Columns = dict[str, Floats]
_FIRST, _LAST, _EVENLY = np.eye(12)[0], np.eye(12)[-1], np.full(12, 1 / 12)
_BY_TIMING: Final = {"start": _FIRST, "middle": _EVENLY, "end": _LAST}
_MID_MONTH: Final = (np.arange(12) + 0.5) / 12
_QUARTER_YEAR: Final = 0.25
MIX_FLOWS: Final = ("cash_income", "distributions", "capital_calls")


def list_month_starts(valuation_date: date, months: int) -> list[date]:
    """Return the first day of each month from the valuation date.

    A valuation on a month's last day is at its close, so the calendar starts with the next month.
    """
    start = valuation_date + timedelta(days=is_month_end(valuation_date))
    return [add_months(start, month) for month in range(months)]


def compute_contribution_shares(study: Study) -> Columns:
    """Return the share of employer and of employee contributions in each month of the plan year."""
    scenario, shares = study.scenario, {}
    timing = scenario.funding.timing
    for party in ("employer", "employee"):
        key = f"{party}_contribution_months"
        months = getattr(scenario.liquidity, key)
        monthly = (
            _BY_TIMING[timing]
            if months is None
            else _parse_month_shares(months, scenario.valuation_date)
        )
        shares[f"{party}_contributions"] = monthly
        if (
            party == "employer"
            and abs(monthly @ _MID_MONTH - 1 + SHARE_AT_START[timing]) > _QUARTER_YEAR
        ):
            study.diagnostics.warn(
                f"{study.origin.place(f'liquidity.{key}')} affects only the calendar. The fund "
                f"still earns as if contributions came at the year's {timing}: see funding.timing."
            )
    return shares


def _parse_month_shares(months: Months, valuation_date: date) -> Floats:
    if isinstance(months, str):
        return _EVENLY
    numbers = [day.month for day in list_month_starts(valuation_date, 12)]
    if isinstance(months, dict):
        shares = np.array([months.get(MONTHS[number - 1], 0.0) for number in numbers])
    else:
        shares = np.isin(numbers, months).astype(float)
    return np.asarray(shares / shares.sum())


def spread_over_months(yearly: Columns, projection: StressProjection, shares: Columns) -> Columns:
    """Spread the yearly cash flows over months, keeping any leading axis of trials.

    Every column sums over a year's months to that year's figure.
    """
    spread = dict.fromkeys(("expenses", *MIX_FLOWS), _EVENLY) | shares | {"transfers": _LAST}
    months = {name: yearly[name][..., None] * pattern for name, pattern in spread.items()}
    months["benefits"] = (
        _spread_benefits(projection, yearly["benefits"].shape[-1]) + 0 * months["expenses"]
    )
    paid = months["benefits"] + months["expenses"]
    as_due = ratio(paid, np.broadcast_to(paid.sum(-1, keepdims=True), paid.shape))
    as_due = np.where(np.isnan(as_due), _LAST, as_due)
    months["shortfall_payments"] = yearly["shortfall_payments"][..., None] * as_due
    if get_method_class(projection.study.scenario.funding.method).pays_when_due:
        months["employer_contributions"] = yearly["employer_contributions"][..., None] * as_due
    months["contributions"] = months["employer_contributions"] + months["employee_contributions"]
    months["net_cash_flow"] = months["contributions"] - paid
    months["cash_to_raise"] = cash_to_raise(months)
    return {name: values.reshape(*values.shape[:-2], -1) for name, values in months.items()}


def cash_to_raise(flows: Columns) -> Floats:
    """Return the net outflow that sales must meet. With no asset mix, no income is assumed."""
    income, distributions, calls = (np.nan_to_num(flows[name]) for name in MIX_FLOWS)
    return calls - income - distributions - flows["net_cash_flow"] - flows["transfers"]


def cash_buffers(to_raise: Floats, months: int) -> Floats:
    """Return the cash needed at the start of each year to avoid any sale for `months` months."""
    peak: Floats = build_windows(to_raise, months)[..., ::12, :].cumsum(-1).max(-1)
    return np.maximum(peak, 0.0)


def liquidity_gaps(yearly: Columns, monthly: Columns, tolerance: Floats) -> Floats:
    """Return the illiquid assets that each year's worst month would need, beyond the liquid ones.

    The classes settle only at the start and end of a year, so they miss a shortfall that arises
    while waiting for contributions.
    """
    liquid = yearly["liquid_assets"]
    gaps = np.minimum(cash_buffers(monthly["cash_to_raise"], 12), yearly["assets"]) - liquid
    return np.where(gaps <= tolerance, 0.0, gaps)


def has_forced_sale(yearly: Columns) -> Flags:
    """Return whether each year has a forced sale or a liquidity gap."""
    return (yearly["forced_sales"] > 0) | (yearly["liquidity_gap"] > 0)


def _spread_benefits(projection: StressProjection, rows: int) -> Floats:
    """Return benefits by row and month: spread evenly, unless pensions are paid annually."""
    scenario, actual = projection.study.scenario, projection.projections.actual
    stages = [projection.study.timeline.stage_at(row) for row in range(rows)]
    months = np.zeros((rows, 12))
    for number, tier in enumerate(tier_names(scenario)):
        is_annual = {stage: _is_annual(get_variant(scenario, tier, stage)) for stage in set(stages)}
        paid, at_end = (
            actual.known(tier_column(name, number) if scenario.tiers else name, rows)[:, None]
            for name in ("benefits", "benefits_year_end")
        )
        at_once = (paid - at_end) * _FIRST + at_end * _LAST
        months += np.where([[is_annual[stage]] for stage in stages], at_once, paid * _EVENLY)
    return months


def _is_annual(scenario: Scenario) -> bool:
    return (scenario.experience.payments or scenario.assumptions.payments) == "annual"

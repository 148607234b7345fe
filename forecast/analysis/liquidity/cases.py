"""One case, expected or stressed: its yearly and monthly figures, and its headline measures."""

from typing import NamedTuple

import numpy as np

from forecast.analysis.liquidity.capacity import Capacity, compute_capacity
from forecast.analysis.liquidity.holdings import roll_holdings
from forecast.analysis.liquidity.inputs import LiquidityInputs
from forecast.analysis.liquidity.measures import coverage, ratio, summarize_classes
from forecast.analysis.liquidity.months import (
    Columns,
    cash_buffers,
    cash_to_raise,
    has_forced_sale,
    liquidity_gaps,
    spread_over_months,
)
from forecast.analysis.liquidity.stress_projection import Figures, StressProjection
from forecast.analysis.liquidity.stresses import Shock
from forecast.analysis.liquidity.tables import YEARLY
from forecast.analysis.tables import build_forecast_table
from forecast.core.arrays import Flags
from forecast.funding.rounding import compute_tolerance
from forecast.scenario.schema.liquidity import COVERAGE_YEARS


class Case(NamedTuple):
    """The figures of one case. They extend past the reported rows, as far as the measures look."""

    yearly: Columns
    monthly: Columns
    classes: Columns  # by row and class
    capacity: Capacity


def build_case(projection: StressProjection, shock: Shock, inputs: LiquidityInputs) -> Case:
    """Roll the fund and its asset classes through one shock, and compute the measures."""
    mix, classes, capacity = inputs.mix, Figures(), Capacity()
    policy = projection.study.scenario.liquidity
    if mix is None:
        fund = projection.roll_fund(
            shock.returns.overlay(projection.returns)[None], shock.paid_share
        )
    else:
        fund, classes = roll_holdings(projection, shock, mix, len(projection.returns))
        fund |= summarize_classes(fund, classes, mix.is_liquid)
        fund |= {f"coverage_{years}_year": coverage(fund, years) for years in COVERAGE_YEARS}
        is_known = fund["assets"].shape[1] >= policy.coverage_years
        if mix.illiquid_share and is_known:
            capacity = compute_capacity(projection, shock, inputs)
    yearly = {
        name: values[0] for name, values in (fund | {"tolerance": compute_tolerance(fund)}).items()
    }
    yearly = dict.fromkeys(YEARLY, np.full_like(yearly["assets"], np.nan)) | yearly
    yearly |= _compute_ratios(projection, yearly) | {"cash_to_raise": cash_to_raise(yearly)}
    monthly = spread_over_months(yearly, projection, inputs.contribution_shares)
    buffers = cash_buffers(monthly["cash_to_raise"], policy.buffer_months)
    yearly["cash_buffer"] = np.where(buffers <= yearly["tolerance"], 0.0, buffers)
    yearly["liquidity_gap"] = liquidity_gaps(yearly, monthly, yearly["tolerance"])
    return Case(yearly, monthly, {name: values[0] for name, values in classes.items()}, capacity)


def _compute_ratios(projection: StressProjection, yearly: Columns) -> Columns:
    """Return the cash flow and maturity ratios, on the funding method's own liability."""
    assets, tolerance = yearly["assets"], yearly["tolerance"]
    table = build_forecast_table(
        projection.projections.actual, yearly, projection.measure, 0 * assets
    )
    funded, liability, retired = (
        table[name].to_numpy() for name in ("funded_ratio", "liability", "liability_retired")
    )
    flows = ("benefits", "expenses", "contributions", "net_cash_flow")
    return {f"{name}_to_assets": ratio(yearly[name], assets, tolerance) for name in flows} | {
        "funded_ratio": funded,
        "retirees_per_active": ratio(yearly["retired"], yearly["actives"]),
        "assets_to_payroll": ratio(assets, yearly["payroll"]),
        "retired_liability_share": ratio(retired, np.where(np.isnan(funded), np.nan, liability)),
    }


def summarize_case(case: Case, projection: StressProjection, rows: int) -> dict[str, float | None]:
    """Return a case's headline measures, which are its row of `answers`.

    The first year of an event is sought in all the reported `rows`, and the other measures within
    the horizon.
    """
    policy, first_year = projection.study.scenario.liquidity, projection.study.first_year
    yearly = {name: values[:rows] for name, values in case.yearly.items()}
    buffers = yearly["cash_buffer"][: policy.horizon_years]
    coverages = yearly[f"coverage_{policy.coverage_years}_year"][: policy.horizon_years]
    peak, lowest = np.fmax.reduce(buffers), np.fmin.reduce(coverages)

    def find_first_year(condition: Flags) -> int | None:
        return first_year + int(condition.argmax()) if condition.any() else None

    return {
        "negative_cash_flow_year": find_first_year(yearly["net_cash_flow"] < -yearly["tolerance"]),
        "cash_buffer": buffers[0],
        "peak_cash_buffer": peak,
        "peak_cash_buffer_year": find_first_year(
            (buffers >= peak - yearly["tolerance"][0]) & (peak > 0)
        ),
        "first_forced_sale_year": find_first_year(has_forced_sale(yearly)),
        "depletion_year": find_first_year(yearly["shortfall_payments"] > 0),
        "lowest_coverage": lowest,
        "lowest_coverage_year": find_first_year(coverages == lowest),
        "largest_illiquid_share": case.capacity.share,
        "floor_can_be_kept": case.capacity.floor_can_be_kept,
        "largest_share_without_forced_sale": case.capacity.unforced_share,
    }

"""One case, which is what is expected or a stress: its years, its months and its answers."""

from typing import NamedTuple

import numpy as np

from forecast.analysis.liquidity.capacity import Capacity, capacity_of
from forecast.analysis.liquidity.holdings import rolled
from forecast.analysis.liquidity.inputs import Brief
from forecast.analysis.liquidity.measures import coverage, of_the_mix, ratio
from forecast.analysis.liquidity.months import (
    Columns,
    by_month,
    cash_buffers,
    cash_to_raise,
    is_forced,
    liquidity_gaps,
)
from forecast.analysis.liquidity.stress_projection import Course, Figures
from forecast.analysis.liquidity.stresses import Shock
from forecast.analysis.liquidity.tables import YEARLY
from forecast.analysis.tables import forecast_table
from forecast.core.arrays import Flags
from forecast.funding.rounding import compute_tolerance
from forecast.scenario.schema.liquidity import COVERAGE_YEARS


class Case(NamedTuple):
    """Its columns go on past the rows that are shown, as far as the measures of those look."""

    yearly: Columns
    monthly: Columns
    classes: Columns  # by row and class
    capacity: Capacity


def case_of(course: Course, shock: Shock, brief: Brief) -> Case:
    mix, classes, capacity = brief.mix, Figures(), Capacity()
    if mix is None:
        fund = course.figures(shock.returns.over(course.returns)[None], shock.paid_share)
    else:
        fund, classes = rolled(course, shock, mix, len(course.returns))
        fund |= of_the_mix(fund, classes, mix.is_liquid)
        fund |= {f"coverage_{years}_year": coverage(fund, years) for years in COVERAGE_YEARS}
        is_known = fund["assets"].shape[1] >= course.study.scenario.liquidity.coverage_years
        capacity = (
            capacity_of(course, shock, brief) if mix.illiquid_share and is_known else capacity
        )
    yearly = {name: values[0] for name, values in (fund | {"nil": compute_tolerance(fund)}).items()}
    yearly = dict.fromkeys(YEARLY, np.full_like(yearly["assets"], np.nan)) | yearly
    yearly |= _ratios(course, yearly) | {"cash_to_raise": cash_to_raise(yearly)}
    monthly = by_month(yearly, course, brief.contribution_shares)
    buffers = cash_buffers(monthly["cash_to_raise"], course.study.scenario.liquidity.buffer_months)
    yearly["cash_buffer"] = np.where(buffers <= yearly["nil"], 0.0, buffers)
    yearly["liquidity_gap"] = liquidity_gaps(yearly, monthly, yearly["nil"])
    return Case(yearly, monthly, {name: values[0] for name, values in classes.items()}, capacity)


def _ratios(course: Course, yearly: Columns) -> Columns:
    """From the forecast's own table, which knows the liability that the method aims at."""
    assets, nil = yearly["assets"], yearly["nil"]
    table = forecast_table(course.projections.actual, yearly, course.measure, 0 * assets)
    funded, liability, retired = (
        table[name].to_numpy() for name in ("funded_ratio", "liability", "liability_retired")
    )
    flows = ("benefits", "expenses", "contributions", "net_cash_flow")
    return {f"{name}_to_assets": ratio(yearly[name], assets, nil) for name in flows} | {
        "funded_ratio": funded,
        "retirees_per_active": ratio(yearly["retired"], yearly["actives"]),
        "assets_to_payroll": ratio(assets, yearly["payroll"]),
        "retired_liability_share": ratio(retired, np.where(np.isnan(funded), np.nan, liability)),
    }


def answers_of(case: Case, course: Course, rows: int) -> dict[str, float | None]:
    """A first year is looked for in all the `rows` that are shown, and the rest in the horizon."""
    policy, first_year = course.study.scenario.liquidity, course.study.first_year
    yearly = {name: values[:rows] for name, values in case.yearly.items()}
    buffers = yearly["cash_buffer"][: policy.horizon_years]
    covered = yearly[f"coverage_{policy.coverage_years}_year"][: policy.horizon_years]
    peak, lowest = np.fmax.reduce(buffers), np.fmin.reduce(covered)

    def first(is_so: Flags) -> int | None:
        return first_year + int(is_so.argmax()) if is_so.any() else None

    return {
        "negative_cash_flow_year": first(yearly["net_cash_flow"] < -yearly["nil"]),
        "cash_buffer": buffers[0],
        "peak_cash_buffer": peak,
        "peak_cash_buffer_year": first((buffers >= peak - yearly["nil"][0]) & (peak > 0)),
        "first_forced_sale_year": first(is_forced(yearly)),
        "depletion_year": first(yearly["shortfall_payments"] > 0),
        "lowest_coverage": lowest,
        "lowest_coverage_year": first(covered == lowest),
        "largest_illiquid_share": case.capacity.share,
        "floor_can_be_kept": case.capacity.floor_can_be_kept,
        "largest_share_without_forced_sale": case.capacity.unforced_share,
    }

"""The findings of a liquidity plan, in sentences."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from forecast.analysis.liquidity.measures import is_below
from forecast.analysis.liquidity.result import Liquidity
from forecast.report.figures import format_money

_Row = dict[str, Any]


def get_horizon(plan: Liquidity) -> int:
    """Return the last year in which the policy's limits are tested."""
    years, last = plan.scenario.liquidity.horizon_years, int(plan.stresses["year"][-1])
    return min(last, plan.scenario.valuation_date.year + years - 1)


def write_findings(plan: Liquidity) -> list[str]:
    """Return the findings on cash, the asset mix and any cash flow match."""
    horizon, last = get_horizon(plan), plan.stresses["year"][-1]
    return [
        *_describe_cash(plan, horizon, last),
        *_describe_mix(plan, horizon, last),
        *_describe_match(plan),
    ]


def find_worst_case(plan: Liquidity, column: str, descending: bool = False) -> _Row:
    """Return the first case with the lowest `column`, or the highest if `descending`."""
    rows = plan.answers.sort(column, descending=descending, nulls_last=True, maintain_order=True)
    return rows.row(0, named=True)


def _name_case(row: _Row) -> str:
    return "in the expected case" if row["stress"] == "expected" else f'under "{row["stress"]}"'


def _describe_cash(plan: Liquidity, horizon: int, last: int) -> Iterator[str]:
    expected, months = plan.answers.row(0, named=True), plan.scenario.liquidity.buffer_months
    now, peak = (find_worst_case(plan, name, True) for name in ("cash_buffer", "peak_cash_buffer"))
    sentence = f"The cash buffer to avoid sales for {months} month{'s' * (months > 1)} is "
    sentence += f"{format_money(expected['cash_buffer'])} in the expected case"
    if now != expected:
        sentence += f", and {format_money(now['cash_buffer'])} {_name_case(now)}"
    if (year := peak["peak_cash_buffer_year"]) and peak["peak_cash_buffer"] != now["cash_buffer"]:
        sentence += (
            f". Through {horizon}, the peak is {format_money(peak['peak_cash_buffer'])}, in {year}"
        )
        sentence += f" {_name_case(peak)}"
    yield f"{sentence}."
    if (year := expected["negative_cash_flow_year"]) is None:
        yield f"In the expected case, net cash flow is never negative through {last}."
    elif year == plan.scenario.valuation_date.year:
        yield f"Net cash flow is already negative in {year}."
    else:
        yield f"In the expected case, net cash flow turns negative in {year}."
    if (depleted := find_worst_case(plan, "depletion_year"))["depletion_year"]:
        yield f"The fund is first depleted in {depleted['depletion_year']}, {_name_case(depleted)}."
    if (duration := expected["duration"]) is not None:
        modified = expected["modified_duration"]
        yield f"The benefits have a duration of {duration:.1f} years ({modified:.1f} modified)."


def _describe_mix(plan: Liquidity, horizon: int, last: int) -> Iterator[str]:
    if plan.classes.is_empty():
        yield "For coverage, forced sales and the largest illiquid share, add a [portfolio]."
        return
    assert plan.scenario.portfolio is not None
    classes = zip(plan.scenario.portfolio.weights, plan.classes["liquid"], strict=False)
    illiquid_share = sum(weight for weight, is_liquid in classes if not is_liquid)
    sale = find_worst_case(plan, "first_forced_sale_year")
    if year := sale["first_forced_sale_year"]:
        yield f"The first forced sale of an illiquid asset is in {year}, {_name_case(sale)}."
    elif not plan.classes["liquid"].all():
        yield f"No illiquid asset has to be sold through {last}, in any case."
    yield from _describe_coverage(plan, horizon)
    if not illiquid_share:
        yield "Nothing is illiquid today, so there is no illiquid share to raise or lower."
        return
    yield _describe_illiquid_limit(plan, horizon, illiquid_share)
    least = find_worst_case(plan, "largest_share_without_forced_sale")
    if (share := least["largest_share_without_forced_sale"]) is not None:
        case = _name_case(least)
        yield f"The largest that forces no sale through {horizon} is {share:.2%}, {case}."


def _describe_coverage(plan: Liquidity, horizon: int) -> Iterator[str]:
    years, floor = plan.scenario.liquidity.coverage_years, plan.scenario.liquidity.coverage_floor
    falls = f"{years}-year coverage falls below the floor of {floor:g}"
    worst = find_worst_case(plan, "lowest_coverage")
    if (lowest := worst["lowest_coverage"]) is not None and is_below(lowest, floor):
        yield f"{falls}, to {lowest:.2f} in {worst['lowest_coverage_year']} {_name_case(worst)}."
        return
    is_short = is_below(plan.stresses[f"coverage_{years}_year"].to_numpy(), floor)
    for first in plan.stresses.filter(is_short).sort("year", maintain_order=True)[:1].to_dicts():
        yield f"After {horizon}, {falls}: first in {first['year']}, {_name_case(first)}."


def _describe_illiquid_limit(plan: Liquidity, horizon: int, illiquid_share: float) -> str:
    years, floor = plan.scenario.liquidity.coverage_years, plan.scenario.liquidity.coverage_floor
    known = plan.stresses.filter(pl.col("year") <= horizon).drop_nulls(f"coverage_{years}_year")
    if known.is_empty():
        return f"There is no {years}-year coverage on which to base a limit on the illiquid share."
    goal = f"{years}-year coverage at {floor:g} or more through {max(known['year'])}"
    if len(failing := plan.answers.filter(floor_can_be_kept=False)):
        return (
            f"No illiquid share, even zero, keeps {goal} {_name_case(failing.row(0, named=True))}."
        )
    least = find_worst_case(plan, "largest_illiquid_share")
    return (
        f"The largest illiquid share that keeps {goal} in every case is "
        f"{least['largest_illiquid_share']:.2%}, {_name_case(least)}. "
        f"The mix has {illiquid_share:.2%}."
    )


def _describe_match(plan: Liquidity) -> Iterator[str]:
    if terms := plan.scenario.liquidity.match:
        cost, cash, bonds = plan.match["cost"].sum(), plan.match["cost"][0], len(plan.match) - 1
        yield (
            f"Matching {terms.years} year{'s' * (terms.years > 1)} of net outflow "
            f"{_name_case({'stress': terms.stress})} costs {format_money(float(cost))}: "
            f"{format_money(cash)} in cash, and {bonds} bond{'s' * (bonds != 1)}."
        )

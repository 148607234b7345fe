"""The answers of a liquidity plan, in sentences."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from forecast.analysis.liquidity.measures import is_below
from forecast.analysis.liquidity.result import Liquidity
from forecast.report.figures import money

_Row = dict[str, Any]


def horizon_of(plan: Liquidity) -> int:
    """The last year in which the policy's limits are tested."""
    years, last = plan.scenario.liquidity.horizon_years, int(plan.stresses["year"][-1])
    return min(last, plan.scenario.valuation_date.year + years - 1)


def findings_of(plan: Liquidity) -> list[str]:
    horizon, last = horizon_of(plan), plan.stresses["year"][-1]
    return [*_of_cash(plan, horizon, last), *_of_the_mix(plan, horizon, last), *_of_match(plan)]


def worst_by(plan: Liquidity, column: str, descending: bool = False) -> _Row:
    """The worst case, or the first of those that are as bad."""
    rows = plan.answers.sort(column, descending=descending, nulls_last=True, maintain_order=True)
    return rows.row(0, named=True)


def _under(row: _Row) -> str:
    return "in the expected case" if row["stress"] == "expected" else f'under "{row["stress"]}"'


def _of_cash(plan: Liquidity, horizon: int, last: int) -> Iterator[str]:
    expected, months = plan.answers.row(0, named=True), plan.scenario.liquidity.buffer_months
    now, peak = (worst_by(plan, name, True) for name in ("cash_buffer", "peak_cash_buffer"))
    sentence = f"The cash buffer to avoid sales for {months} month{'s' * (months > 1)} is "
    sentence += f"{money(expected['cash_buffer'])} in the expected case"
    if now != expected:
        sentence += f", and {money(now['cash_buffer'])} {_under(now)}"
    if (year := peak["peak_cash_buffer_year"]) and peak["peak_cash_buffer"] != now["cash_buffer"]:
        sentence += f". Through {horizon}, the peak is {money(peak['peak_cash_buffer'])}, in {year}"
        sentence += f" {_under(peak)}"
    yield f"{sentence}."
    if (year := expected["negative_cash_flow_year"]) is None:
        yield f"In the expected case, net cash flow is never negative through {last}."
    elif year == plan.scenario.valuation_date.year:
        yield f"Net cash flow is already negative in {year}."
    else:
        yield f"In the expected case, net cash flow turns negative in {year}."
    if (dry := worst_by(plan, "depletion_year"))["depletion_year"]:
        yield f"The fund is first depleted in {dry['depletion_year']}, {_under(dry)}."
    if (duration := expected["duration"]) is not None:
        modified = expected["modified_duration"]
        yield f"The benefits have a duration of {duration:.1f} years ({modified:.1f} modified)."


def _of_the_mix(plan: Liquidity, horizon: int, last: int) -> Iterator[str]:
    if plan.classes.is_empty():
        yield "For coverage, forced sales and the largest illiquid share, add a [portfolio]."
        return
    assert plan.scenario.portfolio is not None
    classes = zip(plan.scenario.portfolio.weights, plan.classes["liquid"], strict=False)
    today = sum(weight for weight, is_liquid in classes if not is_liquid)
    sale = worst_by(plan, "first_forced_sale_year")
    if year := sale["first_forced_sale_year"]:
        yield f"The first forced sale of an illiquid asset is in {year}, {_under(sale)}."
    elif not plan.classes["liquid"].all():
        yield f"No illiquid asset has to be sold through {last}, in any case."
    yield from _of_coverage(plan, horizon)
    if not today:
        yield "Nothing is illiquid today, so there is no illiquid share to raise or lower."
        return
    yield _of_the_limit(plan, horizon, today)
    least = worst_by(plan, "largest_share_without_forced_sale")
    if (share := least["largest_share_without_forced_sale"]) is not None:
        yield f"The largest that forces no sale through {horizon} is {share:.2%}, {_under(least)}."


def _of_coverage(plan: Liquidity, horizon: int) -> Iterator[str]:
    years, floor = plan.scenario.liquidity.coverage_years, plan.scenario.liquidity.coverage_floor
    falls = f"{years}-year coverage falls below the floor of {floor:g}"
    worst = worst_by(plan, "lowest_coverage")
    if (lowest := worst["lowest_coverage"]) is not None and is_below(lowest, floor):
        yield f"{falls}, to {lowest:.2f} in {worst['lowest_coverage_year']} {_under(worst)}."
        return
    is_short = is_below(plan.stresses[f"coverage_{years}_year"].to_numpy(), floor)
    for first in plan.stresses.filter(is_short).sort("year", maintain_order=True)[:1].to_dicts():
        yield f"After {horizon}, {falls}: first in {first['year']}, {_under(first)}."


def _of_the_limit(plan: Liquidity, horizon: int, today: float) -> str:
    years, floor = plan.scenario.liquidity.coverage_years, plan.scenario.liquidity.coverage_floor
    known = plan.stresses.filter(pl.col("year") <= horizon).drop_nulls(f"coverage_{years}_year")
    if known.is_empty():
        return f"There is no {years}-year coverage on which to base a limit on the illiquid share."
    goal = f"{years}-year coverage at {floor:g} or more through {max(known['year'])}"
    if len(failing := plan.answers.filter(floor_can_be_kept=False)):
        return f"No illiquid share, even zero, keeps {goal} {_under(failing.row(0, named=True))}."
    least = worst_by(plan, "largest_illiquid_share")
    return (
        f"The largest illiquid share that keeps {goal} in every case is "
        f"{least['largest_illiquid_share']:.2%}, {_under(least)}. The mix has {today:.2%}."
    )


def _of_match(plan: Liquidity) -> Iterator[str]:
    if terms := plan.scenario.liquidity.match:
        cost, cash, bonds = plan.match["cost"].sum(), plan.match["cost"][0], len(plan.match) - 1
        yield (
            f"Matching {terms.years} year{'s' * (terms.years > 1)} of net outflow "
            f"{_under({'stress': terms.stress})} costs {money(float(cost))}: {money(cash)} "
            f"in cash, and {bonds} bond{'s' * (bonds != 1)}."
        )

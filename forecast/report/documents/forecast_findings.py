"""The findings of one forecast, in sentences."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from forecast.analysis.headline import FULLY_FUNDED, Headline, is_outflow
from forecast.analysis.result import Result
from forecast.report.figures import describe_rate, format_funded_ratio, format_money, format_rate
from forecast.report.methods import describe_liability, name_liability

_NEARLY_FULL: Final = 0.995


def write_findings(result: Result, headline: Headline) -> Iterator[str]:
    """Yield the findings on contributions, the funded ratio, cash flow and depletion."""
    yield from _describe_level_rate(result, headline)
    yield _describe_contributions(result, headline)
    yield from _describe_funded_ratio(result, headline)
    yield _describe_cash_flow(result, headline)
    if headline.depletion_year:
        yield (
            f"The fund is depleted in {headline.depletion_year}. Through {headline.last_year}, the "
            f"sponsor must pay a further {format_money(headline.total_shortfall_payments)}."
        )


def _describe_level_rate(result: Result, headline: Headline) -> Iterator[str]:
    if headline.level_rate is None:
        return
    first, last = result.periods.select("first_year", "last_year").row(0)
    level = describe_rate(headline.level_rate, headline.base)
    reason = (
        "as the assets and any member contributions would more than meet the objective"
        if headline.level_rate < 0
        else (f"to reach the objective by the end of {last}")
    )
    yield f"The level contribution rate for {first} to {last} is {level}, {reason}."


def _describe_contributions(result: Result, headline: Headline) -> str:
    first, last, base = headline.first_year, headline.last_year, headline.base
    amounts = result.table["employer_contributions"]
    if headline.first_rate is None:
        return (
            f"The employer contributes {format_money(amounts[0])} in {first}, and "
            f"{format_money(headline.total_employer_contributions)} in total through {last}."
        )
    opening = f"The employer contributes {describe_rate(headline.first_rate, base)} in {first}"
    opening += f", which is {format_money(amounts[0])}."
    if first == last:
        return opening
    rates = [format_rate(one, base) for one in (headline.first_rate, headline.last_rate)]
    highest = format_rate(headline.highest_rate, base)
    if highest not in rates:
        opening += f" The rate is highest in {headline.highest_rate_year}, at {highest}."
    closing = format_money(amounts[-1])
    if headline.last_rate is None:
        missing_base = "payroll" if base == "payroll" else "active member"
        return f"{opening} By {last} there is no {missing_base}, and it contributes {closing}."
    return f"{opening} In {last} it contributes {rates[1]}, which is {closing}."


def _describe_funded_ratio(result: Result, headline: Headline) -> Iterator[str]:
    known = result.table.select("year", "funded_ratio").drop_nulls()
    if known.is_empty():
        return
    (first, opening), (last, closing) = known.row(0), known.row(-1)
    funding, full_year = result.scenario.funding, headline.fully_funded_year
    sentence = (
        f"Assets are {format_funded_ratio(opening)} of the {name_liability(funding)} in {first}"
    )
    if full_year is None and last > first:
        sentence += f", and do not reach it by {last}, when they are {format_funded_ratio(closing)}"
    elif full_year is not None and full_year > first:
        sentence += f", and first reach it in {full_year}"
    sentence += "."
    if full_year is not None and full_year < last:
        later = result.table.filter(pl.col("year") > full_year)
        sentence += f" {_describe_later_years(later, last, closing)}"
    measure = describe_liability(result.scenario)
    yield f"{sentence} Assets are at market value, and the measure is {measure}."


def _describe_later_years(later: pl.DataFrame, last: int, closing: float) -> str:
    """Describe the years after full funding, ignoring a shortfall that rounds to 100%."""
    short = later.filter(pl.col("funded_ratio") < FULLY_FUNDED)
    if short.is_empty():
        return f"They stay at or above it through {last}."
    year, lowest = short.select("year", "funded_ratio").sort("funded_ratio", "year").row(0)
    if lowest >= _NEARLY_FULL:
        return f"They stay above it, or within half a percent of it, through {last}."
    end = "" if year == last else f", and are {format_funded_ratio(closing)} in {last}"
    return f"They later fall as low as {format_funded_ratio(lowest)}, in {year}{end}."


def _describe_cash_flow(result: Result, headline: Headline) -> str:
    first_negative, last = headline.negative_cash_flow_year, headline.last_year
    if first_negative is None:
        return f"Contributions cover benefits and expenses in every year through {last}."
    when = (
        f"is already negative in {first_negative}"
        if first_negative == headline.first_year
        else f"turns negative in {first_negative}"
    )
    sentence = f"Net cash flow {when}: benefits and expenses exceed contributions."
    years, left = int(is_outflow(result.table).sum()), last - first_negative + 1
    if left == 1:
        return sentence
    how_often = "every year" if years == left else f"{years} of the {left} years"
    return f"{sentence} It is negative in {how_often} from then through {last}."

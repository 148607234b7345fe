"""What one forecast comes to, in a few plain sentences."""

from collections.abc import Iterator
from typing import Final

import polars as pl

from forecast.analysis.headline import FULLY_FUNDED, Headline, is_outflow
from forecast.analysis.result import Result
from forecast.report.figures import funded, money, rate, rate_in_words
from forecast.report.methods import describe_liability, name_liability

_NEARLY_FULL: Final = 0.995


def findings_of(result: Result, headline: Headline) -> Iterator[str]:
    yield from _of_the_level_rate(result, headline)
    yield _of_what_is_paid(result, headline)
    yield from _of_the_fund(result, headline)
    yield _of_cash(result, headline)
    if headline.depletion_year:
        yield (
            f"The fund is depleted in {headline.depletion_year}. Through {headline.last_year}, the "
            f"sponsor must pay a further {money(headline.total_shortfall_payments)}."
        )


def _of_the_level_rate(result: Result, headline: Headline) -> Iterator[str]:
    if headline.level_rate is None:
        return
    first, last = result.periods.select("first_year", "last_year").row(0)
    level = rate_in_words(headline.level_rate, headline.base)
    aim = (
        "as the assets and any member contributions would more than meet the objective"
        if headline.level_rate < 0
        else (f"to reach the objective by the end of {last}")
    )
    yield f"The level contribution rate for {first} to {last} is {level}, {aim}."


def _of_what_is_paid(result: Result, headline: Headline) -> str:
    first, last, base = headline.first_year, headline.last_year, headline.base
    amounts = result.table["employer_contributions"]
    if headline.first_rate is None:
        return (
            f"The employer contributes {money(amounts[0])} in {first}, and "
            f"{money(headline.total_employer_contributions)} in total through {last}."
        )
    opening = f"The employer contributes {rate_in_words(headline.first_rate, base)} in {first}"
    opening += f", which is {money(amounts[0])}."
    if first == last:
        return opening
    rates = [rate(one, base) for one in (headline.first_rate, headline.last_rate)]
    highest = rate(headline.highest_rate, base)
    if highest not in rates:
        opening += f" The rate is highest in {headline.highest_rate_year}, at {highest}."
    if headline.last_rate is None:
        gone = "payroll" if base == "payroll" else "active member"
        return f"{opening} By {last} there is no {gone}, and it contributes {money(amounts[-1])}."
    return f"{opening} In {last} it contributes {rates[1]}, which is {money(amounts[-1])}."


def _of_the_fund(result: Result, headline: Headline) -> Iterator[str]:
    known = result.table.select("year", "funded_ratio").drop_nulls()
    if known.is_empty():
        return
    (first, opening), (last, closing) = known.row(0), known.row(-1)
    funding, met = result.scenario.funding, headline.fully_funded_year
    sentence = f"Assets are {funded(opening)} of the {name_liability(funding)} in {first}"
    if met is None and last > first:
        sentence += f", and do not reach it by {last}, when they are {funded(closing)}"
    elif met is not None and met > first:
        sentence += f", and first reach it in {met}"
    sentence += "."
    if met is not None and met < last:
        sentence += f" {_after(result.table.filter(pl.col('year') > met), last, closing)}"
    yield f"{sentence} The measure is {describe_liability(funding)}."


def _after(later: pl.DataFrame, last: int, closing: float) -> str:
    """Of the years after the fund is first full. A gap that rounds to 100% is no news."""
    short = later.filter(pl.col("funded_ratio") < FULLY_FUNDED)
    if short.is_empty():
        return f"They stay at or above it through {last}."
    year, lowest = short.select("year", "funded_ratio").sort("funded_ratio", "year").row(0)
    if lowest >= _NEARLY_FULL:
        return f"They stay above it, or within half a percent of it, through {last}."
    end = "" if year == last else f", and are {funded(closing)} in {last}"
    return f"They later fall as low as {funded(lowest)}, in {year}{end}."


def _of_cash(result: Result, headline: Headline) -> str:
    turn, last = headline.negative_cash_flow_year, headline.last_year
    if turn is None:
        return f"Contributions cover benefits and expenses in every year through {last}."
    when = (
        f"is already negative in {turn}"
        if turn == headline.first_year
        else f"turns negative in {turn}"
    )
    sentence = f"Net cash flow {when}: benefits and expenses exceed contributions."
    years, left = int(is_outflow(result.table).sum()), last - turn + 1
    if left == 1:
        return sentence
    how_often = "every year" if years == left else f"{years} of the {left} years"
    return f"{sentence} It is negative in {how_often} from then through {last}."

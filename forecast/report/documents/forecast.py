"""The document of one forecast."""

from typing import Final

import polars as pl

from forecast.analysis.headline import Headline, build_headline, select_contribution_rates
from forecast.analysis.result import Result, get_details
from forecast.report.charts.forecast import build_forecast_charts
from forecast.report.documents.costs import build_cost_table
from forecast.report.documents.document import Document, Table, Tile
from forecast.report.documents.forecast_findings import write_findings
from forecast.report.figures import (
    choose_money_unit,
    format_funded_ratio,
    format_number,
    format_rate,
    format_year,
)
from forecast.report.methods import describe_forecast_methods, is_aal
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.rates import SpotCurve
from forecast.scenario.schema.scenario import FUND_KEYS, find_experience_differences
from forecast.scenario.timeline import build_timeline
from forecast.scenario.variants import get_variant, tier_names

_YEAR_STEP: Final = 5
_MONEY: Final = ("payroll", "benefits", "contributions", "liability", "assets")


def build_forecast_document(result: Result, in_constant_dollars: bool = False) -> Document:
    """Build a forecast's document. `in_constant_dollars` affects only its summary table."""
    scenario, headline = result.scenario, build_headline(result)
    table, funding = result.table, scenario.funding
    prices = f"constant dollars of {scenario.valuation_date}" if in_constant_dollars else ""
    shown = result.constant_dollars if in_constant_dollars else table
    assert shown is not None
    every_fifth = pl.concat([shown[:-1:_YEAR_STEP], shown[-1:]])
    frames = {
        "Forecast": table,
        "Constant dollars": result.constant_dollars,
        "Tiers": result.tiers,
        "Periods": result.periods,
        "Renewals": result.renewals,
        "Layers": result.layers,
    }
    return Document(
        result=result,
        kind="forecast",
        topic="Renewal valuation and forecast" if get_details(result).previous else "Forecast",
        title=scenario.name,
        description=scenario.description or "",
        subtitle=_write_subtitle(result),
        answers=list(write_findings(result, headline)),
        tiles=_build_tiles(headline),
        tables=[
            build_cost_table(result),
            build_years_table("Every fifth year", every_fifth, funding, prices),
        ],
        details=[build_years_table("Every year", table, funding)]
        if len(every_fifth) < len(table)
        else [],
        charts=build_forecast_charts(result),
        method=describe_forecast_methods([scenario]),
        scenarios={scenario.name: scenario},
        frames={name: frame for name, frame in frames.items() if frame is not None},
        summary=[headline._asdict()],
    )


def _build_tiles(headline: Headline) -> list[Tile]:
    first, last, base = headline.first_year, headline.last_year, headline.base
    unit = "percent of payroll" if base == "payroll" else "per active member"
    never, has_liability = f"Not by {last}", headline.lowest_funded_ratio is not None
    tiles = [
        Tile(f"Employer rate in {first}, {unit}", format_rate(headline.first_rate, base)),
        Tile(f"Funded ratio in {first}", format_funded_ratio(headline.first_funded_ratio)),
        Tile(f"Funded ratio in {last}", format_funded_ratio(headline.last_funded_ratio)),
        Tile(
            "First fully funded",
            format_year(headline.fully_funded_year, never if has_liability else "-"),
        ),
        Tile("First negative cash flow", format_year(headline.negative_cash_flow_year, never)),
    ]
    if headline.depletion_year:
        tiles.append(Tile("Fund is depleted", format_year(headline.depletion_year)))
    return [tile for tile in dict.fromkeys(tiles) if tile.figure != "-"]


def _write_subtitle(result: Result) -> str:
    """Return the valuation date, the discount rate, the horizon and how experience differs."""
    scenario = result.scenario
    fund_keys = [key for key in FUND_KEYS if key in scenario.experience.model_fields_set]
    member_keys = [
        key
        for tier in tier_names(scenario)
        for key in find_experience_differences(get_variant(scenario, tier))
    ]
    differing = ", ".join(dict.fromkeys([*fund_keys, *member_keys]))
    experience = f"differs from the assumptions in {differing}" if differing else "is as assumed"
    stage = build_timeline(scenario).stage_at(0)
    assumed = get_variant(scenario, tier_names(scenario)[0], stage).assumptions.interest
    if isinstance(assumed, float):
        discount = f"a discount rate of {100 * assumed:g}%"
    else:
        discount = "spot rates" if isinstance(assumed, SpotCurve) else "discount rates by year"
    years = f"{scenario.years} year{'' if scenario.years == 1 else 's'}"
    events = " The notes list its events." if scenario.events else ""
    previous = get_details(result).previous
    renews = f' It renews "{previous.name}" of {previous.valuation_date}.' if previous else ""
    return (
        f"Valued as of {scenario.valuation_date} at {discount}, and projected {years}. "
        f"Experience {experience}.{events}{renews}"
    )


def build_years_table(title: str, table: pl.DataFrame, funding: Funding, prices: str = "") -> Table:
    """Tabulate a forecast's main columns. `prices` names the price level, unless it is nominal."""
    years, base = table.to_dicts(), funding.base
    scale, unit = choose_money_unit(max(abs(row[name] or 0) for row in years for name in _MONEY))
    rows = [
        (
            format_year(row["year"]),
            format_number(row["actives"]),
            *(format_number(row[name], scale=scale) for name in _MONEY),
            format_rate(employer_rate, base),
            *(format_number(row[name], ".0%") for name in ("funded_ratio", "security_ratio")),
        )
        for row, employer_rate in zip(years, select_contribution_rates(table, base), strict=True)
    ]
    # Two are abbreviated, so that all ten columns fit in 79 characters.
    headings = (
        *("Year", "Actives", "Payroll", "Benefits", "Contrib."),
        *("AAL" if is_aal(funding) else "Liability", "Assets"),
        *("Rate" if base == "payroll" else "Per active", "Funded ratio", "Term. ratio"),
    )
    units = " of ".join(filter(None, (unit, prices)))
    note = f"Amounts are in {units}. " if units else ""
    note += (
        "Contrib. is employer plus member contributions, and the rate is the employer's. "
        "Assets and both ratios are at market value. Term. ratio is the funded ratio on plan "
        "termination."
    )
    return Table(title, rows, headings, note)

"""What is said of one forecast."""

from typing import Final

import polars as pl

from forecast.analysis.headline import Headline, headline_of, rates_of
from forecast.analysis.result import Result, workings_of
from forecast.report.charts.forecast import forecast_charts
from forecast.report.documents.costs import first_valuation
from forecast.report.documents.document import Document, Table, Tile
from forecast.report.documents.forecast_findings import findings_of
from forecast.report.documents.methods import describe_forecast_methods, describe_liability
from forecast.report.figures import figure, funded, money_unit, rate, year
from forecast.scenario.schema.rates import SpotCurve
from forecast.scenario.schema.scenario import FUND_KEYS, departures
from forecast.scenario.timeline import timeline_of
from forecast.scenario.variants import tier_names, variant

_EVERY: Final = 5
_MONEY: Final = {
    "payroll": "Payroll",
    "benefits": "Benefits",
    "contributions": "Paid in",
    "liability": "Liability",
    "assets": "Assets",
}


def forecast_document(result: Result, in_constant_dollars: bool = False) -> Document:
    scenario, headline = result.scenario, headline_of(result)
    table, base = result.table, scenario.funding.base
    prices = f"constant dollars of {scenario.valuation_date}" if in_constant_dollars else ""
    shown = result.constant_dollars if in_constant_dollars else table
    assert shown is not None
    fifths = pl.concat([shown[:-1:_EVERY], shown[-1:]])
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
        topic="Renewal valuation and forecast" if workings_of(result).previous else "Forecast",
        title=scenario.name,
        description=scenario.description or "",
        subtitle=_basis(result),
        answers=list(findings_of(result, headline)),
        tiles=_tiles(headline),
        tables=[first_valuation(result), years_table("Every fifth year", fifths, base, prices)],
        details=[years_table("Every year", table, base)] if len(fifths) < len(table) else [],
        charts=forecast_charts(result, describe_liability(scenario.funding)),
        method=describe_forecast_methods([scenario]),
        scenarios={scenario.name: scenario},
        frames={name: frame for name, frame in frames.items() if frame is not None},
        summary=[headline._asdict()],
    )


def _tiles(headline: Headline) -> list[Tile]:
    first, last, base = headline.first_year, headline.last_year, headline.base
    unit = "share of payroll" if base == "payroll" else "for each active"
    never, has_a_liability = f"Not by {last}", headline.lowest_funded_ratio is not None
    tiles = [
        Tile(f"Employer's rate in {first}, {unit}", rate(headline.first_rate, base)),
        Tile(f"Funded in {first}", funded(headline.first_funded_ratio)),
        Tile(f"Funded in {last}", funded(headline.last_funded_ratio)),
        Tile(
            "First fully funded",
            year(headline.fully_funded_year, never if has_a_liability else "-"),
        ),
        Tile("Cash flow first negative", year(headline.negative_cash_flow_year, never)),
    ]
    if headline.depletion_year:
        tiles.append(Tile("Fund runs dry", year(headline.depletion_year)))
    return [tile for tile in dict.fromkeys(tiles) if tile.figure != "-"]


def _basis(result: Result) -> str:
    scenario = result.scenario
    of_fund = [key for key in FUND_KEYS if key in scenario.experience.model_fields_set]
    of_members = [
        key for tier in tier_names(scenario) for key in departures(variant(scenario, tier))
    ]
    differing = ", ".join(dict.fromkeys([*of_fund, *of_members]))
    experience = f"has its own {differing}" if differing else "is as assumed"
    stage = timeline_of(scenario).stage_at(0)
    assumed = variant(scenario, tier_names(scenario)[0], stage).assumptions.interest
    interest = "a curve of spot rates" if isinstance(assumed, SpotCurve) else "interest by year"
    interest = f"{100 * assumed:g}% interest" if isinstance(assumed, float) else interest
    years = f"{scenario.years} year{'' if scenario.years == 1 else 's'}"
    events = " The notes list its events." if scenario.events else ""
    previous = workings_of(result).previous
    renews = f' It renews "{previous.name}" of {previous.valuation_date}.' if previous else ""
    return (
        f"Valued on {scenario.valuation_date} at {interest}, for {years}. "
        f"Experience {experience}.{events}{renews}"
    )


def years_table(title: str, table: pl.DataFrame, base: str, prices: str = "") -> Table:
    """`prices` names the money, if it is not that of each year."""
    years = table.to_dicts()
    scale, unit = money_unit(max(abs(row[name] or 0) for row in years for name in _MONEY))
    rows = [
        (
            year(row["year"]),
            figure(row["actives"]),
            *(figure(row[name], scale=scale) for name in _MONEY),
            rate(paid, base),
            *(figure(row[name], ".0%") for name in ("funded_ratio", "security_ratio")),
        )
        for row, paid in zip(years, rates_of(table, base), strict=True)
    ]
    heading = "Rate" if base == "payroll" else "Per head"
    headings = ("Year", "Actives", *_MONEY.values(), heading, "Funded", "Secured")
    units = " of ".join(filter(None, (unit, prices)))
    money = f"Money is in {units}. " if units else ""
    note = f"{money}Secured is assets / liability on plan termination."
    return Table(title, rows, headings, note)

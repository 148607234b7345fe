"""A comparison's table: a column for each of a few scenarios, or a row for each of many."""

from collections.abc import Callable, Iterator
from typing import Any, Final

import polars as pl

from forecast.analysis.comparison.grid import format_value, shorten_keys
from forecast.funding.methods.registry import get_method_class
from forecast.report.documents.document import Table
from forecast.report.figures import (
    choose_money_unit,
    format_funded_ratio,
    format_number,
    format_rate,
    format_year,
)
from forecast.report.methods import define_funded_ratio

MAX_SIDE_BY_SIDE: Final = 4
TOTAL: Final = pl.col("total_employer_contributions") + pl.col("total_shortfall_payments")

_Row = dict[str, Any]
_Cell = Callable[[_Row], str]  # formats one scenario's figure
_Line = tuple[str, _Cell]


def build_side_by_side_table(summary: pl.DataFrame, measures: set[str]) -> Table:
    """Tabulate the scenarios' headline figures. `measures` describes their liabilities."""
    summary = summary.with_columns(total=TOTAL)
    rows, title = summary.to_dicts(), "Side by side"
    note = _write_note(set(summary["base"]), measures)
    if len(summary) <= MAX_SIDE_BY_SIDE:
        lines = [(label, *map(cell, rows)) for label, cell in _build_lines(summary)]
        return Table(title, lines, ("", *summary["scenario"]), note)
    labels = _build_label_columns(summary)
    columns = [*labels, *((label, *map(cell, rows)) for label, cell in _build_short_lines(summary))]
    headings, *body = zip(*columns, strict=True)
    return Table(title, body, headings, note, len(labels))


def _build_label_columns(summary: pl.DataFrame) -> list[tuple[str, ...]]:
    """Return the label columns, with headings: the varied keys if they identify the scenarios."""
    keys = summary.columns[1 : summary.columns.index("method")]
    if not keys or summary.n_unique(keys) < len(summary):
        return [("Scenario", *summary["scenario"])]
    pairs = zip(shorten_keys(keys), keys, strict=True)
    return [(heading, *map(format_value, summary[key])) for heading, key in pairs]


def has_rate_peak(summary: pl.DataFrame) -> bool:
    """Return whether any scenario's rate peaks between its first and last years."""
    rates = summary.select("base", "highest_rate", "first_rate", "last_rate").rows()
    return any(
        format_rate(top, base) not in [format_rate(end, base) for end in ends]
        for base, top, *ends in rates
    )


def has_funded_dip(summary: pl.DataFrame) -> bool:
    """Return whether any scenario's funded ratio is lowest between its first and last years."""
    ratios = summary.select(f"{which}_funded_ratio" for which in ("lowest", "first", "last")).rows()
    return any(
        low not in ends
        for low, *ends in ([format_number(one, ".0%") for one in row] for row in ratios)
    )


def needs_total(summary: pl.DataFrame) -> bool:
    """Return whether the rates omit part of what the employer pays, so that a total is needed."""
    has_no_base = summary["first_rate"].has_nulls() or summary["last_rate"].has_nulls()
    return has_no_base or bool(summary["depletion_year"].count())


def _write_note(bases: set[str], measures: set[str]) -> str:
    units = {"payroll": ", as a percent of payroll", "members": ", per active member"}
    unit = units[min(bases)] if len(bases) == 1 else ""
    unlike = "each scenario's own measure of liability, so the ratios are not comparable"
    measure = min(measures) if len(measures) == 1 else unlike
    return f"Rates are the employer's{unit}. {define_funded_ratio(measure)}"


def _name_year(summary: pl.DataFrame, column: str, otherwise: str) -> str:
    return f"in {summary[column][0]}" if summary[column].n_unique() == 1 else otherwise


def _rate_cell(column: str) -> _Cell:
    return lambda row: format_rate(row[column], row["base"])


def _funded_cell(column: str) -> _Cell:
    return lambda row: format_funded_ratio(row[column])


def _year_cell(column: str) -> _Cell:
    return lambda row: format_year(row[column])


def _build_money_line(label: str, column: str, summary: pl.DataFrame) -> _Line:
    scale, unit = choose_money_unit(summary.select("last_assets", "total").to_numpy().max())
    return f"{label} ({unit})" if unit else label, lambda row: format_number(
        row[column], scale=scale
    )


def _build_short_lines(summary: pl.DataFrame) -> Iterator[_Line]:
    """Yield the figures for a scenario's row. A row is short, so extremes appear only if needed."""
    first, last = (
        _name_year(summary, "first_year", "at start"),
        _name_year(summary, "last_year", "at end"),
    )
    if summary["highest_rate"].count():
        yield f"Rate {first}", _rate_cell("first_rate")
        if has_rate_peak(summary):
            yield "Highest rate", _rate_cell("highest_rate")
        yield f"Rate {last}", _rate_cell("last_rate")
    if has_funded_dip(summary):
        yield "Lowest funded ratio", _funded_cell("lowest_funded_ratio")
    yield f"Funded ratio {last}", _funded_cell("last_funded_ratio")
    yield "Fully funded", _year_cell("fully_funded_year")
    yield "Negative cash flow", _year_cell("negative_cash_flow_year")
    if summary["depletion_year"].count():
        yield "Depleted", _year_cell("depletion_year")
    if needs_total(summary):
        yield _build_money_line("Employer total", "total", summary)


def _build_lines(summary: pl.DataFrame) -> Iterator[_Line]:
    """Yield the figures for a scenario's column."""
    first, last = (
        _name_year(summary, "first_year", "at start"),
        _name_year(summary, "last_year", "at end"),
    )

    def event_cell(column: str, has_meaning: Callable[[_Row], bool] = bool) -> _Cell:
        return lambda row: format_year(
            row[column], f"not by {row['last_year']}" if has_meaning(row) else "-"
        )

    if summary["method"].n_unique() > 1:
        yield "Method", lambda row: row["method"]
    if summary.n_unique(["first_year", "last_year"]) > 1:
        yield "Years", lambda row: f"{row['first_year']}-{row['last_year']}"
    if summary["level_rate"].count():
        yield "Level rate", _rate_cell("level_rate")
    yield f"Rate {first}", _rate_cell("first_rate")
    yield "Highest rate", _rate_cell("highest_rate")
    yield f"Rate {last}", _rate_cell("last_rate")
    yield f"Funded ratio {first}", _funded_cell("first_funded_ratio")
    if has_funded_dip(summary):
        yield "Lowest funded ratio", _funded_cell("lowest_funded_ratio")
    yield f"Funded ratio {last}", _funded_cell("last_funded_ratio")
    yield (
        "First fully funded",
        event_cell("fully_funded_year", lambda row: row["lowest_funded_ratio"] is not None),
    )
    yield "First negative cash flow", event_cell("negative_cash_flow_year")
    yield _build_money_line(f"Assets {last}", "last_assets", summary)
    yield _build_money_line("Employer total", "total", summary)
    if summary["depletion_year"].count():
        yield _build_money_line(
            "  of which shortfall payments", "total_shortfall_payments", summary
        )
        yield (
            "Fund is depleted",
            event_cell(
                "depletion_year", lambda row: not get_method_class(row["method"]).pays_when_due
            ),
        )

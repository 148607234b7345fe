"""A comparison's table: a column for each of a few scenarios, or a row for each of many."""

from collections.abc import Callable, Iterator
from typing import Any, Final

import polars as pl

from forecast.analysis.comparison.grid import as_text, short_keys
from forecast.funding.methods.registry import get_method_class
from forecast.report.documents.document import Table
from forecast.report.figures import figure, funded, money_unit, rate, year

MOST_SIDE_BY_SIDE: Final = 4
TOTAL: Final = pl.col("total_employer_contributions") + pl.col("total_shortfall_payments")

_Row = dict[str, Any]
_Cell = Callable[[_Row], str]  # gives a scenario's figure
_Line = tuple[str, _Cell]


def side_by_side(summary: pl.DataFrame, measures: set[str]) -> Table:
    """`measures` are the liabilities that the scenarios aim at, in words."""
    summary = summary.with_columns(total=TOTAL)
    rows, title = summary.to_dicts(), "Side by side"
    note = _note(set(summary["base"]), measures)
    if len(summary) <= MOST_SIDE_BY_SIDE:
        lines = [(label, *map(cell, rows)) for label, cell in _lines(summary)]
        return Table(title, lines, ("", *summary["scenario"]), note)
    labels = _labels(summary)
    columns = [*labels, *((label, *map(cell, rows)) for label, cell in _short_lines(summary))]
    headings, *body = zip(*columns, strict=True)
    return Table(title, body, headings, note, len(labels))


def _labels(summary: pl.DataFrame) -> list[tuple[str, ...]]:
    """A column for each varied key, where those tell the scenarios apart. Each has its heading."""
    keys = summary.columns[1 : summary.columns.index("method")]
    if not keys or summary.n_unique(keys) < len(summary):
        return [("Scenario", *summary["scenario"])]
    pairs = zip(short_keys(keys), keys, strict=True)
    return [(heading, *map(as_text, summary[key])) for heading, key in pairs]


def has_a_peak(summary: pl.DataFrame) -> bool:
    """Whether some rate is higher on the way than at either end."""
    rates = summary.select("base", "highest_rate", "first_rate", "last_rate").rows()
    return any(
        rate(top, base) not in [rate(end, base) for end in ends] for base, top, *ends in rates
    )


def has_a_dip(summary: pl.DataFrame) -> bool:
    """Whether some funded ratio is lower on the way than at either end."""
    ratios = summary.select(f"{which}_funded_ratio" for which in ("lowest", "first", "last")).rows()
    return any(
        low not in ends for low, *ends in ([figure(one, ".0%") for one in row] for row in ratios)
    )


def lacks_a_rate(summary: pl.DataFrame) -> bool:
    """Whether the rates leave out some of what the employer pays."""
    has_no_base = summary["first_rate"].has_nulls() or summary["last_rate"].has_nulls()
    return has_no_base or bool(summary["depletion_year"].count())


def _note(bases: set[str], measures: set[str]) -> str:
    units = {"payroll": ", as a percent of payroll", "members": ", per active member"}
    unit = units[min(bases)] if len(bases) == 1 else ""
    unlike = "each scenario's own measure of liability, so the ratios are not comparable"
    measure = min(measures) if len(measures) == 1 else unlike
    return f"Rates are the employer's{unit}. The funded ratio is assets divided by {measure}."


def _when(summary: pl.DataFrame, column: str, otherwise: str) -> str:
    return f"in {summary[column][0]}" if summary[column].n_unique() == 1 else otherwise


def _rate(column: str) -> _Cell:
    return lambda row: rate(row[column], row["base"])


def _funded(column: str) -> _Cell:
    return lambda row: funded(row[column])


def _year(column: str) -> _Cell:
    return lambda row: year(row[column])


def _money(label: str, column: str, summary: pl.DataFrame) -> _Line:
    scale, unit = money_unit(summary.select("last_assets", "total").to_numpy().max())
    return f"{label} ({unit})" if unit else label, lambda row: figure(row[column], scale=scale)


def _short_lines(summary: pl.DataFrame) -> Iterator[_Line]:
    """A row has little room, so it has what the ends would hide only where they would."""
    first, last = _when(summary, "first_year", "at start"), _when(summary, "last_year", "at end")
    if summary["highest_rate"].count():
        yield f"Rate {first}", _rate("first_rate")
        if has_a_peak(summary):
            yield "Highest rate", _rate("highest_rate")
        yield f"Rate {last}", _rate("last_rate")
    if has_a_dip(summary):
        yield "Lowest funded ratio", _funded("lowest_funded_ratio")
    yield f"Funded ratio {last}", _funded("last_funded_ratio")
    yield "Fully funded", _year("fully_funded_year")
    yield "Negative cash flow", _year("negative_cash_flow_year")
    if summary["depletion_year"].count():
        yield "Depleted", _year("depletion_year")
    if lacks_a_rate(summary):
        yield _money("Employer total", "total", summary)


def _lines(summary: pl.DataFrame) -> Iterator[_Line]:
    first, last = _when(summary, "first_year", "at start"), _when(summary, "last_year", "at end")

    def once(column: str, has_meaning: Callable[[_Row], bool] = bool) -> _Cell:
        return lambda row: year(
            row[column], f"not by {row['last_year']}" if has_meaning(row) else "-"
        )

    if summary["method"].n_unique() > 1:
        yield "Method", lambda row: row["method"]
    if summary.n_unique(["first_year", "last_year"]) > 1:
        yield "Years", lambda row: f"{row['first_year']}-{row['last_year']}"
    if summary["level_rate"].count():
        yield "Level rate", _rate("level_rate")
    yield f"Rate {first}", _rate("first_rate")
    yield "Highest rate", _rate("highest_rate")
    yield f"Rate {last}", _rate("last_rate")
    yield f"Funded ratio {first}", _funded("first_funded_ratio")
    if has_a_dip(summary):
        yield "Lowest funded ratio", _funded("lowest_funded_ratio")
    yield f"Funded ratio {last}", _funded("last_funded_ratio")
    yield (
        "First fully funded",
        once("fully_funded_year", lambda row: row["lowest_funded_ratio"] is not None),
    )
    yield "First negative cash flow", once("negative_cash_flow_year")
    yield _money(f"Assets {last}", "last_assets", summary)
    yield _money("Employer total", "total", summary)
    if summary["depletion_year"].count():
        yield _money("  of which shortfall payments", "total_shortfall_payments", summary)
        yield (
            "Fund is depleted",
            once("depletion_year", lambda row: not get_method_class(row["method"]).pays_when_due),
        )

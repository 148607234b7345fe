"""Reads an external yearly cash flow projection, whose columns have the output's names."""

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.common_columns import YEAR
from forecast.scenario.schema.funding import MEASURES
from forecast.tabular.reader import read_sheet
from forecast.tabular.sheet import Sheet
from forecast.tabular.source import Source
from forecast.tabular.vocabulary import Column, Vocabulary

_SIGNED = (*(f"liability_{measure}" for measure in MEASURES), "transfers")
_AMOUNTS = (
    *("payroll", "benefits", "benefits_year_end", "expenses", "employee_contributions"),
    *("actives", "deferred", "retired", "entrants", "pv_benefits", "pv_payroll", "pv_actives"),
    *("actives_existing", "deferred_existing", "retired_existing"),
    *("payroll_existing", "benefits_existing", "liability_deferred", "liability_retired"),
    *("disabled", "survivors", "lump_sums"),
)
# An earlier forecast.csv has these too. They are recomputed, so they draw no warning.
_RESULTS = (
    *("shortfall_payments", "liability", "liability_active", "normal_cost", "assets"),
    *("smoothed_assets", "employer_contributions", "contributions", "contribution_rate"),
    *("investment_income", "net_cash_flow", "funded_ratio", "security_ratio", "gain"),
    *("required_contributions", "foreseen_change"),
)
_SYNONYMS = {
    "payroll": "covered payroll, total payroll, projected payroll, salaries",
    "benefits": "benefit payments, benefits paid, projected benefit payments, total benefits",
    "expenses": "administrative expenses, admin expenses",
    "employee_contributions": "member contributions",
    "actives": "active members",
    "pv_benefits": "pvb, pvfb, present value of benefits, present value of future benefits",
    "pv_payroll": "pvfs, present value of payroll, present value of future salaries",
}
_VOCABULARY = Vocabulary(
    {"year": YEAR}
    | {name: Column("money", _SYNONYMS.get(name, "")) for name in (*_AMOUNTS, *_SIGNED, *_RESULTS)}
)


def read_cash_flows(source: Source, first_year: int, diagnostics: Diagnostics) -> dict[str, Floats]:
    """Read the columns that the file has, by year from `first_year`, with NaN for a blank."""
    with diagnostics.collect_errors():
        sheet = read_sheet(source, _VOCABULARY, diagnostics)
        sheet.require("year", "every row needs one")
        columns = {name: sheet.amounts(name) for name in _AMOUNTS if sheet.has(name)}
        columns |= {name: sheet.numbers(name) for name in _SIGNED if sheet.has(name)}
        sheet.refuse(
            sheet.numbers("benefits_year_end") > sheet.numbers("benefits"),
            "benefits_year_end",
            "{} is more than the year's benefits. Give only the part paid at the year's end.",
        )
        rows = _order_rows(sheet, first_year, diagnostics)
    return {name: values[rows] for name, values in columns.items()}


def _order_rows(sheet: Sheet, first_year: int, diagnostics: Diagnostics) -> Integers:
    """Return the row of each year from `first_year`, and refuse a missing or repeated year."""
    years = sheet.years()
    if np.isnan(years).any():
        diagnostics.stop_if_errors()
    _, first_seen = np.unique(years, return_index=True)
    repeated = ~np.isin(np.arange(len(years)), first_seen)
    sheet.refuse(repeated, "year", "{} is also on an earlier row. Keep one row for each year.")
    missing = np.setdiff1d(np.arange(first_year, max(first_year, years.max()) + 1), years)
    if missing.size:
        raise InputError(
            f"{sheet.label}: there is no row for {missing[0]:g}. Give one for every year from "
            f"the valuation date's, {first_year}."
        )
    if years.min() < first_year:
        diagnostics.note(f"{sheet.label}: the rows before {first_year} are not used.")
    return first_seen[years[first_seen] >= first_year]

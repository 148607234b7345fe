"""Reads an external yearly cash flow projection, whose columns have the output's names."""

import numpy as np

from forecast.core.arrays import Floats, Integers
from forecast.core.diagnostics import Diagnostics
from forecast.core.errors import InputError
from forecast.inputs.common_columns import YEAR
from forecast.inputs.fund.lookalikes import Lookalike, warn_of_lookalikes
from forecast.inputs.fund.yearly_tables import read_yearly_sheet
from forecast.scenario.schema.funding import MEASURES
from forecast.scenario.schema.scenario import Scenario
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
_OTHER_HEADINGS = {
    "benefits": "benefit, pensions, pension payments, projected benefits, expected benefits, "
    "expected benefit payments, total benefit payments, benefit cash flow, benefit cash flows, "
    "benefit outgo"
}
_NOT_YEARLY = Lookalike(
    "cumulative|present values?|pv|discounted", "Each row must hold what is paid in its own year."
)
_MAX_YEAR_COUNT = 999
_OUTFLOWS = ("benefits", "benefits_year_end", "expenses")
_SIGNS_OF_ACTIVES = ("payroll", "actives", "employee_contributions")


def read_cash_flows(
    source: Source, scenario: Scenario, needs_base: bool, diagnostics: Diagnostics
) -> dict[str, Floats]:
    """Read the columns that the file has, by year from the valuation's, with NaN for a blank.

    A missing payroll or headcount is zero, unless the scenario's funding depends on it.
    `needs_base` says whether the funding method always does.
    """
    source = source._replace(valuation_date=scenario.valuation_date)
    with diagnostics.collect_errors():
        sheet = read_yearly_sheet(source, _VOCABULARY, diagnostics, _OTHER_HEADINGS)
        for name in ("payroll", *_OUTFLOWS):
            warn_of_lookalikes(sheet, name, [_NOT_YEARLY])
        if not sheet.has("benefits"):
            sheet.require("benefits", "the fund pays them")
        columns = {name: _read_amounts(sheet, name) for name in _AMOUNTS if sheet.has(name)}
        columns |= {name: sheet.numbers(name) for name in _SIGNED if sheet.has(name)}
        sheet.refuse(
            np.abs(sheet.numbers("benefits_year_end")) > np.abs(sheet.numbers("benefits")),
            "benefits_year_end",
            "{} is more than the year's benefits. Give only the part paid at the year's end.",
        )
        columns |= _supply_missing_base(sheet, scenario, needs_base)
        rows = _order_rows(sheet, scenario.valuation_date.year, diagnostics)
    return {name: values[rows] for name, values in columns.items()}


def _read_amounts(sheet: Sheet, name: str) -> Floats:
    """Read amounts of 0 or more. An outflow may instead be negative in every year."""
    numbers = sheet.numbers(name)
    if name in _OUTFLOWS and (numbers < 0).any() and not (numbers > 0).any():
        sheet.diagnostics.note(f"{sheet.label}: {name} is negative, and is read as paid out.")
        return np.abs(numbers)
    return sheet.amounts(name)


def _supply_missing_base(sheet: Sheet, scenario: Scenario, needs_base: bool) -> dict[str, Floats]:
    """Return zeros for a missing payroll or headcount, or refuse the file if funding needs it."""
    name = "payroll" if scenario.funding.base == "payroll" else "actives"
    if scenario.assumptions.expense_rate or scenario.experience.expense_rate:
        reason = "`expense_rate` is a share of it"
        sheet.require("payroll", reason, np.full(len(sheet), not sheet.has("payroll")))
    if sheet.has(name):
        return {}
    if key := _find_key_on_base(scenario, needs_base):
        hint = 'A plan with no active members can use method = "pay_as_you_go", with no rates.'
        sheet.require(name, f"{key} depends on it", hint=hint)
    elif sheet.has("payroll"):
        sheet.require(name, '`funding.base` is "members"')
    has_members = any((sheet.numbers(sign) > 0).any() for sign in _SIGNS_OF_ACTIVES)
    (sheet.diagnostics.warn if has_members else sheet.diagnostics.note)(
        f"{sheet.label}: there is no column {name}, so it is 0, as is the contribution rate."
    )
    return {name: np.zeros(len(sheet))}


def _find_key_on_base(scenario: Scenario, needs_base: bool) -> str | None:
    """Return a funding key that makes contributions depend on payroll or headcount, if any does."""
    funding = scenario.funding
    if needs_base:
        return f'funding by "{funding.method}"'
    if funding.amortization_pattern == "level_percent" and funding.amortization_growth is None:
        return "level percent amortization"
    keys = [key for key in ("rate", "minimum_rate") if getattr(funding, key)]
    limits = ("maximum_rate", "maximum_change", "current_rate")
    keys += [key for key in limits if getattr(funding, key) is not None]
    return f"`funding.{keys[0]}`" if keys else None


def _order_rows(sheet: Sheet, first_year: int, diagnostics: Diagnostics) -> Integers:
    """Return the row of each year from `first_year`, and refuse a missing or repeated year."""
    if (counts := sheet.numbers("year")).min() == 1:
        diagnostics.note(f"{sheet.label}: year 1 is taken as the plan year {first_year}.")
        years = sheet.whole_numbers("year", 1, _MAX_YEAR_COUNT) + first_year - 1
    else:
        fix = "Give the calendar year, or count from 1 for the year after the valuation date."
        sheet.refuse(counts <= _MAX_YEAR_COUNT, "year", f"{{}} is not a calendar year. {fix}")
        years = sheet.years()
    if np.isnan(years).any():
        diagnostics.stop_if_errors()
    _, first_seen = np.unique(years, return_index=True)
    repeated = ~np.isin(np.arange(len(years)), first_seen)
    fix = "Give one row for each year. If the rows are parts of a year, add them up."
    sheet.refuse(repeated, "year", f"{{}} is also on an earlier row. {fix}")
    missing = np.setdiff1d(np.arange(first_year, max(first_year, years.max()) + 1), years)
    if missing.size:
        raise InputError(
            f"{sheet.label}: there is no row for {missing[0]:g}. Give one for every year from "
            f"the valuation date's, {first_year}."
        )
    if years.min() < first_year:
        diagnostics.note(f"{sheet.label}: the rows before {first_year} are not used.")
    return first_seen[years[first_seen] >= first_year]

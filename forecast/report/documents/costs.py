"""The part of a summary that shows how the first valuation came to its cost."""

from dataclasses import replace
from typing import Any, Final

from forecast.analysis.result import Result, workings_of
from forecast.core.errors import either, printable
from forecast.funding.methods.registry import get_method_class
from forecast.funding.workings import Cost
from forecast.report.documents.document import Table
from forecast.report.figures import Figure, capitalize, figure, rate
from forecast.report.methods import AAL, MEASURES, describe_liability, is_aal
from forecast.scenario.schema.funding import Funding

Row = dict[str, Any]

_ADC_NOTE: Final = (
    "The ADC is the total cost with interest until paid, plus any expenses, less any member "
    "contributions."
)


def first_valuation(result: Result) -> Table:
    table = _workings(result)
    return replace(table, note=" ".join(filter(None, (table.note, _paid(result)))))


def _paid(result: Result) -> str:
    """The first year's contribution, where the workings alone would mislead."""
    funding, row = result.scenario.funding, result.table.row(0, named=True)
    required, paid = row["required_contributions"], row["employer_contributions"]
    if figure(max(required, 0)) == figure(paid):
        return ""
    causes = ("minimum_rate", "maximum_rate", "maximum_change", "current_rate", "paid_share")
    named = [key for key in causes if key in funding.model_fields_set]
    return (
        f"For {row['year']}, {figure(required)} is required and {figure(paid)} is paid, because of "
        f"{either(named or causes)}."
    )


def _workings(result: Result) -> Table:
    funding, workings = result.scenario.funding, workings_of(result)
    if workings.first_cost:
        return _conventional(result, *workings.first_cost)
    if not (method := get_method_class(funding.method)).has_periods:
        note = f"{method.description} {_define_liability(funding)}"
        return Table(method.title, note=note)
    if workings.previous is None:
        return _level_rates(result.periods.to_dicts(), funding)
    year = result.scenario.valuation_date.year + funding.lag_years
    periods = result.periods.to_dicts()
    for steps in result.renewals.filter(year=year).to_dicts():
        return _seven_steps(steps, funding)
    if periods and periods[0]["first_year"] <= year:
        table = _level_rates(periods, funding)
        afresh = "A new funding period starts, so there is no gain or loss to spread."
        return replace(table, note=f"{afresh} {table.note}".strip())
    return Table(
        "Renewal", note="This year's rate was set by a prior valuation, and still applies."
    )


def _level_rates(periods: list[Row], funding: Funding) -> Table:
    first, *later = periods
    parts = {
        "(a) Present value of the period's benefit payments": first["pv_period_benefits"],
        "(b) Present value of the objective": first["pv_objective"],
        f"(c) {_assets(funding)}": first["assets"],
        f"(d) Present value of {_base(funding)}": first["pv_base"],
    }
    numerator = "a + b - c"
    if first["pv_expenses"] or first["pv_employee_contributions"]:
        parts["(e) Present value of expenses"] = first["pv_expenses"]
        parts["(f) Present value of member contributions"] = first["pv_employee_contributions"]
        numerator += " + e - f"
    if first["pv_transfers"]:
        parts["(g) Present value of assets transferred in"] = first["pv_transfers"]
        numerator += " - g"
    rows = [(label, figure(value)) for label, value in parts.items()]
    if first["level_amount"]:
        rows.append((f"Level amount, from {numerator}", _level(first, funding)))
    else:
        rows.append((f"Level rate, ({numerator}) / d", _level(first, funding)))
    rows += [(f"Then for {_span(period)}", _level(period, funding)) for period in later]
    title = f"Funding period {_span(first)}. Objective: {MEASURES[str(funding.objective)]}"
    return Table(title, rows, note=_floor(first["level_rate"], first["level_amount"], funding))


def _seven_steps(steps: Row, funding: Funding) -> Table:
    year, end = steps["year"], steps["last_year"]
    spread = f"{year}-{year + steps['spread_years'] - 1}"
    before = _charge(steps["scheduled_rate"], steps["scheduled_amount"], funding)
    after = _charge(steps["new_rate"], steps["new_amount"], funding)
    change = _charge(steps["new_rate"] - steps["scheduled_rate"], 0, funding)
    rows = [
        (f"1. Objective, projected to the end of {end}", figure(steps["projected_objective"])),
        ("2. Projected assets, at the rates already scheduled", figure(steps["projected_assets"])),
        ("3. Projected deficit", figure(steps["deficit"])),
        ("   Expected deficit", figure(steps["expected_deficit"])),
        ("   Difference, a loss if positive", figure(steps["deficit"] - steps["expected_deficit"])),
        (f"4. Discounted to the start of {year}", figure(steps["pv_loss"])),
        (f"5. Present value of {_base(funding)}, {spread}", figure(steps["pv_base"])),
        ("   Change in the rate", "as an amount" if steps["new_amount"] else change),
        (f"6. Scheduled for {year}", before),
        (f"   New for {year}", after),
        (f"7. New expected deficit at the end of {end}", figure(steps["new_expected_deficit"])),
    ]
    title = f"Renewal for {year}. Objective: {MEASURES[str(funding.objective)]}"
    return Table(title, rows, note=_floor(steps["new_rate"], steps["new_amount"], funding))


def _conventional(result: Result, year: int, cost: Cost) -> Table:
    funding = result.scenario.funding
    assets = _assets(funding)
    if cost.annuity is None:
        liability = capitalize(AAL) if is_aal(funding) else "Liability"
        unfunded = "Unfunded liability (UAAL)" if is_aal(funding) else "Unfunded liability"
        parts = {liability: cost.to_fund, assets: cost.assets[0]}
        parts[unfunded] = cost.to_fund - cost.assets[0]
        rows = [(label, figure(value)) for label, value in parts.items()]
        rows.append(("Normal cost", figure(cost.normal_cost[0])))
    else:
        parts = {
            "(a) Present value of future benefits (PVFB)": cost.to_fund,
            f"(b) {assets}": cost.assets[0],
            "(c) Balance of amortization bases": cost.in_layers[0],
        }
        rows = [(label, figure(value)) for label, value in parts.items()]
        base = _base(funding)
        rows.append((f"(d) Present value of future {base} / {base}", figure(cost.annuity, ",.4f")))
        rows.append(("Normal cost, (a - b - c) / d", figure(cost.normal_cost[0])))
    rows += [
        (_layer(layer), figure(layer["payment"]))
        for layer in result.layers.filter(year=year).to_dicts()
    ]
    rows.append(
        ("Total cost at the start of the year", figure(cost.normal_cost[0] + cost.amortization[0]))
    )
    notes = []
    for required in result.table.filter(year=year)["required_contributions"]:
        if figure(required) != rows[-1][1]:
            notes.append(_ADC_NOTE)
        rows.append(("Actuarially determined contribution (ADC)", figure(required)))
    if cost.annuity is not None or not is_aal(funding):
        notes.append(_define_liability(funding))
    title = f"{get_method_class(funding.method).title}, for {year}"
    return Table(title, rows, note=" ".join(notes))


def _define_liability(funding: Funding) -> str:
    return f"The liability shown is {describe_liability(funding)}."


def _layer(layer: Row) -> str:
    name = "" if layer["source"] == "all" else f" ({printable(layer['source'])[:24]})"
    end = f", to {layer['last_year']}" if layer["last_year"] else ""
    return f"Payment on amortization base of {figure(layer['balance'])}{name}{end}"


def _assets(funding: Funding) -> str:
    return "Actuarial value of assets" if funding.smoothing_years > 1 else "Market value of assets"


def _base(funding: Funding) -> str:
    return "payroll" if funding.base == "payroll" else "headcount"


def _span(period: Row) -> str:
    return f"{period['first_year']}-{period['last_year']}"


def _level(period: Row, funding: Funding) -> Figure:
    return _charge(period["level_rate"], period["level_amount"], funding)


def _charge(value: float, amount: float, funding: Funding) -> Figure:
    if not amount and funding.base == "payroll":
        return rate(value, funding.base)
    number, unit = (
        (figure(amount), "a year") if amount else (rate(value, funding.base), "per active")
    )
    return Figure(f"{number} {unit}", number.value, number.style, unit)


def _floor(value: float, amount: float, funding: Funding) -> str:
    if amount < 0 or value < funding.minimum_rate:
        return f"The rate paid is at least {rate(funding.minimum_rate, funding.base)}."
    return ""

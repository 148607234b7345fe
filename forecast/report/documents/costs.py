"""The table that shows how the first valuation develops its contribution."""

from dataclasses import replace
from typing import Any, Final

from forecast.analysis.result import Result, get_details
from forecast.core.errors import join_with_or, printable
from forecast.funding.methods.registry import get_method_class
from forecast.funding.workings import Cost
from forecast.report.documents.document import Table
from forecast.report.figures import Figure, capitalize, format_number, format_rate
from forecast.report.methods import AAL, MEASURES, define_liability, is_aal
from forecast.scenario.schema.funding import Funding

Row = dict[str, Any]

_ADC_NOTE: Final = (
    "The ADC is the total cost with interest until paid, plus any expenses, less any member "
    "contributions."
)


def build_cost_table(result: Result) -> Table:
    """Return the development of the first contribution that this valuation sets."""
    table = _build_method_table(result)
    return replace(table, note=" ".join(filter(None, (table.note, _explain_amount_paid(result)))))


def _explain_amount_paid(result: Result) -> str:
    """Explain why the first year's contribution differs from the required one, if it does."""
    funding, row = result.scenario.funding, result.table.row(0, named=True)
    required, paid = row["required_contributions"], row["employer_contributions"]
    if format_number(max(required, 0)) == format_number(paid):
        return ""
    causes = ("minimum_rate", "maximum_rate", "maximum_change", "current_rate", "paid_share")
    named = [key for key in causes if key in funding.model_fields_set]
    return (
        f"For {row['year']}, {format_number(required)} is required and {format_number(paid)} is "
        f"paid, because of {join_with_or(named or causes)}."
    )


def _build_method_table(result: Result) -> Table:
    funding, workings = result.scenario.funding, get_details(result)
    if workings.first_cost:
        return _build_cost_method_table(result, *workings.first_cost)
    if not (method := get_method_class(funding.method)).has_periods:
        note = f"{method.description} {define_liability(result.scenario)}"
        return Table(method.title, note=note)
    if workings.previous is None:
        return _build_level_rate_table(result.periods.to_dicts(), funding)
    year = result.scenario.valuation_date.year + funding.lag_years
    periods = result.periods.to_dicts()
    for steps in result.renewals.filter(year=year).to_dicts():
        return _build_renewal_table(steps, funding)
    if periods and periods[0]["first_year"] <= year:
        table = _build_level_rate_table(periods, funding)
        new_period = "A new funding period starts, so there is no gain or loss to spread."
        return replace(table, note=f"{new_period} {table.note}".strip())
    return Table(
        "Renewal", note="This year's rate was set by a prior valuation, and still applies."
    )


def _build_level_rate_table(periods: list[Row], funding: Funding) -> Table:
    """Tabulate the target method's level rate for its first period, and list the later ones."""
    first, *later = periods
    parts = {
        "(a) Present value of the period's benefit payments": first["pv_period_benefits"],
        "(b) Present value of the objective": first["pv_objective"],
        f"(c) {_label_assets(funding)}": first["assets"],
        f"(d) Present value of {_name_base(funding)}": first["pv_base"],
    }
    numerator = "a + b - c"
    if first["pv_expenses"] or first["pv_employee_contributions"]:
        parts["(e) Present value of expenses"] = first["pv_expenses"]
        parts["(f) Present value of member contributions"] = first["pv_employee_contributions"]
        numerator += " + e - f"
    if first["pv_transfers"]:
        parts["(g) Present value of assets transferred in"] = first["pv_transfers"]
        numerator += " - g"
    rows = [(label, format_number(value)) for label, value in parts.items()]
    if first["level_amount"]:
        rows.append((f"Level amount, from {numerator}", _format_level(first, funding)))
    else:
        rows.append((f"Level rate, ({numerator}) / d", _format_level(first, funding)))
    rows += [
        (f"Then for {_format_period(period)}", _format_level(period, funding)) for period in later
    ]
    title = f"Funding period {_format_period(first)}. Objective: {MEASURES[str(funding.objective)]}"
    return Table(
        title, rows, note=_note_minimum_rate(first["level_rate"], first["level_amount"], funding)
    )


def _build_renewal_table(steps: Row, funding: Funding) -> Table:
    """Tabulate the seven steps of a renewal under the target method (Schnitzer, 1977)."""
    year, end = steps["year"], steps["last_year"]
    spread = f"{year}-{year + steps['spread_years'] - 1}"
    before = _format_contribution(steps["scheduled_rate"], steps["scheduled_amount"], funding)
    after = _format_contribution(steps["new_rate"], steps["new_amount"], funding)
    change = _format_contribution(steps["new_rate"] - steps["scheduled_rate"], 0, funding)
    amounts = {
        f"1. Objective, projected to the end of {end}": steps["projected_objective"],
        "2. Projected assets, at the rates already scheduled": steps["projected_assets"],
        "3. Projected deficit": steps["deficit"],
        "   Expected deficit": steps["expected_deficit"],
        "   Difference, a loss if positive": steps["deficit"] - steps["expected_deficit"],
        f"4. Discounted to the start of {year}": steps["pv_loss"],
        f"5. Present value of {_name_base(funding)}, {spread}": steps["pv_base"],
    }
    new_deficit = format_number(steps["new_expected_deficit"])
    rows = [
        *((label, format_number(amount)) for label, amount in amounts.items()),
        ("   Change in the rate", "as an amount" if steps["new_amount"] else change),
        (f"6. Scheduled for {year}", before),
        (f"   New for {year}", after),
        (f"7. New expected deficit at the end of {end}", new_deficit),
    ]
    title = f"Renewal for {year}. Objective: {MEASURES[str(funding.objective)]}"
    return Table(
        title, rows, note=_note_minimum_rate(steps["new_rate"], steps["new_amount"], funding)
    )


def _build_cost_method_table(result: Result, year: int, cost: Cost) -> Table:
    """Tabulate an actuarial cost method's normal cost, amortization payments and ADC."""
    funding = result.scenario.funding
    assets = _label_assets(funding)
    if cost.annuity is None:
        liability = capitalize(AAL) if is_aal(funding) else "Liability"
        unfunded = "Unfunded liability (UAAL)" if is_aal(funding) else "Unfunded liability"
        parts = {liability: cost.liability, assets: cost.assets[0]}
        parts[unfunded] = cost.liability - cost.assets[0]
        rows = [(label, format_number(value)) for label, value in parts.items()]
        rows.append(("Normal cost", format_number(cost.normal_cost[0])))
    else:
        parts = {
            "(a) Present value of future benefits (PVFB)": cost.liability,
            f"(b) {assets}": cost.assets[0],
            "(c) Balance of amortization bases": cost.outstanding_balance[0],
        }
        rows = [(label, format_number(value)) for label, value in parts.items()]
        base = _name_base(funding)
        rows.append(
            (f"(d) Present value of future {base} / {base}", format_number(cost.annuity, ",.4f"))
        )
        rows.append(("Normal cost, (a - b - c) / d", format_number(cost.normal_cost[0])))
    rows += [
        (_label_amortization(layer), format_number(layer["payment"]))
        for layer in result.layers.filter(year=year).to_dicts()
    ]
    total = format_number(cost.normal_cost[0] + cost.amortization[0])
    rows.append(("Total cost at the start of the year", total))
    notes = []
    for required in result.table.filter(year=year)["required_contributions"]:
        if format_number(required) != total:
            notes.append(_ADC_NOTE)
        rows.append(("Actuarially determined contribution (ADC)", format_number(required)))
    notes.append(define_liability(result.scenario))
    title = f"{get_method_class(funding.method).title}, for {year}"
    return Table(title, rows, note=" ".join(notes))


def _label_amortization(layer: Row) -> str:
    name = "" if layer["source"] == "all" else f" ({printable(layer['source'])[:24]})"
    end = f", to {layer['last_year']}" if layer["last_year"] else ""
    return f"Payment on amortization base of {format_number(layer['balance'])}{name}{end}"


def _label_assets(funding: Funding) -> str:
    return "Actuarial value of assets" if funding.smoothing_years > 1 else "Market value of assets"


def _name_base(funding: Funding) -> str:
    return "payroll" if funding.base == "payroll" else "headcount"


def _format_period(period: Row) -> str:
    return f"{period['first_year']}-{period['last_year']}"


def _format_level(period: Row, funding: Funding) -> Figure:
    return _format_contribution(period["level_rate"], period["level_amount"], funding)


def _format_contribution(value: float, amount: float, funding: Funding) -> Figure:
    """Format a contribution: the annual `amount` if there is one, or else the rate `value`."""
    if not amount and funding.base == "payroll":
        return format_rate(value, funding.base)
    number, unit = (
        (format_number(amount), "a year")
        if amount
        else (format_rate(value, funding.base), "per active")
    )
    return Figure(f"{number} {unit}", number.value, number.style, unit)


def _note_minimum_rate(value: float, amount: float, funding: Funding) -> str:
    if amount < 0 or value < funding.minimum_rate:
        return f"The rate paid is at least {format_rate(funding.minimum_rate, funding.base)}."
    return ""

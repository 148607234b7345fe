"""The summary that `forecast run` prints. It is plain text, so it survives any pipe or console."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from forecast.analysis.result import Result
from forecast.errors import printable
from forecast.funding.method import BASE_COLUMN
from forecast.scenario.schema import Funding, Scenario, departures

_WIDTH = 79
_EVERY = 5
_MEASURES = {
    "accrued": "accrued benefits, on a continuing plan",
    "termination": "accrued benefits, on plan termination",
    "vested": "vested benefits",
    "projected_unit": "the projected unit credit liability",
    "entry_age": "the entry age normal liability",
}
_MONEY = {
    "payroll": "Payroll",
    "benefits": "Benefits",
    "contributions": "Paid in",
    "liability": "Liability",
    "assets": "Assets",
}
_UNITS = ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))

Row = dict[str, Any]


def summary(result: Result) -> str:
    scenario = result.scenario
    sections = [
        _heading(scenario),
        _level_rates(result) if scenario.funding.method == "target" else _fixed_rate(),
        _years(result),
        _remarks("Notes", result.notes),
        _remarks("Warnings", result.warnings),
    ]
    return "\n\n".join("\n".join(lines) for lines in sections if lines)


def _wrapped(text: str, first: str = "", rest: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _heading(scenario: Scenario) -> list[str]:
    returns = [
        key for key in ("returns", "interest") if key in scenario.experience.model_fields_set
    ]
    differing = ", ".join([*returns, *departures(scenario)])
    experience = f"has its own {differing}" if differing else "is as assumed"
    rate = scenario.assumptions.interest
    interest = f"{100 * rate:g}% interest" if isinstance(rate, float) else "interest by year"
    years = f"{scenario.years} year{'' if scenario.years == 1 else 's'}"
    return [
        *_wrapped(scenario.name),
        *_wrapped(scenario.description or ""),
        *_wrapped(
            f"Valued on {scenario.valuation_date} at {interest}, for {years}. "
            f"Experience {experience}."
        ),
    ]


def _fixed_rate() -> list[str]:
    return _wrapped(f"The rate is fixed. Liability is {_MEASURES['entry_age']}.")


def _level_rates(result: Result) -> list[str]:
    funding = result.scenario.funding
    first, *later = result.periods.to_dicts()
    base = "payroll" if funding.base == "payroll" else "headcount"
    parts = {
        "(a) Present value of benefits": first["pv_period_benefits"],
        "(b) Present value of the objective": first["pv_objective"],
        "(c) Assets": first["assets"],
        f"(d) Present value of {base}": first["pv_base"],
    }
    numerator = "a + b - c"
    if first["pv_expenses"] or first["pv_employee_contributions"]:
        parts["(e) Present value of expenses"] = first["pv_expenses"]
        parts["(f) Present value of employee contributions"] = first["pv_employee_contributions"]
        numerator += " + e - f"
    rows = [(label, f"{value:,.0f}") for label, value in parts.items()]
    if first["level_amount"]:
        rows.append((f"Level amount, from {numerator}", _level(first, funding)))
    else:
        rows.append((f"Level rate, ({numerator}) / d", _level(first, funding)))
    rows += [(f"Then for {_span(period)}", _level(period, funding)) for period in later]
    lines = [
        *_wrapped(f"Objective for {_span(first)}: {_MEASURES[str(funding.objective)]}"),
        *_aligned(rows, indent="  "),
    ]
    if first["level_amount"] < 0 or first["level_rate"] < funding.minimum_rate:
        lines.append(f"  The rate paid is at least {_rate(funding.minimum_rate, funding)}.")
    return lines


def _span(period: Row) -> str:
    return f"{period['first_year']}-{period['last_year']}"


def _level(period: Row, funding: Funding) -> str:
    if period["level_amount"]:
        return f"{period['level_amount']:z,.0f} a year"
    return _rate(period["level_rate"], funding) + ("" if funding.base == "payroll" else " a head")


def _rate(rate: float, funding: Funding) -> str:
    return f"{rate:z.2%}" if funding.base == "payroll" else f"{rate:z,.2f}"


def _years(result: Result) -> list[str]:
    funding, everything = result.scenario.funding, result.table.to_dicts()
    shown = everything[:-1][::_EVERY] + everything[-1:]
    largest = max(abs(row[name] or 0) for row in shown for name in _MONEY)
    scale, unit = next(((size, name) for size, name in _UNITS if largest >= 1e3 * size), (1, ""))
    rate = "Rate" if funding.base == "payroll" else "Per head"
    rows = [("Year", "Actives", *_MONEY.values(), rate, "Funded", "Secured")]
    rows += [
        (
            str(row["year"]),
            _figure(row["actives"], ",.0f"),
            *(_figure(row[name], ",.0f", scale) for name in _MONEY),
            _rate(row["contribution_rate"], funding) if row[BASE_COLUMN[funding.base]] else "-",
            *(_figure(row[name], ".0%") for name in ("funded_ratio", "security_ratio")),
        )
        for row in shown
    ]
    money = f"Money is in {unit}. " if unit else ""
    key = f"{money}Secured is assets / liability on plan termination."
    return [*_aligned(rows), *_wrapped(key)]


def _figure(value: float | None, style: str, scale: float = 1) -> str:
    return "-" if value is None else format(value / scale, f"z{style}")


def _aligned(rows: Sequence[Sequence[str]], indent: str = "") -> list[str]:
    """Labels on the left, figures on the right. A figure is never cut short to fit."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) <= _WIDTH else " "
    return [
        indent + gap.join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])])
        for row in rows
    ]


def _remarks(title: str, remarks: Iterable[str]) -> list[str]:
    lines = [line for remark in remarks for line in _wrapped(remark, "  - ", "    ")]
    return [title, *lines] if lines else []

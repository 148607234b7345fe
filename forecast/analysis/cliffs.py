"""Warnings of the contribution cliffs and shortfalls that a level rate or short horizon can hide.

These are the objections of Gibson and Beers, in the discussion of Schnitzer's paper. The fund's
columns here continue past the forecast's last row, on the assumptions.
"""

from collections.abc import Iterator
from typing import Final

import numpy as np

from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.funding.methods.base import Method
from forecast.funding.present_values import BASE_COLUMN
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import SHARE_AT_START, Funding

_JUMP: Final = 0.2  # of the rate before it
_SMALLEST_JUMP: Final = 0.005  # of payroll
_SHORTFALL_MARGIN: Final = 0.001  # of the liability
_LOWEST_RELATIVE_PAY: Final = 2 / 3
_ROUNDING: Final = 1e-9


def warn_of_cliffs(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats], last_rate: float
) -> None:
    """Warn of contribution jumps, later depletion, negative amortization and low entrant pay.

    `last_rate` is the contribution rate of the year before the first row, or NaN.
    """
    for warning in (
        *_find_jumps(study, method, actual, fund, last_rate),
        _find_later_depletion(study, fund),
        _find_negative_amortization(study, method, actual, fund),
        _find_lagging_entrant_pay(study, actual, len(fund["assets"])),
    ):
        if warning:
            study.diagnostics.warn(warning)


def _find_jumps(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats], last_rate: float
) -> Iterator[str]:
    """Yield warnings of the first contribution jump after a period ends, and in any other year."""
    scenario = study.scenario
    required = np.maximum(fund["required_contributions"], 0.0)
    base = actual.known(BASE_COLUMN[scenario.funding.base], len(required))
    # With the prior year in front, index `year` starts the pair of that year and the one before.
    required, base = np.append(last_rate * base[0], required), np.append(base[0], base)
    tolerance = _ROUNDING * max(fund["assets"].max(), np.nanmax(required))
    ends = {method.get_period_end(year) or 0 for year in range(scenario.years + 1)} - {0}
    found: dict[bool, str] = {}
    for year in range(min(max([scenario.years, *ends]) + 1, len(required) - 1)):
        pair, is_end = slice(year, year + 2), year in ends
        # A shrinking payroll alone lifts a rate from year to year, so the amount must jump too.
        is_sudden = required[year + 1] > (1 + _JUMP) * required[year]
        if not is_end and not (is_sudden and method.has_level_cost):
            continue
        if required[year + 1] > tolerance and (
            jump := _describe_jump(required[pair], base[pair], scenario.funding)
        ):
            jump_year = study.first_year + year
            when = (
                f"After the period that ends with {jump_year - 1}" if is_end else f"In {jump_year}"
            )
            source = ""
            if year > scenario.years:
                source = " The later year is past the last row, and is projected as assumed."
            elif not year:
                source = " The earlier rate is the one in force before the valuation date."
            found.setdefault(is_end, f"{when}, the {jump}.{source}")
    yield from found.values()


def _describe_jump(required: Floats, base: Floats, funding: Funding) -> str | None:
    """Describe any jump between two years: in the rate if the base allows one, else in dollars."""
    is_payroll = funding.base == "payroll"
    is_rate = (base > required if is_payroll else base >= 1).all()
    before, after = required / (base if is_rate else 1)
    is_share = is_rate and is_payroll
    if not after - before > max(_JUMP * before, _SMALLEST_JUMP if is_share else 0.0):
        return None
    subject = "contribution rate" if is_rate else "contribution"
    style = ".2%" if is_share else ",.0f"
    divisor = f" divided by {BASE_COLUMN[funding.base]}" * bool(is_rate)
    return (
        f"required {subject} jumps from {before:{style}} to {after:{style}} "
        f"(required_contributions{divisor})"
    )


def _find_later_depletion(study: Study, fund: dict[str, Floats]) -> str | None:
    """Return a warning if the fund is depleted after the forecast's last row."""
    depleted = np.flatnonzero(fund["shortfall_payments"] > 0)
    if not depleted.size or depleted[0] <= study.scenario.years:
        return None
    return (
        f"The fund is depleted in {study.first_year + depleted[0]}, after this forecast ends, even "
        "if the assumptions hold from then on. To see that year, raise `years`."
    )


def _find_negative_amortization(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats]
) -> str | None:
    """Return a warning if contributions are too low to keep the unfunded liability from growing."""
    rows = study.scenario.years + 1
    interest = study.interest.by_year(0, rows)
    liability = actual.known(f"liability_{method.measure}", rows)
    unfunded = liability - fund["assets"][:rows]
    # A surplus can replace contributions, and earns no credit for its interest.
    tread_water = actual.known(f"normal_cost_{method.measure}", rows) + np.where(
        unfunded > 0, unfunded * interest / (1 + interest), unfunded
    )
    other_income = actual.known("employee_contributions", rows) - actual.known("expenses", rows)
    share_at_start = SHARE_AT_START[study.scenario.funding.timing]
    paid = (fund["employer_contributions"][:rows] + other_income) * (
        share_at_start + (1 - share_at_start) / (1 + interest)
    )
    size = np.abs(liability) + np.abs(tread_water)
    margin = _SHORTFALL_MARGIN * size + _ROUNDING * np.maximum.accumulate(size)
    short_rows = np.flatnonzero(tread_water - paid > margin)
    if method.pays_when_due or not short_rows.size:
        return None
    first = short_rows[0]
    adjustment = (
        "plus a year's interest on (liability - assets)"
        if unfunded[first] > 0
        else "less the surplus (assets - liability)"
    )
    return (
        f"In {short_rows.size} of {rows} years, contributions are below the normal cost plus "
        "interest on the unfunded liability, so it grows (negative amortization). The first is "
        f"{study.first_year + first}: {paid[first]:z,.0f} against {tread_water[first]:z,.0f}. "
        f"These are contributions less expenses, and normal_cost {adjustment}, each valued at the "
        f"year's start at {interest[first]:.2%}."
    )


def _find_lagging_entrant_pay(study: Study, actual: Projection, rows: int) -> str | None:
    """Return a warning if new entrants' pay falls far behind wages or the average pay.

    That understates the future payroll and its cost.
    """
    has_pay = actual.known("payroll", rows) > 0  # an event can remove even the latest entrants
    hiring = np.flatnonzero(has_pay & (actual.known("payroll_entrants", rows) > 0))
    if not hiring.size:
        return None

    def column(name: str) -> Floats:
        return actual.known(name, rows)[hiring]

    pay = column("payroll_entrants") / column("entrants")
    benchmarks = {
        ("wages", "an index of wage_growth"): column("wages"),
        ("the average pay of active members", "payroll per active"): column("payroll")
        / column("actives"),
    }
    for (name, divisor), level in benchmarks.items():
        share = pay / level / (pay[0] / level[0])
        if (is_behind := share < _LOWEST_RELATIVE_PAY).any():
            first, later = study.first_year + hiring[[0, is_behind.argmax()]]
            return (
                f"New entrants' pay falls far behind {name}: by {later} it has lost "
                f"{1 - share[is_behind.argmax()]:.0%} against {first}. That is the fall in their "
                f"mean pay at hire divided by {divisor}. Check the entrants' table, wage_growth "
                "and pay_increase."
            )
    return None

"""Warns of the trouble that a level rate and a short horizon can hide.

These are the objections of Gibson and Beers, in the discussion of Schnitzer's paper. The fund's
columns here run on past the forecast's last row, on the assumptions.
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
_SHORT_BY: Final = 0.001  # of the liability
_FAR_BEHIND: Final = 2 / 3
_ROUNDING: Final = 1e-9


def warn_of_cliffs(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats], last_rate: float
) -> None:
    """`last_rate` is that of the year before the first row, or NaN."""
    for warning in (
        *_jumps(study, method, actual, fund, last_rate),
        _later_depletion(study, fund),
        _losing_ground(study, method, actual, fund),
        _lagging_entrants(study, actual, len(fund["assets"])),
    ):
        if warning:
            study.diagnostics.warn(warning)


def _jumps(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats], last_rate: float
) -> Iterator[str]:
    """The first jump in what is required after a period's end, and the first in any other year."""
    scenario = study.scenario
    required = np.maximum(fund["required_contributions"], 0.0)
    base = actual.known(BASE_COLUMN[scenario.funding.base], len(required))
    # Each year's figures follow those of the year before it, so a year's index is that of the pair.
    required, base = np.append(last_rate * base[0], required), np.append(base[0], base)
    nil = _ROUNDING * max(fund["assets"].max(), np.nanmax(required))
    ends = {method.get_period_end(year) or 0 for year in range(scenario.years + 1)} - {0}
    found: dict[bool, str] = {}
    for year in range(min(max([scenario.years, *ends]) + 1, len(required) - 1)):
        pair, is_end = slice(year, year + 2), year in ends
        # A shrinking payroll alone lifts a rate from year to year, so the money must jump too.
        is_sudden = required[year + 1] > (1 + _JUMP) * required[year]
        if not is_end and not (is_sudden and method.has_level_cost):
            continue
        if required[year + 1] > nil and (
            rise := _rise(required[pair], base[pair], scenario.funding)
        ):
            now = study.first_year + year
            when = f"After the period that ends with {now - 1}" if is_end else f"In {now}"
            found.setdefault(is_end, f"{when}, the {rise}.")
    yield from found.values()


def _rise(required: Floats, base: Floats, funding: Funding) -> str | None:
    """Words for a jump between two years, if there is one: in the rate, or else in the money."""
    is_payroll = funding.base == "payroll"
    is_rate = (base > required if is_payroll else base >= 1).all()
    before, after = required / (base if is_rate else 1)
    is_share = is_rate and is_payroll
    if not after - before > max(_JUMP * before, _SMALLEST_JUMP if is_share else 0.0):
        return None
    what, style = "rate" if is_rate else "contribution", ".2%" if is_share else ",.0f"
    return f"{what} that is required jumps from {before:{style}} to {after:{style}}"


def _later_depletion(study: Study, fund: dict[str, Floats]) -> str | None:
    dry = np.flatnonzero(fund["shortfall_payments"] > 0)
    if not dry.size or dry[0] <= study.scenario.years:
        return None
    return (
        f"The fund runs dry in {study.first_year + dry[0]}, after this forecast ends, even if the "
        "assumptions hold from then on."
    )


def _losing_ground(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats]
) -> str | None:
    """Years in which too little is paid to keep the unfunded liability from growing."""
    rows = study.scenario.years + 1
    interest = study.interest.by_year(0, rows)
    liability = actual.known(f"liability_{method.measure}", rows)
    unfunded = liability - fund["assets"][:rows]
    # A surplus can stand in for contributions, and earns no credit for its interest.
    needed = actual.known(f"normal_cost_{method.measure}", rows) + np.where(
        unfunded > 0, unfunded * interest / (1 + interest), unfunded
    )
    others = actual.known("employee_contributions", rows) - actual.known("expenses", rows)
    early = SHARE_AT_START[study.scenario.funding.timing]
    paid = (fund["employer_contributions"][:rows] + others) * (early + (1 - early) / (1 + interest))
    size = np.abs(liability) + np.abs(needed)
    margin = _SHORT_BY * size + _ROUNDING * np.maximum.accumulate(size)
    short = np.flatnonzero(needed - paid > margin)
    if method.pays_when_due or not short.size:
        return None
    first = short[0]
    return (
        f"In {short.size} of {rows} years, contributions are below the normal cost plus interest "
        "on the unfunded liability, so that grows. The first is "
        f"{study.first_year + first}: {paid[first]:z,.0f} against {needed[first]:z,.0f}."
    )


def _lagging_entrants(study: Study, actual: Projection, rows: int) -> str | None:
    """Entrants who grow ever cheaper make the future payroll, and its cost, look too low."""
    hiring = np.flatnonzero(actual.known("payroll_entrants", rows) > 0)
    if not hiring.size:
        return None

    def column(name: str) -> Floats:
        return actual.known(name, rows)[hiring]

    pay = column("payroll_entrants") / column("entrants")
    yardsticks = {
        "wages": column("wages"),
        "the mean pay of active members": column("payroll") / column("actives"),
    }
    for name, level in yardsticks.items():
        share = pay / level / (pay[0] / level[0])
        if (is_behind := share < _FAR_BEHIND).any():
            first, later = study.first_year + hiring[[0, is_behind.argmax()]]
            return (
                f"New entrants' pay falls far behind {name}: by {later} it has lost "
                f"{1 - share[is_behind.argmax()]:.0%} against {first}. Check the entrants' table, "
                "wage_growth and pay_increase."
            )
    return None

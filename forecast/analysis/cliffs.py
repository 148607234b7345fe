"""Warns of the trouble that a level rate and a short horizon can hide.

These are the objections of Gibson and Beers, in the discussion of Schnitzer's paper. The fund's
columns here run on past the forecast's last row, on the assumptions.
"""

from typing import Final

import numpy as np

from forecast.analysis.study import Study
from forecast.arrays import Floats
from forecast.funding.method import Method
from forecast.funding.present_values import PAID_AT_START
from forecast.population.projection import Projection

_JUMP: Final = 0.2  # of the rate before it
_SMALLEST_JUMP: Final = 0.005  # of payroll
_SHORT_BY: Final = 0.001  # of the liability
_FAR_BEHIND: Final = 2 / 3
_ROUNDING: Final = 1e-9


def warn_of_cliffs(
    study: Study, method: Method, actual: Projection, fund: dict[str, Floats]
) -> None:
    for warning in (
        _jump(study, method, actual, fund),
        _later_depletion(study, fund),
        _losing_ground(study, method, actual, fund),
        _lagging_entrants(study, actual, len(fund["assets"])),
    ):
        if warning:
            study.journal.warn(warning)


def _jump(study: Study, method: Method, actual: Projection, fund: dict[str, Floats]) -> str | None:
    """The first rise in what is required, from the last year of a period to the next."""
    required = np.maximum(fund["required_contributions"], 0.0)
    is_payroll = study.scenario.funding.base == "payroll"
    base = actual.known("payroll" if is_payroll else "actives", len(required))
    nil = _ROUNDING * max(fund["assets"].max(), required.max())
    ends = {method.period_end(year) or 0 for year in range(study.scenario.years + 1)}
    for end in sorted(end for end in ends if 0 < end < len(required)):
        years = slice(end - 1, end + 1)
        is_rate = (base[years] > (required[years] if is_payroll else 1)).all()
        before, after = required[years] / (base[years] if is_rate else 1)
        least = _SMALLEST_JUMP if is_rate and is_payroll else 0.0
        if after - before > max(_JUMP * before, least) and required[end] > nil:
            style = ".2%" if is_rate and is_payroll else ",.0f"
            return (
                f"After the period that ends with {study.first_year + end - 1}, the "
                f"{'rate' if is_rate else 'contribution'} that is required jumps from "
                f"{before:{style}} to {after:{style}}."
            )
    return None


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
    early = PAID_AT_START[study.scenario.funding.timing]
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

"""Puts together the valuation that a forecast stores for `renew`."""

import hashlib
from typing import Any, Final

from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.funding.roll import Roll
from forecast.funding.state import foreseen_years
from forecast.inputs.fund.stored_valuation import FORMAT, Valuation
from forecast.scenario.schema.files import census_files, data_file
from forecast.scenario.schema.scenario import value_at
from forecast.tabular.formats.opening import get_digest

LONGEST_WAIT: Final = 10  # years until a renewal
# Overrides of these are each year's own data, or do not bear on the first valuation.
_NO_WHAT_IF: Final = (
    *("name", "description", "years", "valuation_date", "census", "projection"),
    *("funding.assets", "experience", "portfolio", "simulation", "liquidity"),
)


def valuation_of(
    study: Study,
    roll: Roll,
    state: dict[str, Any],
    fund: dict[str, Floats],
    previous: Valuation | None,
) -> Valuation:
    """`state` is the roll's after its first valuation, and `fund` its columns at the end."""
    scenario = study.scenario
    wait = max(LONGEST_WAIT, scenario.funding.valuation_interval)
    return Valuation(
        format=FORMAT,
        name=scenario.name,
        valuation_date=scenario.valuation_date,
        first_valuation_year=previous.first_valuation_year if previous else study.first_year,
        method=scenario.funding.method,
        base=scenario.funding.base,
        members_sha256=members_digest(study),
        overrides={
            key: value_at(scenario, key)
            for key in study.origin.overrides
            if not any(f"{key}.".startswith(f"{own}.") for own in _NO_WHAT_IF)
        },
        foreseen=tuple(
            foreseen_years(fund, study.interest_seen(0).by_year(0, wait), study.first_year)
        ),
        hypothetical_from=_hypothetical_from(study, roll),
        **state,
    )


def members_digest(study: Study) -> str:
    """The SHA-256 of the census or projection, once read; of several files, that of theirs."""
    census, projection = study.scenario.census, study.scenario.projection
    files = census_files(census) if census else [data_file(projection or "")]
    first, *rest = dict.fromkeys(get_digest(one.file, study.diagnostics) for one in files)
    return hashlib.sha256("".join([first, *rest]).encode()).hexdigest() if rest else first


def _hypothetical_from(study: Study, roll: Roll) -> int | None:
    """The first year whose rate is set by a later valuation, where that sees made-up experience."""
    if not study.scenario.experience.model_fields_set:
        return None
    funding, method = roll.funding, roll.method
    next_set = funding.lag_years + funding.valuation_interval
    return study.first_year + min(next_set, method.period_end(funding.lag_years) or next_set)

"""The valuation that a forecast stores for `renew`."""

import hashlib
from typing import Any, Final

from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.funding.roll import Roll
from forecast.funding.state import build_foreseen_years
from forecast.inputs.fund.stored_valuation import FORMAT, Valuation
from forecast.scenario.schema.files import census_files, data_file
from forecast.scenario.schema.scenario import format_value
from forecast.tabular.formats.opening import get_digest

MAX_RENEWAL_INTERVAL: Final = (
    10  # the most years until a renewal, unless `valuation_interval` is longer
)
# Overriding these is not a what-if: they are each year's data, or do not affect the valuation.
_ROUTINE_KEYS: Final = (
    *("name", "description", "years", "valuation_date", "census", "projection"),
    *("funding.assets", "experience", "portfolio", "simulation", "liquidity"),
)


def build_stored_valuation(
    study: Study,
    roll: Roll,
    state: dict[str, Any],
    fund: dict[str, Floats],
    previous: Valuation | None,
) -> Valuation:
    """Return the contents of valuation.json.

    `state` is the roll's after its first valuation, and `fund` its columns at the end.
    """
    scenario = study.scenario
    interval = max(MAX_RENEWAL_INTERVAL, scenario.funding.valuation_interval)
    return Valuation(
        format=FORMAT,
        name=scenario.name,
        valuation_date=scenario.valuation_date,
        first_valuation_year=previous.first_valuation_year if previous else study.first_year,
        method=scenario.funding.method,
        base=scenario.funding.base,
        members_sha256=hash_members(study),
        overrides={
            key: format_value(scenario, key)
            for key in study.origin.overrides
            if not any(f"{key}.".startswith(f"{routine}.") for routine in _ROUTINE_KEYS)
        },
        foreseen=tuple(
            build_foreseen_years(
                fund, study.valuation_interest(0).by_year(0, interval), study.first_year
            )
        ),
        hypothetical_from=_find_first_hypothetical_year(study, roll),
        **state,
    )


def hash_members(study: Study) -> str:
    """Return the SHA-256 of the census or projection file, or of several files' digests."""
    census, projection = study.scenario.census, study.scenario.projection
    files = census_files(census) if census else [data_file(projection or "")]
    first, *rest = dict.fromkeys(get_digest(one.file, study.diagnostics) for one in files)
    return hashlib.sha256("".join([first, *rest]).encode()).hexdigest() if rest else first


def _find_first_hypothetical_year(study: Study, roll: Roll) -> int | None:
    """Return the first year whose rate depends on the hypothetical [experience], if any does."""
    if not study.scenario.experience.model_fields_set:
        return None
    funding, method = roll.funding, roll.method
    next_set = funding.lag_years + funding.valuation_interval
    return study.first_year + min(next_set, method.get_period_end(funding.lag_years) or next_set)

"""A career together with what it awards: the steps that valuing it and living it share."""

from typing import NamedTuple

from forecast.inputs.rates import DISABLED
from forecast.population.annuities import Annuities, Life
from forecast.population.awards import Awards, award_pensions, empty_awards
from forecast.population.career import Career, empty_career
from forecast.population.compiling import compiled
from forecast.population.conversion import Prices, empty_prices
from forecast.population.death import award_death
from forecast.population.disability import award_disability
from forecast.population.extras import Extras
from forecast.population.formulas import Track
from forecast.population.leaving import award_cash
from forecast.population.sums import Accruals, empty_accruals


class Prospects(NamedTuple):
    """Room to work on a cell."""

    career: Career
    prices: Prices
    accruals: Accruals
    awards: Awards


def empty_prospects(history: int, extras: Extras | None) -> Prospects:
    awards = empty_awards(extras is not None)
    return Prospects(empty_career(), empty_prices(), empty_accruals(history), awards)


@compiled
def award(
    room: Prospects, tables: Annuities, where: tuple[Life, Track, float], extras: Extras | None
) -> None:
    """Fill `room.awards` from the rest of it. `where` ends with the lives that are summed there."""
    life, track, lives = where
    career, prices, accruals, awards = room
    award_pensions(awards, career, track, accruals.accrued)
    if extras is not None:
        record = accruals.record
        award_cash(awards, career, extras, where, (accruals.accrued, record.account, prices.cash))
        if extras.has_disability:
            disabled = (DISABLED, life.sex, track.cohort)
            by_age = (prices.at_once, tables.opening[disabled], tables.opening_assurance[disabled])
            award_disability(awards, extras.disability, (track, lives), record, by_age)
        if len(extras.death.benefits):
            award_death(awards, extras, tables, where, (career, prices, record))

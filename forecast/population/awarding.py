"""Puts a cell's awards together, benefit by benefit."""

from forecast.population.annuities import Annuities
from forecast.population.awards import award_pensions
from forecast.population.compiling import compiled
from forecast.population.conversion import set_prices
from forecast.population.death import award_death
from forecast.population.disability import award_disability
from forecast.population.extras import Extras
from forecast.population.leaving import award_cash
from forecast.population.prospects import CAUSES, Prospects


@compiled
def prepare_awards(room: Prospects, tables: Annuities, extras: Extras | None) -> None:
    """Once for a cell, after `lay_out`."""
    room.awards.causes = 1
    if extras is not None:
        set_prices(room, extras.pricing, tables)
        room.awards.has_refunds = extras.benefits.has_refunds
        if extras.benefits.is_individual:
            room.awards.causes, room.awards.is_individual = CAUSES, True


@compiled
def award(room: Prospects, extras: Extras | None) -> None:
    """For the members in `room.sums`."""
    award_pensions(room)
    if extras is not None:
        benefits = extras.benefits
        award_cash(room, benefits.takes_greater)
        if benefits.has_disability:
            award_disability(room, benefits.disability)
        if len(benefits.death):
            award_death(room, benefits.death, benefits.married_share)

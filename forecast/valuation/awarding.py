"""Puts a cell's awards together, benefit by benefit."""

from forecast.actuarial.annuities import Annuities
from forecast.jit.decorators import compiled
from forecast.valuation.benefits import award_pensions
from forecast.valuation.death import award_death
from forecast.valuation.disability import award_disability
from forecast.valuation.equivalence import set_prices
from forecast.valuation.extras import Extras
from forecast.valuation.leaving import award_cash
from forecast.valuation.workspace import CAUSES, Prospects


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

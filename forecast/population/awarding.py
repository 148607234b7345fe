"""Puts together the awards of a plan with extras, benefit by benefit."""

from forecast.population.compiling import compiled
from forecast.population.death import award_death
from forecast.population.disability import award_disability
from forecast.population.extras import Benefits, Extras
from forecast.population.leaving import award_cash
from forecast.population.prospects import CAUSES, Awards, Prospects


@compiled
def set_causes(awards: Awards, extras: Extras | None) -> None:
    awards.causes = 1
    if extras is not None and extras.benefits.is_individual:
        awards.causes, awards.is_individual = CAUSES, True


@compiled
def award_extras(room: Prospects, benefits: Benefits) -> None:
    """After `award_pensions`."""
    award_cash(room, benefits.has_refunds, benefits.takes_greater)
    if benefits.has_disability:
        award_disability(room, benefits.disability)
    if len(benefits.death):
        award_death(room, benefits.death, benefits.married_share)

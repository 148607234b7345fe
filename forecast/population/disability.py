"""The pension of a member who is disabled. It starts at once, with no early reduction."""

from forecast.arrays import Floats
from forecast.population.awards import Awards
from forecast.population.career import DISABILITY
from forecast.population.compiling import compiled
from forecast.population.extras import Disability
from forecast.population.formulas import Track
from forecast.population.sums import Record


@compiled
def award_disability(
    awards: Awards,
    terms: Disability,
    where: tuple[Track, float],
    record: Record,
    by_age: tuple[Floats, Floats, Floats],
) -> None:
    """For one member, who stands for the lives that `where` ends with.

    `by_age` has the pension for 1 that is accrued, and the values of a disability pension of 1
    and of its death benefit.
    """
    (track, lives), (at_once, opening, assurance) = where, by_age
    for age in range(track.age, track.last_age + 1):
        share = terms.share * at_once[age]
        earned = share * record.accrued[age]
        pension = max(earned, terms.minimum_pay_share * record.last_pay[age], terms.minimum_pension)
        awards.lives[DISABILITY, age] = 1.0
        awards.pension[DISABILITY, age] = lives * pension
        awards.on_accrued[DISABILITY, age] = share * opening[age]
        awards.other[DISABILITY, age] = lives * ((pension - earned) * opening[age] + assurance[age])

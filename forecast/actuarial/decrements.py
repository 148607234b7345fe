"""Decrement probabilities for active members, and their timing within the year.

`rate_at` looks up one rate. The tables themselves are read in `inputs/rates/`.
"""

from typing import Final, NamedTuple

from forecast.actuarial.annuities import Life
from forecast.core.enums import Status
from forecast.core.rates import Rates
from forecast.inputs.basis import BasisInputs
from forecast.inputs.inflation import compound_pay_growth
from forecast.jit.decorators import compiled
from forecast.plan.eligibility import EARLY, NORMAL, NOT_ELIGIBLE
from forecast.scenario.schema.funding import SHARE_AT_START

# The ends of a year. A decrement in the year of age x falls at x (START) or at x + 1 (END).
START: Final = 0
END: Final = 1


class ByDecrement(NamedTuple):
    """A number for each decrement, in the order of `Decrement`."""

    termination: float
    retirement: float
    disability: float
    death: float


class DecrementRates(NamedTuple):
    """A basis's rates for active members: the decrements and the salary scale."""

    death: Rates
    disability: Rates
    select_termination: Rates
    termination: Rates
    early_retirement: Rates
    retirement: Rates
    pay_increase: Rates
    select_years: int
    retirement_age: int
    termination_until: int  # EARLY or NORMAL: the eligibility at which those rates stop
    at_start: ByDecrement  # the share of a year's decrements that fall at its start


class MemberYear(NamedTuple):
    """A member at the start of a year."""

    age: int
    service: int  # completed
    years_to_normal: int
    eligibility_at_start: int
    eligibility_at_end: int


def build_decrement_rates(inputs: BasisInputs) -> DecrementRates:
    """Collect a basis's decrement rates, salary scale and decrement timing."""
    keys = inputs.keys
    timings = (
        keys.exits if isinstance(keys.exits, str) else getattr(keys.exits, decrement)
        for decrement in ByDecrement._fields
    )
    return DecrementRates(
        death=inputs.mortality[Status.ACTIVE],
        disability=inputs.disability,
        select_termination=inputs.select_termination,
        termination=inputs.termination,
        early_retirement=inputs.early_retirement,
        retirement=inputs.retirement,
        pay_increase=compound_pay_growth(inputs.pay_increase, inputs.unexpected_pay_growth),
        select_years=0 if keys.select_termination is None else keys.select_years or 0,
        retirement_age=inputs.retirement_age,
        termination_until=NORMAL if keys.termination_until == "normal_retirement" else EARLY,
        at_start=ByDecrement(*(SHARE_AT_START[timing] for timing in timings)),
    )


@compiled
def rate_at(rates: Rates, life: Life, age: int, service: int, age_in_table: int) -> float:
    """Look up the rate for the year in which `life` is `age`, at `age_in_table` and `service`."""
    years, _, _, services = rates.values.shape
    year = max(0, min(life.birth_year + age - rates.first_year, years - 1))
    rate: float = rates.values[year, life.sex, age_in_table, max(0, min(service, services - 1))]
    return rate


@compiled
def _eligibility(member: MemberYear, is_at_end: bool) -> int:
    return member.eligibility_at_end if is_at_end else member.eligibility_at_start


@compiled
def decrement_probabilities(rates: DecrementRates, life: Life, member: MemberYear) -> ByDecrement:
    """Return the probability of each decrement in one year.

    The rates are dependent probabilities, and so are added. Their total is capped at 1, with
    priority to death, then disability, termination and retirement.
    """
    age, service = member.age, member.service
    death = rate_at(rates.death, life, age, service, age)
    left = 1 - death
    disability = min(left, rate_at(rates.disability, life, age, service, age))
    left -= disability
    termination = retirement = 0.0
    if _eligibility(member, rates.at_start.termination == 0) < rates.termination_until:
        table = rates.select_termination if service < rates.select_years else rates.termination
        row = member.years_to_normal if table.counts_down else age
        termination = min(left, rate_at(table, life, age, service, row))
    # The table is by age at retirement, so for decrements at a year's end it is read there.
    ahead = int(rates.at_start.retirement == 0)
    eligibility = _eligibility(member, ahead == 1)
    if eligibility != NOT_ELIGIBLE:
        table = rates.retirement if eligibility == NORMAL else rates.early_retirement
        retirement = min(
            left - termination, rate_at(table, life, age, service + ahead, age + ahead)
        )
    return ByDecrement(termination, retirement, disability, death)

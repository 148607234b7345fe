"""What lies ahead of a cell of active members: pay, the chance of leaving, and on what terms."""

from typing import Final, NamedTuple

from forecast.actuarial.annuities import fill_endowments
from forecast.actuarial.decrements import END, START, Decrements, Exits, Standing, chances, rate_at
from forecast.core.enums import Decrement
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import set_track
from forecast.plan.early_reduction import early_share
from forecast.plan.eligibility import (
    EARLY,
    NOT_ELIGIBLE,
    SLACK,
    deferral_age,
    eligibility_at,
    vested_share,
    years_to_normal,
)
from forecast.valuation.terms import Provisions
from forecast.valuation.workspace import SEPARATION, Career, Prospects

_BY_PRIORITY: Final = tuple(
    map(int, (Decrement.DEATH, Decrement.DISABILITY, Decrement.TERMINATION, Decrement.RETIREMENT))
)


class Start(NamedTuple):
    """Where a career is taken up."""

    age: int
    service: float


@compiled
def lay_out(
    room: Prospects, provisions: Provisions, rates: Decrements, start: Start, until: int
) -> None:
    """Fill the track and career of `room.life`, for at least a year and up to the age `until`."""
    life, track, career, rules = room.life, room.track, room.career, provisions.eligibility
    last_age = max(start.age + 1, min(until, rates.retirement_age))
    to_normal = years_to_normal(rules, start.age, start.service)
    set_track(track, start.age, last_age, life.birth_year, start.service, to_normal)
    career.is_overdue = start.age >= rates.retirement_age
    for age in range(track.age, track.last_age + 1):
        _set_exit_terms(career, provisions, age, start.service + (age - track.age))
    _value_exits(room)
    pay = track.pay
    career.staying[track.age], pay.scale[track.age], pay.earned[track.age] = 1.0, 1.0, 0.0
    for age in range(track.age, track.last_age):
        ahead = age - track.age
        service, to_normal = start.service + ahead, max(0, track.years_to_normal - ahead)
        member = Standing(
            age, int(service), to_normal, career.eligibility[age], career.eligibility[age + 1]
        )
        whole = chances(rates, life, member)
        _set_exits(career, age, whole, rates.at_start)
        _settle(career, age, service + SLACK - rules.disability_service, rates.retirement_age)
        increase = rate_at(rates.pay_increase, life, age, int(service), age)
        pay.scale[age + 1] = pay.scale[age] * (1 + increase)
        pay.earned[age + 1] = pay.earned[age] + pay.scale[age]
        career.staying[age + 1] = career.staying[age] * career.stay[age]


@compiled
def start_late(room: Prospects, retirement_age: int) -> None:
    """Make a career that is laid out that of a replacement, hired just after its first exits."""
    career, first_age = room.career, room.track.age
    for cause in range(SEPARATION, len(career.exits)):
        career.stay[first_age] += career.exits[cause, START, first_age]
        career.exits[cause, START, first_age] = 0.0
    career.work[first_age] = 1.0
    _settle(career, first_age, 0.0, retirement_age)
    for age in range(first_age, room.track.last_age):
        career.staying[age + 1] = career.staying[age] * career.stay[age]


@compiled
def _set_exit_terms(career: Career, provisions: Provisions, age: int, service: float) -> None:
    rules = provisions.eligibility
    eligibility = eligibility_at(rules, age, service)
    start_age, vested, share, actuarial_from = age, 1.0, 1.0, AGES
    if eligibility == EARLY:
        share, actuarial_from = early_share(provisions.reductions, rules, age, service)
    elif eligibility == NOT_ELIGIBLE:
        start_age, vested = max(age, deferral_age(rules, service)), vested_share(rules, service)
    career.eligibility[age], career.vested[age] = eligibility, vested
    career.start_age[age], career.actuarial_from[age] = start_age, actuarial_from
    career.share[age] = share


@compiled
def _value_exits(room: Prospects) -> None:
    life, track, career = room.life, room.track, room.career
    fill_endowments(life, track.age, track.last_age, career.start_age, career.endowment)
    for age in range(track.age, track.last_age + 1):
        deferred = life.opening[career.start_age[age]] * career.endowment[age]
        career.value[age] = career.share[age] * deferred


@compiled
def _set_exits(career: Career, age: int, whole: Exits, at_start: Exits) -> None:
    """Share a year's exits between its two ends."""
    if career.is_overdue:
        whole = at_start = Exits(termination=0.0, retirement=1.0, disability=0.0, death=0.0)
    exits = career.exits
    for cause in range(SEPARATION, len(exits)):
        exits[cause, START, age] = exits[cause, END, age] = 0.0
    work = stay = 1.0
    # In the order in which `chances` caps them, so that rates that reach 1 leave exactly 0.
    for kind in _BY_PRIORITY:
        cause, first = max(kind, SEPARATION), whole[kind] * at_start[kind]
        exits[cause, START, age] += first
        exits[cause, END, age] += whole[kind] - first
        work -= first
        stay -= whole[kind]
    career.work[age], career.stay[age] = work, stay


@compiled
def _settle(career: Career, age: int, spare_service: float, retirement_age: int) -> None:
    """Those disabled with too little service leave as others do. So do all at the last age."""
    for end in range(2):
        if spare_service + end < 0:
            career.exits[SEPARATION, end, age] += career.exits[Decrement.DISABILITY, end, age]
            career.exits[Decrement.DISABILITY, end, age] = 0.0
    if age + 1 >= retirement_age:
        career.exits[SEPARATION, END, age] += career.stay[age]
        career.stay[age] = 0.0

"""Project a cell's career: salary scale, decrement probabilities and terms on separation."""

from typing import Final, NamedTuple

from forecast.actuarial.annuities import fill_endowments
from forecast.actuarial.decrements import (
    END,
    START,
    ByDecrement,
    DecrementRates,
    MemberYear,
    decrement_probabilities,
    rate_at,
)
from forecast.core.enums import Decrement
from forecast.core.rates import AGES
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import set_track
from forecast.plan.early_reduction import early_retirement_factor
from forecast.plan.eligibility import (
    EARLY,
    NORMAL,
    NOT_ELIGIBLE,
    SERVICE_TOLERANCE,
    deferral_age,
    eligibility_at,
    vested_share,
    years_to_normal,
)
from forecast.valuation.terms import Provisions
from forecast.valuation.workspace import DEFERRAL, SEPARATION, Career, Workspace

_BY_PRIORITY: Final = tuple(
    map(int, (Decrement.DEATH, Decrement.DISABILITY, Decrement.TERMINATION, Decrement.RETIREMENT))
)


class Start(NamedTuple):
    """The age and service from which a career is projected."""

    age: int
    service: float


@compiled
def project_career(
    workspace: Workspace, provisions: Provisions, rates: DecrementRates, start: Start, until: int
) -> None:
    """Fill the workspace's track and career, for at least one year and up to the age `until`."""
    life = workspace.life
    track = workspace.track
    career = workspace.career
    rules = provisions.eligibility
    last_age = max(start.age + 1, min(until, rates.retirement_age))
    to_normal = years_to_normal(rules, start.age, start.service)
    set_track(track, start.age, last_age, life.birth_year, start.service, to_normal)
    career.is_overdue = start.age >= rates.retirement_age
    career.first_decrement = DEFERRAL if rates.termination_until == NORMAL else SEPARATION
    for row in range(career.first_decrement, SEPARATION + 1):
        for age in range(track.age, track.last_age + 1):
            _set_separation_terms(career, provisions, row, age, start.service + (age - track.age))
        _value_separations(workspace, row)
    pay = track.pay
    career.staying[track.age], pay.scale[track.age], pay.earned[track.age] = 1.0, 1.0, 0.0
    for age in range(track.age, track.last_age):
        ahead = age - track.age
        service, to_normal = start.service + ahead, max(0, track.years_to_normal - ahead)
        member = MemberYear(
            age, int(service), to_normal, career.eligibility[age], career.eligibility[age + 1]
        )
        whole = decrement_probabilities(rates, life, member)
        _set_decrements(career, age, whole, rates.at_start)
        _reassign_decrements(
            career,
            age,
            service + SERVICE_TOLERANCE - rules.disability_service,
            rates.retirement_age,
        )
        increase = rate_at(rates.pay_increase, life, age, int(service), age)
        pay.scale[age + 1] = pay.scale[age] * (1 + increase)
        pay.earned[age + 1] = pay.earned[age] + pay.scale[age]
        career.staying[age + 1] = career.staying[age] * career.stay[age]


@compiled
def start_as_replacement(workspace: Workspace, retirement_age: int) -> None:
    """Adjust a projected career for a replacement, hired just after the year's first decrements."""
    career, first_age = workspace.career, workspace.track.age
    for decrement in range(career.first_decrement, len(career.decrements)):
        career.stay[first_age] += career.decrements[decrement, START, first_age]
        career.decrements[decrement, START, first_age] = 0.0
    career.work[first_age] = 1.0
    _reassign_decrements(career, first_age, 0.0, retirement_age)
    for age in range(first_age, workspace.track.last_age):
        career.staying[age + 1] = career.staying[age] * career.stay[age]


@compiled
def _set_separation_terms(
    career: Career, provisions: Provisions, row: int, age: int, service: float
) -> None:
    rules = provisions.eligibility
    eligibility = eligibility_at(rules, age, service)
    start_age, vested, share, actuarial_from = age, 1.0, 1.0, AGES
    if eligibility == NOT_ELIGIBLE:
        vested = vested_share(rules, service)
    if eligibility == NOT_ELIGIBLE or row == DEFERRAL:
        start_age = max(age, deferral_age(rules, service))
    elif eligibility == EARLY:
        share, actuarial_from = early_retirement_factor(provisions.reductions, rules, age, service)
    career.eligibility[age], career.vested[age] = eligibility, vested
    career.start_age[row, age], career.actuarial_from[row, age] = start_age, actuarial_from
    career.share[row, age] = share


@compiled
def _value_separations(workspace: Workspace, row: int) -> None:
    life, track, career = workspace.life, workspace.track, workspace.career
    fill_endowments(life, track.age, track.last_age, career.start_age[row], career.endowment[row])
    for age in range(track.age, track.last_age + 1):
        deferred = life.commencing[career.start_age[row, age]] * career.endowment[row, age]
        career.value[row, age] = career.share[row, age] * deferred


@compiled
def _set_decrements(career: Career, age: int, whole: ByDecrement, at_start: ByDecrement) -> None:
    """Split a year's decrement probabilities between its START and its END."""
    if career.is_overdue:
        whole = at_start = ByDecrement(termination=0.0, retirement=1.0, disability=0.0, death=0.0)
    decrements = career.decrements
    for decrement in range(career.first_decrement, len(decrements)):
        decrements[decrement, START, age] = decrements[decrement, END, age] = 0.0
    work = stay = 1.0
    # In the order of `decrement_probabilities`, so that rates that sum to 1 leave exactly 0.
    for kind in _BY_PRIORITY:
        first = whole[kind] * at_start[kind]
        decrements[_decrement_row(career, kind, age), START, age] += first
        decrements[_decrement_row(career, kind, age + 1), END, age] += whole[kind] - first
        work -= first
        stay -= whole[kind]
    career.work[age], career.stay[age] = work, stay


@compiled
def _decrement_row(career: Career, decrement: int, age: int) -> int:
    """Return the row in which a decrement on reaching `age` is valued."""
    return max(
        decrement, career.first_decrement if career.eligibility[age] == EARLY else SEPARATION
    )


@compiled
def _reassign_decrements(
    career: Career, age: int, spare_service: float, retirement_age: int
) -> None:
    """Treat ineligible disabilities as separations, and retire everyone at the last age."""
    for end in range(2):
        if spare_service + end < 0:
            career.decrements[SEPARATION, end, age] += career.decrements[
                Decrement.DISABILITY, end, age
            ]
            career.decrements[Decrement.DISABILITY, end, age] = 0.0
    if age + 1 >= retirement_age:
        career.decrements[SEPARATION, END, age] += career.stay[age]
        career.stay[age] = 0.0

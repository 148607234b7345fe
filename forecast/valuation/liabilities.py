"""Values active members in every year of their career, in one backward pass.

`rows` start at the track's first age. Nothing is added to them until `wait` years are served, and
units are spread over the years after that.
"""

from forecast.actuarial.decrements import END, START
from forecast.core.arrays import Floats, Records
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import Formula
from forecast.plan.eligibility import NOT_ELIGIBLE
from forecast.valuation.benefits import expected, expected_beside
from forecast.valuation.terms import Earning
from forecast.valuation.workspace import SEPARATION, Prospects


@compiled
def funded_share(service: int, waiting_years: int) -> float:
    """The share of completed service that came after the wait."""
    if waiting_years == 0:
        return 1.0
    return max(0, service - waiting_years) / max(1, service)


@compiled
def _per_funded_year(exits: tuple[float, float], service: int, wait: int) -> tuple[float, float]:
    """Scale up the exits at each end of a year, so that the years after the wait pay for all."""
    if wait == 0:
        return exits
    at_start = funded_share(service, wait)
    return exits[START] / at_start if at_start else 0.0, exits[END] / funded_share(
        service + 1, wait
    )


@compiled
def _add_benefits(
    rows: Records, room: Prospects, age: int, pv_exits: float, pv_benefits: float, wait: int
) -> None:
    """`values` are those of the year's exits, and of all that are to come."""
    ahead, share = age - room.track.age, room.career.staying[age]
    row = rows[ahead]
    row["pv_exits"] += share * pv_exits
    row["pv_benefits"] += share * pv_benefits
    row["entry_age"] += share * pv_benefits
    if room.career.is_overdue or room.track.completed_service + ahead > wait:
        row["initial"] += share * pv_benefits


@compiled
def value_work(rows: Records, room: Prospects, wait: int, cost: float) -> None:
    """Future pay and service. `cost` is the entry age cost of a year's work from now."""
    track, career, sums = room.track, room.career, room.sums
    pv_pay = pv_work = pv_years = 0.0
    for age in range(
        track.last_age - 1, track.age + max(0, wait - track.completed_service) - 1, -1
    ):
        carried = room.life.discount[age] * career.stay[age]
        pv_pay = career.work[age] * track.pay.scale[age] + carried * pv_pay
        pv_work = career.work[age] + carried * pv_work
        pv_years = 1 + carried * pv_years
        if age - track.age < len(rows):
            row, share = rows[age - track.age], career.staying[age]
            row["pv_payroll"] += share * sums.pay * pv_pay
            row["pv_actives"] += share * sums.lives * pv_years
            row["entry_age"] -= share * cost * (pv_pay if sums.pay > 0 else pv_work)


@compiled
def value_benefits(
    rows: Records, room: Prospects, wait: int, formula: Formula, earning: Earning | None
) -> None:
    _value_accruals(rows, room, wait, formula.growth, formula.is_frozen)
    if earning is not None and room.awards.is_individual:
        _value_the_rest(rows, room, wait, earning.account_growth, formula.is_frozen)
        _top_up_termination(rows, room)


@compiled
def _value_accruals(
    rows: Records, room: Prospects, wait: int, growth: Floats, is_frozen: bool
) -> None:
    """The benefits that are in proportion to what is accrued, which grows by `growth` each year."""
    track, career, sums, awards = room.track, room.career, room.sums, room.awards
    # Each of these is a present value at `age`, given that the member is active then.
    pv_benefits = pv_unit = pv_unvested = pv_to_date = pv_per_year = 0.0
    for age in range(
        track.last_age - 1, track.age + max(0, wait - track.completed_service) - 1, -1
    ):
        ahead, discount = age - track.age, room.life.discount[age]
        service, carried = track.completed_service + ahead, discount * career.stay[age]
        exits, credited = expected(room, awards.on_accrued, age), growth[track.cohort + age]
        pv_exits = exits[START] * sums.accrued[age] + exits[END] * sums.accrued[age + 1]
        pv_benefits = pv_exits + carried * pv_benefits
        early, late = _per_funded_year(exits, service, wait)
        pv_unit = early + credited * (late + carried * pv_unit)
        lost = discount * career.exits[SEPARATION, END, age] * awards.unvested[age + 1]
        pv_unvested = credited * (lost + carried * pv_unvested)
        pv_unvested += career.exits[SEPARATION, START, age] * awards.unvested[age]
        pv_to_date = early * sums.to_date[age] + late * sums.to_date[age + 1] + carried * pv_to_date
        pv_per_year *= carried
        pv_per_year += early * sums.per_year[age] + late * sums.per_year[age + 1]

        if ahead < len(rows):
            _add_benefits(rows, room, age, pv_exits, pv_benefits, wait)
            row, now = rows[ahead], sums.accrued[age]
            funded = career.staying[age] * funded_share(service, wait)
            projected = now * pv_unit if is_frozen else pv_to_date + ahead * pv_per_year
            row["accrued"] += funded * now * pv_unit
            row["vested"] += funded * career.vested[age] * now * (pv_unit + pv_unvested)
            row["termination"] += career.staying[age] * now * awards.on_termination[age]
            row["projected_unit"] += funded * projected


@compiled
def _value_the_rest(
    rows: Records, room: Prospects, wait: int, growth: Floats, is_frozen: bool
) -> None:
    """One member's benefits that rest on their account, or on nothing that accrues.

    The account grows by `growth`. The others are earned evenly over the service up to each exit.
    """
    track, career, awards = room.track, room.career, room.awards
    pv_benefits = pv_unit = pv_other = pv_per_year = 0.0
    for age in range(
        track.last_age - 1, track.age + max(0, wait - track.completed_service) - 1, -1
    ):
        ahead, carried = age - track.age, room.life.discount[age] * career.stay[age]
        service, served = track.completed_service + ahead, room.sums.service + ahead
        exits, others = expected_beside(room, age), expected(room, awards.other, age)
        pv_benefits = exits[START] + exits[END] + carried * pv_benefits
        early, late = _per_funded_year(expected(room, awards.on_account, age), service, wait)
        pv_unit = early + growth[track.cohort + age] * (late + carried * pv_unit)
        pv_other = _by_service(others, served, service, wait) + carried * pv_other
        pv_per_year = _by_service(exits, served, service, wait) + carried * pv_per_year

        if ahead < len(rows):
            _add_benefits(rows, room, age, exits[START] + exits[END], pv_benefits, wait)
            row, funded = rows[ahead], career.staying[age] * funded_share(service, wait)
            own = funded * room.sums.lives * room.record.account[age] * pv_unit
            other = funded * served * pv_other
            row["accrued"] += own + other
            row["vested"] += own + career.vested[age] * other
            row["projected_unit"] += own + other if is_frozen else funded * served * pv_per_year


@compiled
def _by_service(exits: tuple[float, float], served: float, service: int, wait: int) -> float:
    """The exits at each end of a year, for each year that has been served by then."""
    early, late = _per_funded_year(exits, service, wait)
    return (early / served if served > 0 else 0.0) + late / (served + 1)


@compiled
def _top_up_termination(rows: Records, room: Prospects) -> None:
    """If the plan ended, one member's pension would keep its death benefit, and be worth at least
    any refund."""
    track, career, awards = room.track, room.career, room.awards
    for age in range(track.age, min(track.last_age, track.age + len(rows))):
        more = room.prices.assurance[age] * (room.record.accrued[age] > 0)
        if career.eligibility[age] == NOT_ELIGIBLE:
            more *= 1 - room.prices.cash_out_take_up[age]
            pension = room.record.accrued[age] * awards.on_termination[age]
            more = max(more, awards.has_refunds * room.record.account[age] - pension)
        rows[age - track.age]["termination"] += career.staying[age] * room.sums.lives * more

"""Values active members in every year of their career, in one backward pass."""

from typing import NamedTuple

from forecast.arrays import Floats, Records
from forecast.population.annuities import Life
from forecast.population.awards import expected
from forecast.population.career import END, LEAVING, START
from forecast.population.compiling import compiled
from forecast.population.costing import funded_share
from forecast.population.eligibility import NOT_ELIGIBLE
from forecast.population.extras import Contributions
from forecast.population.formulas import Formula, Track
from forecast.population.prospects import Prospects
from forecast.population.sums import Sums


class Valued(NamedTuple):
    """Where a cell's values go, and which of its years count."""

    rows: Records  # from the track's first age
    life: Life
    track: Track
    staying: Floats  # the share that is still active, by age
    wait: int  # nothing is funded until these years are served, and units are spread over the rest
    is_overdue: bool  # past the retirement age, and so leaving now
    is_frozen: bool


@compiled
def _first_age(cell: Valued) -> int:
    return cell.track.age + max(0, cell.wait - cell.track.completed_service)


@compiled
def _per_funded_year(exits: tuple[float, float], service: int, wait: int) -> tuple[float, float]:
    """Scale up the exits at each end of a year, so that the years after the wait pay for all."""
    at_start = funded_share(service, wait)
    return exits[0] / at_start if at_start else 0.0, exits[1] / funded_share(service + 1, wait)


@compiled
def _add_benefits(cell: Valued, age: int, pv_exits: float, pv_benefits: float) -> None:
    ahead, share = age - cell.track.age, cell.staying[age]
    row = cell.rows[ahead]
    row["pv_exits"] += share * pv_exits
    row["pv_benefits"] += share * pv_benefits
    row["entry_age"] += share * pv_benefits
    if cell.is_overdue or cell.track.completed_service + ahead > cell.wait:
        row["initial"] += share * pv_benefits


@compiled
def value_accruals(
    cell: Valued, room: Prospects, formula: Formula, sums: Sums, cost: float
) -> None:
    """The benefits that are in proportion to what is accrued, and the pay that funds them all.

    `cost` is the entry age cost of a year's work from now.
    """
    track, career, accruals, awards = cell.track, room.career, room.accruals, room.awards
    # Each of these is a present value at `age`, given that the member is active then.
    pv_benefits = pv_unit = pv_unvested = pv_to_date = pv_per_year = 0.0
    pv_pay = pv_work = pv_years = 0.0
    for age in range(track.last_age - 1, _first_age(cell) - 1, -1):
        ahead, discount = age - track.age, cell.life.discount[age]
        service, carried = track.completed_service + ahead, discount * career.stay[age]
        exits = expected(career, awards.on_accrued, age, discount)
        pv_exits = exits[START] * accruals.accrued[age] + exits[END] * accruals.accrued[age + 1]
        pv_benefits = pv_exits + carried * pv_benefits
        early, late = _per_funded_year(exits, service, cell.wait)
        growth = formula.growth[track.cohort + age]
        pv_unit = early + growth * (late + carried * pv_unit)
        lost = discount * career.exits[LEAVING, END, age] * awards.unvested[age + 1]
        pv_unvested = growth * (lost + carried * pv_unvested)
        pv_unvested += career.exits[LEAVING, START, age] * awards.unvested[age]
        pv_to_date *= carried
        pv_to_date += early * accruals.to_date[age] + late * accruals.to_date[age + 1]
        pv_per_year *= carried
        pv_per_year += early * accruals.per_year[age] + late * accruals.per_year[age + 1]
        pv_pay = career.work[age] * career.pay_scale[age] + carried * pv_pay
        pv_work = career.work[age] + carried * pv_work
        pv_years = 1 + carried * pv_years

        if ahead < len(cell.rows):
            _add_benefits(cell, age, pv_exits, pv_benefits)
            row, share, now = cell.rows[ahead], cell.staying[age], accruals.accrued[age]
            funded = share * funded_share(service, cell.wait)
            projected = now * pv_unit if cell.is_frozen else pv_to_date + ahead * pv_per_year
            row["pv_payroll"] += share * sums.pay * pv_pay
            row["pv_actives"] += share * sums.lives * pv_years
            row["accrued"] += funded * now * pv_unit
            row["vested"] += funded * career.vested[age] * now * (pv_unit + pv_unvested)
            row["termination"] += share * now * awards.on_termination[age]
            row["projected_unit"] += funded * projected
            row["entry_age"] -= share * cost * (pv_pay if sums.pay > 0 else pv_work)


@compiled
def value_the_rest(cell: Valued, room: Prospects, terms: Contributions, sums: Sums) -> None:
    """One member's benefits that rest on their account, or on nothing that accrues.

    The second kind is taken to be earned evenly over the service up to each exit.
    """
    track, career, awards = cell.track, room.career, room.awards
    account = room.accruals.record.account
    pv_benefits = pv_unit = pv_other = pv_per_year = 0.0
    for age in range(track.last_age - 1, _first_age(cell) - 1, -1):
        ahead, discount = age - track.age, cell.life.discount[age]
        service, carried = track.completed_service + ahead, discount * career.stay[age]
        refunds = expected(career, awards.on_account, age, discount)
        others = expected(career, awards.other, age, discount)
        accounts = (sums.lives * account[age], sums.lives * account[age + 1])
        whole = (refunds[0] * accounts[0] + others[0], refunds[1] * accounts[1] + others[1])
        pv_benefits = sum(whole) + carried * pv_benefits
        early, late = _per_funded_year(refunds, service, cell.wait)
        pv_unit = early + terms.growth[track.cohort + age] * (late + carried * pv_unit)
        served = sums.service + ahead
        pv_other = _by_service(others, served, service, cell.wait) + carried * pv_other
        pv_per_year = _by_service(whole, served, service, cell.wait) + carried * pv_per_year

        if ahead < len(cell.rows):
            _add_benefits(cell, age, sum(whole), pv_benefits)
            row, funded = cell.rows[ahead], cell.staying[age] * funded_share(service, cell.wait)
            own, other = funded * accounts[0] * pv_unit, funded * served * pv_other
            row["accrued"] += own + other
            row["vested"] += own + career.vested[age] * other
            row["projected_unit"] += (
                own + other if cell.is_frozen else funded * served * pv_per_year
            )
            more = awards.other[LEAVING, age]
            if terms.are_refunded and career.eligibility[age] == NOT_ELIGIBLE:
                # If the plan ended, nobody would get less than their own money back.
                pension = room.accruals.accrued[age] * awards.on_termination[age]
                more = max(more, accounts[0] - pension)
            row["termination"] += cell.staying[age] * more


@compiled
def _by_service(exits: tuple[float, float], served: float, service: int, wait: int) -> float:
    """The exits at each end of a year, for each year that has been served by then."""
    early, late = _per_funded_year(exits, service, wait)
    return (early / served if served > 0 else 0.0) + late / (served + 1)

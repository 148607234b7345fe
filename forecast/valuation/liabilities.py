"""Value active members in every year of their career, in one backward pass.

This gives the present value of future benefits (PVFB), of future pay, and each measure of the
actuarial accrued liability (AAL). `rows` starts at the track's first age. Nothing is added until
`wait` years are served, and units of benefit are attributed to the years after that.
"""

from forecast.actuarial.decrements import END, START
from forecast.core.arrays import Floats, Records
from forecast.jit.decorators import compiled
from forecast.plan.accrued_benefit import FINAL_AVERAGE, Formula
from forecast.plan.eligibility import NOT_ELIGIBLE
from forecast.valuation.benefits import expected_ancillary_value, expected_value
from forecast.valuation.terms import MemberRules
from forecast.valuation.workspace import SEPARATION, Workspace


@compiled
def funded_share(service: int, waiting_years: int) -> float:
    """Return the share of completed service that follows the waiting period."""
    if waiting_years == 0:
        return 1.0
    return max(0, service - waiting_years) / max(1, service)


@compiled
def per_funded_year(
    decrements: tuple[float, float], service: int, wait: int
) -> tuple[float, float]:
    """Scale up a year's START and END values, so that service after the wait funds them all."""
    if wait == 0:
        return decrements
    at_start = funded_share(service, wait)
    at_end = funded_share(service + 1, wait)
    return decrements[START] / at_start if at_start else 0.0, decrements[END] / at_end


@compiled
def _add_benefits(
    rows: Records,
    workspace: Workspace,
    age: int,
    pv_decrements: float,
    pv_benefits: float,
    wait: int,
) -> None:
    """Add the present values of one year's decrements and of all future benefits to its row."""
    ahead, share = age - workspace.track.age, workspace.career.staying[age]
    row = rows[ahead]
    row["pv_decrements"] += share * pv_decrements
    row["pv_benefits"] += share * pv_benefits
    row["entry_age"] += share * pv_benefits
    if workspace.career.is_overdue or workspace.track.completed_service + ahead > wait:
        row["initial"] += share * pv_benefits


@compiled
def value_future_pay(rows: Records, workspace: Workspace, wait: int, cost: float) -> None:
    """Add the present values of future pay and service, and deduct future normal costs.

    `cost` is the entry age normal cost for a year of service now.
    """
    track, career, sums = workspace.track, workspace.career, workspace.sums
    pv_pay = pv_work = pv_years = 0.0
    for age in range(
        track.last_age - 1, track.age + max(0, wait - track.completed_service) - 1, -1
    ):
        carried = workspace.life.discount[age] * career.stay[age]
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
    rows: Records,
    workspace: Workspace,
    wait: int,
    formula: Formula,
    member_rules: MemberRules | None,
    by_formula: bool,
) -> None:
    """Add the present value of benefits, and the liability measures, to each row.

    `by_formula` attributes projected unit credit by the benefit formula. That is the accrued
    measure, except for a final average pension, which is left to `formula_attribution.py`.
    """
    is_prorated = not (by_formula or formula.is_frozen)
    _value_accruals(rows, workspace, wait, formula, is_prorated)
    if member_rules is not None and workspace.benefits.is_individual:
        _value_ancillary(rows, workspace, wait, member_rules.account_growth, is_prorated)
        _top_up_termination(rows, workspace)


@compiled
def _value_accruals(
    rows: Records, workspace: Workspace, wait: int, formula: Formula, is_prorated: bool
) -> None:
    """Value the benefits that are proportional to the accrued benefit."""
    track = workspace.track
    career = workspace.career
    sums = workspace.sums
    benefits = workspace.benefits
    # Each of these is a present value at `age`, given that the member is active then.
    pv_benefits = pv_unit = pv_unvested = pv_to_date = pv_per_year = 0.0
    for age in range(
        track.last_age - 1, track.age + max(0, wait - track.completed_service) - 1, -1
    ):
        ahead, discount = age - track.age, workspace.life.discount[age]
        service, carried = track.completed_service + ahead, discount * career.stay[age]
        decrements = expected_value(workspace, benefits.on_accrued, age)
        credited = formula.growth[track.cohort + age]
        pv_decrements = (
            decrements[START] * sums.accrued[age] + decrements[END] * sums.accrued[age + 1]
        )
        pv_benefits = pv_decrements + carried * pv_benefits
        early, late = per_funded_year(decrements, service, wait)
        pv_unit = early + credited * (late + carried * pv_unit)
        lost = discount * career.decrements[SEPARATION, END, age] * benefits.unvested[age + 1]
        pv_unvested = credited * (lost + carried * pv_unvested)
        pv_unvested += career.decrements[SEPARATION, START, age] * benefits.unvested[age]
        pv_to_date = early * sums.to_date[age] + late * sums.to_date[age + 1] + carried * pv_to_date
        pv_per_year *= carried
        pv_per_year += early * sums.per_year[age] + late * sums.per_year[age + 1]

        if ahead < len(rows):
            _add_benefits(rows, workspace, age, pv_decrements, pv_benefits, wait)
            row, now = rows[ahead], sums.accrued[age]
            funded = career.staying[age] * funded_share(service, wait)
            row["accrued"] += funded * now * pv_unit
            row["vested"] += funded * career.vested[age] * now * (pv_unit + pv_unvested)
            row["termination"] += career.staying[age] * now * benefits.on_termination[age]
            if is_prorated:
                row["projected_unit"] += funded * (pv_to_date + ahead * pv_per_year)
            elif formula.kind != FINAL_AVERAGE:
                row["projected_unit"] += funded * (now * pv_unit)


@compiled
def _value_ancillary(
    rows: Records, workspace: Workspace, wait: int, growth: Floats, is_prorated: bool
) -> None:
    """Value one member's refunds and service-prorated ancillary benefits.

    The account grows by `growth`. The other benefits are attributed evenly to the service up to
    each decrement.
    """
    track, career, benefits = workspace.track, workspace.career, workspace.benefits
    pv_benefits = pv_unit = pv_other = pv_per_year = 0.0
    for age in range(
        track.last_age - 1, track.age + max(0, wait - track.completed_service) - 1, -1
    ):
        ahead, carried = age - track.age, workspace.life.discount[age] * career.stay[age]
        service, served = track.completed_service + ahead, workspace.sums.service + ahead
        decrements = expected_ancillary_value(workspace, age)
        others = expected_value(workspace, benefits.other, age)
        pv_benefits = decrements[START] + decrements[END] + carried * pv_benefits
        early, late = per_funded_year(
            expected_value(workspace, benefits.on_account, age), service, wait
        )
        pv_unit = early + growth[track.cohort + age] * (late + carried * pv_unit)
        pv_other = _per_year_of_service(others, served, service, wait) + carried * pv_other
        pv_per_year = (
            _per_year_of_service(decrements, served, service, wait) + carried * pv_per_year
        )

        if ahead < len(rows):
            _add_benefits(
                rows, workspace, age, decrements[START] + decrements[END], pv_benefits, wait
            )
            row, funded = rows[ahead], career.staying[age] * funded_share(service, wait)
            own = funded * workspace.sums.lives * workspace.record.account[age] * pv_unit
            other = funded * served * pv_other
            row["accrued"] += own + other
            row["vested"] += own + career.vested[age] * other
            row["projected_unit"] += funded * served * pv_per_year if is_prorated else own + other


@compiled
def _per_year_of_service(
    decrements: tuple[float, float], served: float, service: int, wait: int
) -> float:
    """Return the value of a year's decrements per year of service at decrement."""
    early, late = per_funded_year(decrements, service, wait)
    return (early / served if served > 0 else 0.0) + late / (served + 1)


@compiled
def _top_up_termination(rows: Records, workspace: Workspace) -> None:
    """Add one member's post-retirement death benefit to the plan termination liability.

    The liability is also raised to at least any refund of contributions.
    """
    track, career, benefits = workspace.track, workspace.career, workspace.benefits
    for age in range(track.age, min(track.last_age, track.age + len(rows))):
        more = workspace.factors.assurance[SEPARATION, age] * (workspace.record.accrued[age] > 0)
        if career.eligibility[age] == NOT_ELIGIBLE:
            more *= 1 - workspace.factors.cash_out_take_up[age]
            pension = workspace.record.accrued[age] * benefits.on_termination[age]
            more = max(more, benefits.has_refunds * workspace.record.account[age] - pension)
        rows[age - track.age]["termination"] += career.staying[age] * workspace.sums.lives * more

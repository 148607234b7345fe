"""The benefits paid on retirement, termination, disability and death, and their values."""

from typing import NamedTuple

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.decrements import END, START
from forecast.core.arrays import Records
from forecast.core.enums import Decrement
from forecast.jit.decorators import compiled
from forecast.plan.eligibility import NOT_ELIGIBLE, SERVICE_TOLERANCE
from forecast.valuation.equivalence import fill_conversion_factors
from forecast.valuation.terms import EITHER, Ancillary, Disability
from forecast.valuation.workspace import DEFERRAL, SEPARATION, ByDecrementAndAge, Workspace


@compiled
def fill_pensions(workspace: Workspace, row: int) -> None:
    """Set the benefit on retirement or termination at each age to the vested pension."""
    career, benefits = workspace.career, workspace.benefits
    for age in range(workspace.track.age, workspace.track.last_age + 1):
        vested = career.vested[age]
        benefits.lives[row, age] = vested > 0
        benefits.pension[row, age] = vested * career.share[row, age] * workspace.sums.accrued[age]
        benefits.on_accrued[row, age] = vested * career.value[row, age]
        benefits.unvested[age] = (1 - vested) * career.value[row, age]
        benefits.on_termination[age] = career.value[row, age]


@compiled
def expected_value(
    workspace: Workspace, amounts: ByDecrementAndAge, age: int
) -> tuple[float, float]:
    """Return the expected present value of `amounts` for decrements at a year's START and END.

    Both are valued at the start of the year of `age`, for a member who is active then.
    """
    at_start = at_end = 0.0
    for decrement in range(workspace.career.first_decrement, workspace.benefits.last_decrement + 1):
        at_start += workspace.career.decrements[decrement, START, age] * amounts[decrement, age]
        at_end += workspace.career.decrements[decrement, END, age] * amounts[decrement, age + 1]
    return at_start, workspace.life.discount[age] * at_end


@compiled
def expected_ancillary_value(workspace: Workspace, age: int) -> tuple[float, float]:
    """Return `expected_value` for one member's refunds and other ancillary benefits."""
    refunds = expected_value(workspace, workspace.benefits.on_account, age)
    others = expected_value(workspace, workspace.benefits.other, age)
    lives, account = workspace.sums.lives, workspace.record.account
    return (
        others[START] + refunds[START] * lives * account[age],
        others[END] + refunds[END] * lives * account[age + 1],
    )


@compiled
def fill_lump_sums(workspace: Workspace, row: int, takes_greater: bool) -> None:
    """Replace pensions with refunds or cash-outs for the terminating members who elect them."""
    career = workspace.career
    factors = workspace.factors
    benefits = workspace.benefits
    lives = workspace.sums.lives
    for age in range(workspace.track.age, workspace.track.last_age + 1):
        vested, refund = career.vested[age], lives * workspace.record.account[age]
        commuted = vested * factors.cash[row, age] * workspace.sums.accrued[age]
        refunded = cashed = 0.0
        if row == DEFERRAL or career.eligibility[age] == NOT_ELIGIBLE:
            cashed = factors.cash_out_take_up[age]
            if benefits.has_refunds and (takes_greater or vested == 0):
                refunded = 1.0 * (refund > commuted)
            elif benefits.has_refunds:
                refunded = factors.refund_take_up[age]
        value = (1 - cashed) * career.value[row, age] + cashed * factors.cash[row, age]
        benefits.lives[row, age] *= (1 - refunded) * (1 - cashed)
        benefits.pension[row, age] *= (1 - refunded) * (1 - cashed)
        benefits.lump_sum[row, age] = refunded * refund + (1 - refunded) * cashed * commuted
        benefits.on_accrued[row, age] = (1 - refunded) * vested * value
        benefits.on_account[row, age] = refunded
        benefits.other[row, age] = lives * benefits.lives[row, age] * factors.assurance[row, age]
        benefits.unvested[age] = (1 - refunded) * (1 - vested) * value
        benefits.on_termination[age] = value


@compiled
def fill_disability(workspace: Workspace, terms: Disability) -> None:
    """Compute one member's disability pension and its value at each age."""
    factors = workspace.factors
    record = workspace.record
    benefits = workspace.benefits
    lives = workspace.sums.lives
    for age in range(workspace.track.age, workspace.track.last_age + 1):
        share = terms.share * factors.at_once[age]
        earned = share * record.accrued[age]
        pension = max(earned, terms.minimum_pay_share * record.last_pay[age], terms.minimum_pension)
        other = (pension - earned) * factors.disabled[age] + factors.disabled_assurance[age]
        benefits.lives[Decrement.DISABILITY, age] = 1.0
        benefits.pension[Decrement.DISABILITY, age] = lives * pension
        benefits.on_accrued[Decrement.DISABILITY, age] = share * factors.disabled[age]
        benefits.other[Decrement.DISABILITY, age] = lives * other


class _DeathBenefit(NamedTuple):
    """One member's benefit under one pre-retirement death provision."""

    fixed: float  # a lump sum
    on_account: float  # the lump sum for each 1 of it
    on_balance: float
    to_spouse: float  # the pension for each 1 that is accrued


@compiled
def fill_death(workspace: Workspace, provisions: Records, married: float) -> None:
    """Compute one member's pre-retirement death benefit and its value at each age.

    `provisions` has a record for each of the plan's death benefits, with the scenario's keys.
    """
    record, benefits, lives = workspace.record, workspace.benefits, workspace.sums.lives
    for age in range(workspace.track.age, workspace.track.last_age + 1):
        price = workspace.factors.spouse_price[age]
        if_married = _best_death_benefit(workspace, provisions, age, price)
        single = (
            _best_death_benefit(workspace, provisions, age, 0.0)
            if if_married.to_spouse and married < 1
            else if_married
        )
        fixed = married * if_married.fixed + (1 - married) * single.fixed
        on_account = married * if_married.on_account + (1 - married) * single.on_account
        on_balance = married * if_married.on_balance + (1 - married) * single.on_balance
        to_spouse = married * if_married.to_spouse
        lump_sum = fixed + on_account * record.account[age] + on_balance * record.accrued[age]
        benefits.lives[Decrement.DEATH, age] = married * (to_spouse > 0)
        benefits.pension[Decrement.DEATH, age] = lives * to_spouse * record.accrued[age]
        benefits.lump_sum[Decrement.DEATH, age] = lives * lump_sum
        benefits.on_accrued[Decrement.DEATH, age] = (
            on_balance + to_spouse * workspace.factors.spouse[age]
        )
        benefits.on_account[Decrement.DEATH, age] = on_account
        benefits.other[Decrement.DEATH, age] = lives * fixed


@compiled
def _best_death_benefit(
    workspace: Workspace, provisions: Records, age: int, price: float
) -> _DeathBenefit:
    """Return the most valuable death benefit for which the member is eligible at `age`.

    `price` is the value of a spouse's pension of 1, or zero if there is no spouse.
    """
    factors, record = workspace.factors, workspace.record
    service = workspace.track.service + (age - workspace.track.age) + SERVICE_TOLERANCE
    may_retire = workspace.career.eligibility[age] != NOT_ELIGIBLE
    best, most = _DeathBenefit(0.0, 0.0, 0.0, 0.0), 0.0
    for number in range(len(provisions)):
        terms = provisions[number]
        condition, share = terms["eligible_to_retire"], terms["spouse_share"]
        if service < terms["service"] or (condition != EITHER and condition != may_retire):
            continue
        to_spouse = share * factors.at_once[age] if price else 0.0
        if to_spouse and terms["reduced"]:
            joint = factors.equivalent.commencing[age] + share * factors.reversion_price[age]
            to_spouse = share * workspace.career.vested[age] * factors.cash[SEPARATION, age] / joint
        fixed = min(
            terms["amount"] + terms["pay_multiple"] * record.last_pay[age], terms["maximum"]
        )
        benefit = _DeathBenefit(fixed, terms["refund_multiple"], terms["balance_share"], to_spouse)
        value = fixed + benefit.on_account * record.account[age]
        value += (benefit.on_balance + to_spouse * price) * record.accrued[age]
        if value > most:
            best, most = benefit, value
    return best


@compiled
def prepare_benefits(workspace: Workspace, tables: Annuities, ancillary: Ancillary | None) -> None:
    """Set a cell's conversion factors and benefit flags. Call it after `project_career`."""
    workspace.benefits.last_decrement = SEPARATION
    if ancillary is not None:
        fill_conversion_factors(workspace, ancillary.equivalence, tables)
        workspace.benefits.has_refunds = ancillary.benefits.has_refunds
        if ancillary.benefits.is_individual:
            workspace.benefits.last_decrement = Decrement.DEATH.value
            workspace.benefits.is_individual = True


@compiled
def fill_benefits(workspace: Workspace, ancillary: Ancillary | None) -> None:
    """Compute the benefits on each decrement for the members in `workspace.sums`."""
    # SEPARATION is last, so `unvested` and `on_termination` end with its values.
    for row in range(workspace.career.first_decrement, SEPARATION + 1):
        fill_pensions(workspace, row)
        if ancillary is not None:
            fill_lump_sums(workspace, row, ancillary.benefits.takes_greater)
    if ancillary is not None:
        provided = ancillary.benefits
        if provided.has_disability:
            fill_disability(workspace, provided.disability)
        if len(provided.death):
            fill_death(workspace, provided.death, provided.married_share)

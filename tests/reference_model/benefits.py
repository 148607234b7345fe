"""What each decrement pays (docs/provisions.md).

Every function takes the member and the economy as they are on the day of the decrement.
"""

import math
from typing import NamedTuple

from tests.reference_model.accrual import sum_bands
from tests.reference_model.eligibility import meets_rule
from tests.reference_model.members import Annuitant, Deferred, LumpSum
from tests.support.random_plans import Table


class Benefit(NamedTuple):
    """One thing that a share of those who leave get."""

    share: float
    payment: LumpSum | Deferred | Annuitant
    # "accrued" (the pension or cash balance), "account", or "service" for neither.
    rests_on: str = "accrued"
    vested: float = 1.0  # the vested share that is in the payment
    top_up: float = 0.0  # the share of the payment that a minimum adds, which rests on "service"


def decrement_benefits(tier, cause, member, economy, basis):
    """Return the benefits of a member who leaves by a cause. `basis` gives the take-ups."""
    if cause == "death":
        return death_benefits(tier, member, economy, basis)
    terms = tier.plan.get("disability")
    if cause == "disability" and terms is not None and member.service >= terms.get("service", 0):
        return [disability_benefit(tier, terms, member, economy)]
    # The terms are those of the day, whichever rate took the member out, unless termination rates
    # go on beside those of early retirement.
    defers = cause == "termination" and basis.terminates(
        (member.age, member.service), tier.eligibility
    )
    if tier.eligibility.can_retire(member.age, member.service) and not defers:
        return [Benefit(1.0, vested_pension(tier, member, economy, 1.0))]
    return termination_benefits(tier, member, economy, basis)


def early_retirement_factor(tier, member, year):
    """Return the share of the pension that is paid, under the best rule that holds."""
    if tier.eligibility.meets_normal_rule(member.age, member.service):
        return 1.0
    rules = [r for r in tier.eligibility.early if meets_rule(r, member.age, member.service)]
    return max(_rule_factor(tier, rule, member, year) for rule in rules)


def _rule_factor(tier, rule, member, year):
    reduction = rule.get("reduction", tier.plan.get("early_reduction", []))
    unreduced_age = rule.get("unreduced_age", tier.eligibility.unreduced_age(member.service))
    years_early = unreduced_age - member.age
    if years_early <= 0:
        return 1.0
    if reduction == "actuarial":
        life = (year, member.sex, member.age)
        prices = tier.equivalence
        return prices.deferred_factor(*life, unreduced_age) / prices.factor(*life)
    if isinstance(reduction, Table):
        service = math.floor(member.service)
        return reduction(age=member.age, years_early=years_early, service=service)
    return max(0.0, 1 - sum_bands(reduction, years_early))


def convert_balance(tier, balance, sex, age, start_age, year):
    """Return the pension that a cash balance buys at `start_age`, with interest credits to then."""
    start = year + start_age - age
    for later in range(year, start):
        balance *= 1 + tier.accrual.interest_credit(later)
    return balance / tier.equivalence.factor(start, sex, start_age)


def vested_pension(tier, member, economy, vested, defers=False):
    """Return the pension of a member who leaves: at once if eligible, and otherwise deferred."""
    sex, age = member.sex, member.age
    can_retire = tier.eligibility.can_retire(age, member.service) and not defers
    start_age = age if can_retire else max(age, tier.eligibility.deferred_age(member.service))
    if tier.accrual.is_cash_balance:
        pension = convert_balance(tier, member.balance, sex, age, start_age, economy.year)
    else:
        pension = tier.accrual.accrued_pension(member, economy)
        pension *= early_retirement_factor(tier, member, economy.year) if can_retire else 1.0
    return Deferred(sex, age, start_age, vested * pension)


def equivalent_value(tier, deferred, year):
    """Return the value of a pension, as a life annuity, on the basis of equivalence."""
    life = (year, deferred.sex, deferred.age, deferred.start_age)
    return deferred.pension * tier.equivalence.deferred_factor(*life)


def lump_sum_value(tier, member, pension, vested, year):
    """Return the single sum that stands for the vested pension of a member who leaves."""
    # Convention: a cash balance stands for its pension not only in a cash-out, but also against a
    # refund and in a reduced spouse's pension.
    if tier.accrual.is_cash_balance:
        return vested * member.balance
    return equivalent_value(tier, pension, year)


def refundable_account(tier, account):
    """Return what a member who cannot yet retire can take back."""
    contributions = tier.accrual.contributions
    return account if contributions and contributions.get("refund", True) else 0.0


def termination_benefits(tier, member, economy, basis):
    """Return the refund, cash-out and deferred pension of a member who terminates."""
    year, life = economy.year, (member.sex, member.age, member.service)
    vested = tier.eligibility.vested_share(member.age, member.service)
    refund = LumpSum(refundable_account(tier, member.account))
    if not vested:
        return [Benefit(1.0, refund, "account")]
    pension = vested_pension(tier, member, economy, vested, defers=True)
    value = lump_sum_value(tier, member, pension, vested, year)
    if "refund_take_up" in basis.keys:
        refunded = basis.rate("refund_take_up", year, *life)
    else:
        refunded = float(refund.amount > value)
    cashed_out = (1 - refunded) * basis.rate("cash_out_take_up", year, *life)
    return [
        Benefit(refunded, refund, "account"),
        Benefit(cashed_out, LumpSum(value), vested=vested),
        Benefit(1 - refunded - cashed_out, pension, vested=vested),
    ]


def _immediate_pension(tier, member, economy):
    """Return the accrued pension, with no reduction, for a benefit that starts at once."""
    if not tier.accrual.is_cash_balance:
        return tier.accrual.accrued_pension(member, economy)
    # Convention: a balance is converted on retiree mortality, even for a disabled member.
    return convert_balance(tier, member.balance, member.sex, member.age, member.age, economy.year)


def disability_benefit(tier, terms, member, economy):
    """Return the greatest of the three disability pensions."""
    accrued = terms.get("share", 1) * _immediate_pension(tier, member, economy)
    minimum = max(
        terms.get("minimum_pay_share", 0) * tier.accrual.last_pay(member, economy),
        terms.get("minimum_pension", 0),
    )
    pension = Deferred(member.sex, member.age, member.age, max(accrued, minimum), "disabled")
    # Convention: only the excess of a minimum over the accrued pension is prorated by service.
    top_up = 1 - accrued / minimum if minimum > accrued else 0.0
    return Benefit(1.0, pension, top_up=top_up)


def death_benefits(tier, member, economy, basis):
    """Return the most valuable death benefit of the married, and that of the unmarried."""
    can_retire = tier.eligibility.can_retire(member.age, member.service)
    options = [
        terms
        for terms in tier.plan.get("death", [])
        if member.service >= terms.get("service", 0)
        and terms.get("eligible_to_retire", can_retire) == can_retire
    ]
    if not options:
        return []

    def value(benefit):
        payment = benefit.payment
        if isinstance(payment, LumpSum):
            return payment.amount
        life = (economy.year, payment.sex, payment.age, "survivor")
        return payment.pension * tier.equivalence.factor(*life)

    married = basis.keys.get("married_share", 0.0)
    lump_sums = [_death_lump_sums(tier, terms, member, economy) for terms in options]
    with_spouse = [
        parts + _spouse_pension(tier, terms, member, economy, basis)
        for terms, parts in zip(options, lump_sums, strict=True)
    ]
    benefits = []
    for share, choices in ((married, with_spouse), (1 - married, lump_sums)):
        # Of equal choices the first wins, so that one with no value is never taken.
        best = max([[], *choices], key=lambda parts: sum(map(value, parts)))
        benefits += [benefit._replace(share=share) for benefit in best]
    return benefits


def _death_lump_sums(tier, terms, member, economy):
    insured = terms.get("pay_multiple", 0) * tier.accrual.last_pay(member, economy)
    insured = min(terms.get("amount", 0) + insured, terms.get("maximum", math.inf))
    amounts = {
        "service": insured,
        "account": terms.get("refund_multiple", 0) * member.account,
        "accrued": terms.get("balance_share", 0) * member.balance,
    }
    return [
        Benefit(1.0, LumpSum(amount), rests_on) for rests_on, amount in amounts.items() if amount
    ]


def _spouse_pension(tier, terms, member, economy, basis):
    share = terms.get("spouse_share", 0)
    if not share:
        return []
    sex, age = basis.spouse(member.sex, member.age)
    if terms.get("reduced"):
        vested = tier.eligibility.vested_share(member.age, member.service)
        can_retire = tier.eligibility.can_retire(member.age, member.service)
        if not vested or (can_retire and not early_retirement_factor(tier, member, economy.year)):
            return []
        own = vested_pension(tier, member, economy, vested)
        _, assumed_age = tier.assumed.spouse(member.sex, member.age)
        joint = tier.equivalence.factor(
            economy.year, member.sex, member.age, survivor_share=share, spouse_age=assumed_age
        )
        # Convention: the vested measure applies the current vested share on top of this one.
        pension = share * lump_sum_value(tier, member, own, vested, economy.year) / joint
    else:
        pension = share * _immediate_pension(tier, member, economy)
    # Convention: the spouse is counted as a survivor even if nothing has accrued.
    return [Benefit(1.0, Annuitant("survivor", sex, age, pension, pension))]

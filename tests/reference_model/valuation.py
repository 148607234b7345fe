"""One member's present values, liabilities and normal costs (docs/model.md, "Liabilities")."""

import math
from collections import Counter
from functools import cache
from typing import NamedTuple

from tests.reference_model.accrual import run_back
from tests.reference_model.annuities import Annuities
from tests.reference_model.benefits import (
    decrement_benefits,
    lump_sum_value,
    refundable_account,
    vested_pension,
)
from tests.reference_model.decrements import expected_decrements
from tests.reference_model.members import Active, Deferred, LumpSum, round_service
from tests.reference_model.optional_forms import elect_forms

MEASURES = ("accrued", "vested", "termination", "projected_unit", "entry_age")


class Exit(NamedTuple):
    """A day on which a member may leave, and the expected value that day of what is then paid."""

    member: Active
    economy: object
    values: dict  # by what the benefits rest on
    forfeited: float  # what full vesting would add to those that rest on the accrued pension


class Career(NamedTuple):
    """A member's future on the assumptions."""

    exits: list  # of (weight, exit): the weight is the probability of getting there, discounted
    pv_benefits: float
    pv_payroll: float
    pv_years: float  # of 1 for each year that is worked
    pv_actives: float  # of 1 for each year that is started in service


class Valuation:
    """A tier's members, valued on its assumptions."""

    def __init__(self, tier):
        self.tier, self.basis = tier, tier.assumed
        self.annuities = Annuities(tier.plan, tier.assumed)
        self.expected_year = cache(self._expected_year)
        self.value_active = cache(self._value_active)
        self.deferred_factors = cache(self._deferred_factors)

    def value_payment(self, payment, year):
        """Return the value of a lump sum or a pension, and that of the pensioner death benefit."""
        if isinstance(payment, LumpSum):
            return payment.amount, 0.0
        if isinstance(payment, Deferred):
            factor, on_death = self.deferred_factors(payment._replace(pension=1.0), year)
            return payment.pension * factor, on_death
        status, sex, age, pension, original, *form = payment
        ratio = original / pension if pension else 1.0
        value = pension * self.annuities.factor(year, sex, age, status, *form, ratio)
        on_death = self.tier.plan.get("pensioner_death_benefit", 0) * (status != "survivor")
        if on_death:
            on_death *= payment.alive * self.annuities.insurance(year, sex, age, status)
        return value, on_death

    def _deferred_factors(self, deferred, year):
        years = deferred.start_age - deferred.age
        endowment = self.annuities.pure_endowment(year, deferred.sex, deferred.age, years)
        starting = deferred._replace(age=deferred.start_age)
        factor = on_death = 0.0
        for share, payment in elect_forms(self.tier, starting, year + years, self.basis):
            values = self.value_payment(payment, year + years)
            factor, on_death = factor + share * values[0], on_death + share * values[1]
        return endowment * factor, endowment * on_death

    def _value_decrements(self, member, economy, probabilities):
        values = dict.fromkeys(("accrued", "account", "service"), 0.0)
        forfeited = 0.0
        for cause, probability in probabilities.items():
            if not probability:
                continue
            for benefit in decrement_benefits(self.tier, cause, member, economy, self.basis):
                if not benefit.share:
                    continue
                value, on_death = self.value_payment(benefit.payment, economy.year)
                weight = probability * benefit.share
                values[benefit.rests_on] += weight * value * (1 - benefit.top_up)
                values["service"] += weight * (value * benefit.top_up + on_death)
                forfeited += weight * value * (1 / benefit.vested - 1)
        return Exit(member, economy, values, forfeited)

    def _expected_year(self, member, economy, is_replacement=False):
        """Return the exits at a year's start and end, and the shares who work it and who stay."""
        if member.age >= self.basis.keys["retirement_age"]:
            everyone = self._value_decrements(member, economy, {"retirement": 1.0})
            return everyone, self._value_decrements(member, economy, {}), 0.0, 0.0
        tier, basis = self.tier, self.basis
        shares = expected_decrements(member, economy.year, basis, tier.eligibility, is_replacement)
        older = tier.accrual.work_year(member, economy, basis)
        at_start = self._value_decrements(member, economy, shares.at_start)
        at_end = self._value_decrements(older, basis.advance(economy), shares.at_end)
        return at_start, at_end, shares.working, shares.staying

    def project_career(self, member, economy):
        """Return every way in which a member's career can end."""
        exits, pv_payroll, pv_years, pv_actives, weight = [], 0.0, 0.0, 0.0, 1.0
        while weight:
            at_start, at_end, working, staying = self.expected_year(member, economy)
            discount = self.basis.discount(economy.year)
            exits += [(weight, at_start), (weight * discount, at_end)]
            pv_payroll += weight * working * member.pay
            pv_years += weight * working
            # Convention: `pv_actives` counts a year even for a member who leaves as it starts.
            pv_actives += weight
            member, economy, weight = at_end.member, at_end.economy, weight * discount * staying
        pv_benefits = sum(weight * sum(exit.values.values()) for weight, exit in exits)
        return Career(exits, pv_benefits, pv_payroll, pv_years, pv_actives)

    def _value_active(self, member, economies):
        """Return an active member's present values and liabilities, by output column.

        `economies` are those of each row so far. The member is valued in the last.
        """
        economy = economies[-1]
        career = self.project_career(member, economy)
        accrued, forfeited = self._accrued_values(member, economy, career)
        vested = self.tier.eligibility.vested_share(member.age, member.service)
        projected_unit = sum(
            weight * sum(exit.values.values()) * _service_ratio(member, exit)
            for weight, exit in career.exits
        )
        if self.tier.accrual.is_frozen:
            projected_unit = accrued.total()
        elif self.basis.keys.get("projected_unit_attribution") == "benefit_formula":
            projected_unit = accrued.total()
            if self.tier.plan["formula"] == "final_average":
                projected_unit += (
                    self._attributed_value(member, economy, career) - accrued["accrued"]
                )
        return {
            "pv_benefits": career.pv_benefits,
            "pv_payroll": career.pv_payroll,
            "pv_actives": career.pv_actives,
            "liability_accrued": accrued.total(),
            "liability_vested": accrued["account"]
            + vested * (accrued["accrued"] + forfeited + accrued["service"]),
            "liability_termination": self._termination_liability(member, economy),
            "liability_projected_unit": projected_unit,
            "liability_entry_age": career.pv_benefits
            - self._pv_entry_age_costs(member, economies, career),
        }

    def _accrued_values(self, member, economy, career):
        """Return the value of the part of each exit's benefits that is earned, by its source.

        Return too the value of the earned pension that is forfeited for want of full vesting.
        """
        accrual, totals, forfeited = self.tier.accrual, Counter(), 0.0
        balance, account, year = member.balance, member.account, economy.year
        pension = self._accrued_pension(member, economy)
        for weight, exit in career.exits:
            if exit.economy.year > year:
                balance *= 1 + accrual.interest_credit(year)
                account *= 1 + accrual.account_interest(year)
                year += 1
            values = exit.values
            if values["accrued"]:
                if accrual.is_cash_balance:
                    earned = balance / exit.member.balance
                else:
                    earned = pension / accrual.accrued_pension(exit.member, exit.economy)
                totals["accrued"] += weight * values["accrued"] * earned
                forfeited += weight * exit.forfeited * earned
            if values["account"]:
                totals["account"] += weight * values["account"] * account / exit.member.account
            totals["service"] += weight * values["service"] * _service_ratio(member, exit)
        return totals, forfeited

    def _attributed_value(self, member, economy, career):
        """Return the value of a final average pension on service to date and projected pay."""
        accrual = self.tier.accrual
        return sum(
            weight
            * exit.values["accrued"]
            * accrual.attributed_pension(member, economy.year, exit.member, exit.economy)
            / accrual.accrued_pension(exit.member, exit.economy)
            for weight, exit in career.exits
            if exit.values["accrued"] and member.service
        )

    def _accrued_pension(self, member, economy):
        accrual = self.tier.accrual
        return 0.0 if accrual.is_cash_balance else accrual.accrued_pension(member, economy)

    def _termination_liability(self, member, economy):
        pension = vested_pension(self.tier, member, economy, vested=1.0)
        # Convention: the pensioner death benefit is included, and the cash-out take-up applies.
        has_accrued = pension.pension or self._accrued_pension(member, economy)
        value = sum(self.value_payment(pension, economy.year)) if has_accrued else 0.0
        if self.tier.eligibility.can_retire(member.age, member.service):
            return value
        life = (member.sex, member.age, member.service)
        cashed_out = self.basis.rate("cash_out_take_up", economy.year, *life)
        lump_sum = lump_sum_value(self.tier, member, pension, 1.0, economy.year)
        value = (1 - cashed_out) * value + cashed_out * lump_sum
        return max(value, refundable_account(self.tier, member.account))

    def _pv_entry_age_costs(self, member, economies, career):
        """Return the present value of a member's future entry age normal costs."""
        if not career.pv_years:
            return 0.0
        weights = {round_service(member.service): 1.0}
        if self.basis.keys.get("entry_age_basis") == "interpolated":
            fraction, completed = math.modf(member.service)
            weights = {int(completed): 1 - fraction, int(completed) + 1: fraction}
        rate = sum(
            weight * self._entry_age_rate(member, economies, years)
            for years, weight in weights.items()
            if weight
        )
        return rate * (career.pv_payroll if member.pay else career.pv_years)

    def _entry_age_rate(self, member, economies, years_ago):
        """Return the level cost of the member's career, had it begun so many years ago."""
        entrant, economy, history = member, economies[-1], economies
        for _ in range(years_ago):
            entrant, economy = run_back(entrant, economy, self.basis)
        # Pay and the integration level run back from this row, but limits keep their own past.
        while history[0].year > economy.year:
            history = (self.basis.run_back(history[0]), *history)
        economy = economy._replace(history=history)
        entrant = Active(entrant.sex, entrant.age, 0.0, entrant.pay)
        whole = self.tier.entry_age_valuation.project_career(entrant, economy)
        return whole.pv_benefits / (whole.pv_payroll if member.pay else whole.pv_years)

    def normal_cost(self, member, economies, column, is_replacement=False):
        """Return what makes the liability in a column roll forward exactly on the assumptions."""
        economy = economies[-1]
        at_start, at_end, _, staying = self.expected_year(member, economy, is_replacement)
        now = 0.0 if is_replacement else self.value_active(member, economies)[column]
        next_economies = (*economies, at_end.economy)
        later = self.value_active(at_end.member, next_economies)[column] if staying else 0.0
        discount = self.basis.discount(economy.year)
        leaving = sum(at_start.values.values()) + discount * sum(at_end.values.values())
        return leaving + discount * staying * later - now


def _service_ratio(member, exit):
    """Return service now over service at an exit."""
    # Convention: with no service nothing is earned, even of a benefit that is due that day.
    return member.service / exit.member.service if member.service else 0.0

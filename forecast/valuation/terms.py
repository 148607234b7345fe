"""One tier's plan on one basis: all that the kernels need, other than the members.

A plan with none of them passes None instead, and numba then leaves out all the code for them.
"""

import math
from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.decrements import Decrements, decrements_of
from forecast.actuarial.joint_and_survivor import reversion_values
from forecast.actuarial.optional_forms import Forms
from forecast.core.arrays import Floats, Records
from forecast.core.enums import Status
from forecast.core.rates import AGES, Rates
from forecast.inputs.basis import BasisInputs, TierInputs
from forecast.plan.accrued_benefit import Formula, formula_of
from forecast.plan.early_reduction import Reductions, reductions_of
from forecast.plan.eligibility import Eligibility, eligibility_of, telling_fractions
from forecast.plan.indexes import History, Indexes
from forecast.plan.limits import Limits, limits_of
from forecast.scenario.schema.plan import ACTUARIAL
from forecast.scenario.schema.provisions import DeathBenefit, DisabilityPension
from forecast.valuation.attribution import Costing


class Provisions(NamedTuple):
    formula: Formula
    eligibility: Eligibility
    reductions: Reductions


class Basis(NamedTuple):
    decrements: Decrements
    annuities: Annuities
    costing: Costing


_DEATH: Final = np.dtype([(name, np.float64) for name in DeathBenefit.model_fields])
EITHER: Final = -1.0  # a death benefit's `eligible_to_retire`, where it makes no such condition


class Earning(NamedTuple):
    """What bears on each member's record."""

    caps_pay: bool
    limits_pension: bool
    limits: Limits
    contribution_rate: Rates
    account_growth: Floats  # by year: 1 + the interest on an account


class Disability(NamedTuple):
    share: float
    minimum_pay_share: float
    minimum_pension: float


class Benefits(NamedTuple):
    is_individual: bool
    has_refunds: bool
    takes_greater: bool  # in place of a take-up of refunds
    has_disability: bool
    disability: Disability
    death: Records  # with the keys of each benefit
    married_share: float
    has_spouses: bool


class Pricing(NamedTuple):
    """What `conversion.py` needs."""

    equivalent: Annuities
    reversions: Floats  # on that basis, by sex, cohort and age; only if a spouse's is reduced
    is_cash_balance: bool
    balance_growth: Floats
    husbands_lead: int
    refund_take_up: Rates
    cash_out_take_up: Rates


class Extras(NamedTuple):
    benefits: Benefits
    pricing: Pricing
    forms: Forms


def has_extras(inputs: TierInputs) -> bool:
    plan, bases = inputs.plan, (inputs.assumed, inputs.actual)
    has_options = any(basis.elections or basis.keys.cash_out_take_up for basis in bases)
    converts = plan.is_cash_balance or ACTUARIAL in plan.reductions or has_options
    return bool(converts or plan.limits or plan.is_individual)


def earning_of(inputs: TierInputs, indexes: Indexes) -> Earning:
    plan = inputs.plan
    return Earning(
        caps_pay=plan.pay_cap is not None,
        # What was frozen has been through the minimum and maximum already.
        limits_pension=bool(plan.limits.keys() - {"pay_cap"}) and not plan.frozen,
        limits=limits_of(plan, indexes),
        contribution_rate=inputs.contribution_rate,
        account_growth=1 + inputs.contribution_interest.by_year(-AGES, len(indexes[0]) - AGES),
    )


def benefits_of(inputs: TierInputs, basis: BasisInputs) -> Benefits:
    plan, disability = inputs.plan, inputs.plan.disability or DisabilityPension()
    unset = {"eligible_to_retire": EITHER, "maximum": math.inf}
    death = [
        tuple(unset[key] if value is None else value for key, value in one) for one in plan.death
    ]
    return Benefits(
        is_individual=plan.is_individual,
        has_refunds=plan.has_refunds,
        takes_greater=basis.keys.refund_take_up is None,
        has_disability=plan.disability is not None,
        disability=Disability(*(float(getattr(disability, name)) for name in Disability._fields)),
        death=np.array(death, dtype=_DEATH),
        married_share=float(basis.keys.married_share or 0),
        has_spouses=plan.has_spouses,
    )


def pricing_of(
    inputs: TierInputs, basis: BasisInputs, equivalent: Annuities, growth: Floats
) -> Pricing:
    reversions = np.zeros((0, 0, 0))
    if any(benefit.reduced for benefit in inputs.plan.death):
        lead = inputs.assumed.keys.spouse_age_gap or 0
        reversions = reversion_values(equivalent, Status.RETIRED, lead)
    return Pricing(
        equivalent=equivalent,
        reversions=reversions,
        is_cash_balance=inputs.plan.is_cash_balance,
        balance_growth=growth,
        husbands_lead=basis.keys.spouse_age_gap or 0,
        refund_take_up=basis.refund_take_up,
        cash_out_take_up=basis.cash_out_take_up,
    )


@dataclass(frozen=True)
class Terms:
    inputs: TierInputs
    provisions: Provisions
    basis: Basis
    extras: Extras | None
    earning: Earning | None  # None just where `extras` is
    fractions: Floats  # of a year's service, by which members are sorted into cells

    @property
    def forms(self) -> Forms | None:
        return self.extras and self.extras.forms

    def after(self, history: History, expected: Indexes) -> "Terms":
        """With its amounts where wages and prices have really taken them."""
        plan, earning = self.inputs.plan, self.earning
        level = (plan.integration_level or 0) * history.drifted(expected).wage_growth
        formula = self.provisions.formula._replace(integration_level=level)
        if earning is not None and plan.limits:
            earning = earning._replace(limits=limits_of(plan, history.continued(expected)))
        return replace(self, provisions=self.provisions._replace(formula=formula), earning=earning)

    def on_costing(self, costing: Costing | None) -> "Terms":
        """The installments stay, since the pools of pensions are kept apart by them."""
        if costing is None:
            return self
        costing = costing._replace(installments=self.basis.costing.installments)
        return replace(self, basis=self.basis._replace(costing=costing))


class Tables(NamedTuple):
    """A tier's annuity factors. Only a plan with ancillary benefits has the last two."""

    annuities: Annuities
    equivalent: Annuities | None = None  # on the basis of actuarial equivalence
    forms: Forms | None = None


def terms_of(
    inputs: TierInputs,
    basis: BasisInputs,
    tables: Tables,
    indexes: Indexes,
    costing: Costing,
) -> Terms:
    """A plan with extras has `tables` on the basis of equivalence too, and its forms."""
    extras = earning = None
    formula = formula_of(inputs, indexes.wage_growth)
    if tables.equivalent is not None and tables.forms is not None:
        pricing = pricing_of(inputs, basis, tables.equivalent, formula.growth)
        extras = Extras(benefits_of(inputs, basis), pricing, tables.forms)
        earning = earning_of(inputs, indexes)
    provisions = Provisions(
        formula,
        eligibility_of(inputs.plan, inputs.assumed.retirement_age),
        reductions_of(inputs),
    )
    on_basis = Basis(decrements_of(basis), tables.annuities, costing)
    return Terms(inputs, provisions, on_basis, extras, earning, telling_fractions(inputs.plan))

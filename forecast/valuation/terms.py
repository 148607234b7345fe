"""One tier's plan on one basis: all that the kernels need, other than the members.

A plan with no ancillary benefits, limits or optional forms passes None for `Ancillary` and
`MemberRules`, and numba then compiles none of the code for them.
"""

import math
from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities
from forecast.actuarial.decrements import DecrementRates, build_decrement_rates
from forecast.actuarial.joint_and_survivor import reversion_values
from forecast.actuarial.optional_forms import Forms
from forecast.core.arrays import Floats, Records
from forecast.core.enums import Status
from forecast.core.rates import AGES, Rates
from forecast.inputs.basis import BasisInputs, TierInputs
from forecast.plan.accrued_benefit import Formula, build_formula
from forecast.plan.early_reduction import Reductions, build_reductions
from forecast.plan.eligibility import Eligibility, build_eligibility, service_breakpoints
from forecast.plan.indexes import History, Indexes
from forecast.plan.limits import Limits, build_limits
from forecast.scenario.schema.plan import ACTUARIAL
from forecast.scenario.schema.provisions import DeathBenefit, DisabilityPension
from forecast.valuation.attribution import Attribution, Conventions


class Provisions(NamedTuple):
    """The provisions that every plan has."""

    formula: Formula
    eligibility: Eligibility
    reductions: Reductions


class Basis(NamedTuple):
    """The actuarial assumptions and the attribution of cost."""

    decrements: DecrementRates
    annuities: Annuities
    attribution: Attribution
    conventions: Conventions


_DEATH: Final = np.dtype([(name, np.float64) for name in DeathBenefit.model_fields])
EITHER: Final = -1.0  # a death benefit's `eligible_to_retire`, where it makes no such condition


class MemberRules(NamedTuple):
    """The limits and contribution rules that apply member by member."""

    caps_pay: bool
    limits_pension: bool
    limits: Limits
    contribution_rate: Rates
    account_growth: Floats  # by year: 1 + the interest on an account


class Disability(NamedTuple):
    """The disability pension's share of the accrued benefit, and its minimums."""

    share: float
    minimum_pay_share: float
    minimum_pension: float


class AncillaryBenefits(NamedTuple):
    """A plan's refund, disability and death benefits."""

    is_individual: bool
    has_refunds: bool
    takes_greater: bool  # in place of a take-up of refunds
    has_disability: bool
    disability: Disability
    death: Records  # with the keys of each benefit
    married_share: float
    has_spouses: bool


class Equivalence(NamedTuple):
    """The basis of actuarial equivalence, and the election rates for lump sums."""

    equivalent: Annuities
    reversions: Floats  # on that basis, by sex, cohort and age; only if a spouse's is reduced
    is_cash_balance: bool
    balance_growth: Floats
    husband_older_by: int
    refund_take_up: Rates
    cash_out_take_up: Rates


class Ancillary(NamedTuple):
    """A plan's ancillary benefits, actuarial equivalence and optional forms."""

    benefits: AncillaryBenefits
    equivalence: Equivalence
    forms: Forms


def has_ancillary(inputs: TierInputs) -> bool:
    """Return whether a tier needs the kernels for ancillary benefits, limits and optional forms."""
    plan, bases = inputs.plan, (inputs.assumed, inputs.actual)
    has_options = any(basis.elections or basis.keys.cash_out_take_up for basis in bases)
    converts = plan.is_cash_balance or ACTUARIAL in plan.reductions or has_options
    return bool(converts or plan.limits or plan.is_individual)


def build_member_rules(inputs: TierInputs, indexes: Indexes) -> MemberRules:
    plan = inputs.plan
    return MemberRules(
        caps_pay=plan.pay_cap is not None,
        # What was frozen has been through the minimum and maximum already.
        limits_pension=bool(plan.limits.keys() - {"pay_cap"}) and not plan.frozen,
        limits=build_limits(plan, indexes),
        contribution_rate=inputs.contribution_rate,
        account_growth=1 + inputs.contribution_interest.by_year(-AGES, len(indexes[0]) - AGES),
    )


def build_ancillary_benefits(inputs: TierInputs, basis: BasisInputs) -> AncillaryBenefits:
    plan, disability = inputs.plan, inputs.plan.disability or DisabilityPension()
    unset = {"eligible_to_retire": EITHER, "maximum": math.inf}
    death = [
        tuple(unset[key] if value is None else value for key, value in one) for one in plan.death
    ]
    return AncillaryBenefits(
        is_individual=plan.is_individual,
        has_refunds=plan.has_refunds,
        takes_greater=basis.keys.refund_take_up is None,
        has_disability=plan.disability is not None,
        disability=Disability(*(float(getattr(disability, name)) for name in Disability._fields)),
        death=np.array(death, dtype=_DEATH),
        married_share=float(basis.keys.married_share or 0),
        has_spouses=plan.has_spouses,
    )


def build_equivalence(
    inputs: TierInputs, basis: BasisInputs, equivalent: Annuities, growth: Floats
) -> Equivalence:
    reversions = np.zeros((0, 0, 0))
    if any(benefit.reduced for benefit in inputs.plan.death):
        lead = inputs.assumed.keys.spouse_age_gap or 0
        reversions = reversion_values(equivalent, Status.RETIRED, lead)
    return Equivalence(
        equivalent=equivalent,
        reversions=reversions,
        is_cash_balance=inputs.plan.is_cash_balance,
        balance_growth=growth,
        husband_older_by=basis.keys.spouse_age_gap or 0,
        refund_take_up=basis.refund_take_up,
        cash_out_take_up=basis.cash_out_take_up,
    )


@dataclass(frozen=True)
class Terms:
    """One tier's plan and basis, as the kernels read them."""

    inputs: TierInputs
    provisions: Provisions
    basis: Basis
    ancillary: Ancillary | None
    member_rules: MemberRules | None  # None exactly where `ancillary` is
    fractions: Floats  # of a year's service, by which members are sorted into cells

    @property
    def forms(self) -> Forms | None:
        return self.ancillary and self.ancillary.forms

    def after(self, history: History, expected: Indexes) -> "Terms":
        """Return the terms with indexed amounts at the actual wage and price levels."""
        plan, member_rules = self.inputs.plan, self.member_rules
        level = (plan.integration_level or 0) * history.drifted(expected).wage_growth
        formula = self.provisions.formula._replace(integration_level=level)
        if member_rules is not None and plan.limits:
            member_rules = member_rules._replace(
                limits=build_limits(plan, history.continued(expected))
            )
        return replace(
            self, provisions=self.provisions._replace(formula=formula), member_rules=member_rules
        )

    def with_attribution(self, attribution: Attribution | None) -> "Terms":
        """Return the terms on another attribution.

        The installments stay the same, since pensions are pooled by them.
        """
        if attribution is None:
            return self
        attribution = attribution._replace(installments=self.basis.attribution.installments)
        return replace(self, basis=self.basis._replace(attribution=attribution))


class Tables(NamedTuple):
    """A tier's annuity factors. Only a plan with ancillary benefits has the last two."""

    annuities: Annuities
    equivalent: Annuities | None = None  # on the basis of actuarial equivalence
    forms: Forms | None = None


def build_terms(
    inputs: TierInputs,
    basis: BasisInputs,
    tables: Tables,
    indexes: Indexes,
    attribution: Attribution,
) -> Terms:
    """Convert a tier's plan and one basis to the arrays that the kernels read."""
    ancillary = member_rules = None
    formula = build_formula(inputs, indexes.wage_growth)
    if tables.equivalent is not None and tables.forms is not None:
        equivalence = build_equivalence(inputs, basis, tables.equivalent, formula.growth)
        ancillary = Ancillary(build_ancillary_benefits(inputs, basis), equivalence, tables.forms)
        member_rules = build_member_rules(inputs, indexes)
    provisions = Provisions(
        formula,
        build_eligibility(inputs.plan, inputs.assumed.retirement_age),
        build_reductions(inputs),
    )
    conventions = Conventions(
        interpolates_entry_age=basis.keys.entry_age_basis == "interpolated",
        attributes_by_formula=basis.keys.projected_unit_attribution == "benefit_formula",
    )
    on_basis = Basis(build_decrement_rates(basis), tables.annuities, attribution, conventions)
    return Terms(
        inputs, provisions, on_basis, ancillary, member_rules, service_breakpoints(inputs.plan)
    )

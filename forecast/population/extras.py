"""The provisions that only some plans have, as the kernels read them.

A plan with none of them passes None instead, and numba then leaves out all the code for them.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from forecast.arrays import Floats, Records
from forecast.inputs.bases import BasisInputs, TierInputs
from forecast.inputs.rates import AGES, IN_PAYMENT, Rates
from forecast.population.annuities import Annuities
from forecast.population.indexes import Indexes
from forecast.population.limits import Limits, limits_of
from forecast.population.reversions import reversion_values
from forecast.scenario.plan import ACTUARIAL, DeathBenefit, DisabilityPension

_DEATH: Final = np.dtype([(name, np.float64) for name in DeathBenefit.model_fields])
EITHER: Final = -1.0  # a death benefit's `eligible_to_retire`, where it makes no such condition


class Contributions(NamedTuple):
    rate: Rates
    growth: Floats  # by year: 1 + the interest on an account
    are_refunded: bool
    refund_take_up: Rates
    takes_greater: bool  # in place of `refund_take_up`


class Disability(NamedTuple):
    share: float
    minimum_pay_share: float
    minimum_pension: float


class Death(NamedTuple):
    benefits: Records  # with the keys of each
    married_share: float
    husbands_lead: int
    has_spouse: bool
    reversions: (
        Floats  # on the basis of equivalence, by sex, cohort and age; only if one is reduced
    )


class Extras(NamedTuple):
    is_individual: bool  # some benefit is not in proportion to the accrued pension
    caps_pay: bool
    limits_pension: bool
    limits: Limits
    contributions: Contributions
    cash_out_take_up: Rates
    has_disability: bool
    disability: Disability
    death: Death
    equivalent: Annuities


def has_extras(inputs: TierInputs) -> bool:
    plan = inputs.plan
    options = (
        basis.elections or basis.keys.cash_out_take_up for basis in (inputs.assumed, inputs.actual)
    )
    converts = plan.is_cash_balance or ACTUARIAL in plan.reductions or any(options)
    return bool(converts or plan.limits or plan.is_individual)


def extras_of(
    inputs: TierInputs, basis: BasisInputs, equivalent: Annuities, indexes: Indexes
) -> Extras:
    plan, disability = inputs.plan, inputs.plan.disability or DisabilityPension()
    return Extras(
        is_individual=plan.is_individual,
        caps_pay=plan.pay_cap is not None,
        limits_pension=plan.minimum_pension is not None or plan.maximum_pension is not None,
        limits=limits_of(plan, indexes),
        contributions=Contributions(
            inputs.contribution_rate,
            1 + inputs.contribution_interest.by_year(-AGES, len(equivalent.discount) - AGES),
            plan.has_refunds,
            basis.refund_take_up,
            basis.keys.refund_take_up is None,
        ),
        cash_out_take_up=basis.cash_out_take_up,
        has_disability=plan.disability is not None,
        disability=Disability(*(float(getattr(disability, name)) for name in Disability._fields)),
        death=_death(inputs, basis, equivalent),
        equivalent=equivalent,
    )


def _death(inputs: TierInputs, basis: BasisInputs, equivalent: Annuities) -> Death:
    benefits = inputs.plan.death
    unset = {"eligible_to_retire": EITHER, "maximum": math.inf}
    rows = [tuple(unset[key] if value is None else value for key, value in one) for one in benefits]
    reversions = np.zeros((0, 0, 0))
    if any(benefit.reduced for benefit in benefits):
        lead = inputs.assumed.keys.spouse_age_gap or 0
        reversions = reversion_values(equivalent, IN_PAYMENT, lead)
    return Death(
        np.array(rows, dtype=_DEATH),
        float(basis.keys.married_share or 0),
        basis.keys.spouse_age_gap or 0,
        any(benefit.spouse_share for benefit in benefits),
        reversions,
    )

"""Optional forms of payment: single life, joint and survivor, certain and life, and lump sum."""

from typing import Final, NamedTuple

import numpy as np

from forecast.actuarial.annuities import Annuities, rates_by_cohort
from forecast.actuarial.certain_and_life import guarantee_values
from forecast.actuarial.joint_and_survivor import reversion_values
from forecast.actuarial.pensions import (
    CASH,
    GUARANTEE,
    REVERSION,
    Pensions,
    as_part,
    scale_pensions,
)
from forecast.core.arrays import Floats, concatenate, select
from forecast.core.enums import Status
from forecast.core.rates import AGES
from forecast.inputs.basis import BasisInputs, TierInputs
from forecast.scenario.schema.plan import ACTUARIAL, Plan

# What a new pension of 1 becomes, and then what its one life does.
OWN: Final = 0
TO_SPOUSE: Final = 1
GUARANTEED: Final = 2
LUMP_SUM: Final = 3
OWN_LIVES: Final = 4
JOINT_LIVES: Final = 5
GUARANTEED_LIVES: Final = 6
_PARTS: Final = 7


class Forms(NamedTuple):
    """The mix of forms of payment that members elect at commencement."""

    shares: Floats  # by status from RETIRED, part, sex, cohort and age; empty if all is for life
    certain_years: int
    husband_older_by: int  # the years by which a husband is older than his wife
    has_joint: bool


def election_key(inputs: TierInputs, basis: BasisInputs) -> tuple[object, ...]:
    """Return a key of the inputs to `add_optional_forms`, so that like tiers can share a result."""
    plan, gaps = inputs.plan, (one.keys.spouse_age_gap for one in (basis, inputs.assumed))
    take_up = ((name, *map(id, rates)) for name, rates in basis.elections.items())
    return (plan.joint_and_survivor, plan.certain_and_life, bool(plan.disability), *gaps, *take_up)


def add_optional_forms(
    tables: Annuities, equivalent: Annuities, inputs: TierInputs, basis: BasisInputs
) -> tuple[Annuities, Forms]:
    """Return `tables` with new pensions valued in the elected mix of forms, and that mix."""
    plan, lead = inputs.plan, basis.keys.spouse_age_gap or 0
    statuses = (
        (Status.RETIRED, Status.DISABLED)[: 2 if plan.disability else 1] if basis.elections else ()
    )
    forms = Forms(
        np.zeros((len(statuses), _PARTS, *tables.level.shape[1:])),
        plan.certain_and_life.years if plan.certain_and_life else 0,
        lead,
        "joint_take_up" in basis.elections,
    )
    if not statuses:
        return tables, forms
    commencing, assurance = tables.commencing.copy(), tables.assurance.copy()
    for status, shares in zip(statuses, forms.shares, strict=True):
        take_up = {
            name: rates_by_cohort(rates[status - Status.RETIRED], shares.shape[2])
            for name, rates in basis.elections.items()
        }
        _fill_shares(shares, take_up, equivalent, status, inputs)
        commencing[status] = shares[OWN] * commencing[status] + shares[LUMP_SUM]
        assurance[status] *= shares[OWN_LIVES]
        if forms.has_joint:
            commencing[status] += shares[TO_SPOUSE] * reversion_values(tables, status, lead)
        if forms.certain_years:
            values = guarantee_values(tables, status, forms.certain_years)
            commencing[status] += shares[GUARANTEED] * values
    return tables._replace(commencing=commencing, commencing_assurance=assurance), forms


def _fill_shares(
    shares: Floats, take_up: dict[str, Floats], equivalent: Annuities, status: int, tier: TierInputs
) -> None:
    """Fill in each form's share. Annuity forms are elected among those who take no lump sum."""
    cash, joint, certain = (
        take_up.get(f"{form}_take_up", 0.0) for form in ("lump_sum", "joint", "certain")
    )
    joint_factor, certain_factor = _conversion_factors(tier.plan, equivalent, status, tier)
    shares[LUMP_SUM] = cash * equivalent.commencing[status]
    shares[OWN_LIVES] = 1 - cash
    shares[JOINT_LIVES], shares[GUARANTEED_LIVES] = (1 - cash) * joint, (1 - cash) * certain
    shares[GUARANTEED] = shares[GUARANTEED_LIVES] * certain_factor
    on_two_lives = shares[JOINT_LIVES] * joint_factor
    shares[OWN] = (1 - cash) * (1 - joint - certain) + on_two_lives + shares[GUARANTEED]
    if tier.plan.joint_and_survivor:
        shares[TO_SPOUSE] = on_two_lives * tier.plan.joint_and_survivor.survivor_share


def _conversion_factors(
    plan: Plan, equivalent: Annuities, status: int, tier: TierInputs
) -> tuple[Floats | float, Floats | float]:
    """Return the joint and survivor factor and the certain and life factor."""
    life = equivalent.commencing[status]
    joint_factor: Floats | float = 1.0
    certain_factor: Floats | float = 1.0
    if joint := plan.joint_and_survivor:
        if joint.factor == ACTUARIAL:
            reversion = reversion_values(equivalent, status, tier.assumed.keys.spouse_age_gap or 0)
            joint_factor = life / (life + joint.survivor_share * reversion)
        else:
            joint_factor = joint.factor
    if certain := plan.certain_and_life:
        if certain.factor == ACTUARIAL:
            certain_factor = life / (life + guarantee_values(equivalent, status, certain.years))
        else:
            certain_factor = certain.factor
    return joint_factor, certain_factor


def elect_forms(new: Pensions, forms: Forms | None, year: int) -> Pensions:
    """Split the life pensions that commence in `year` into the parts of the elected forms."""
    if forms is None or not len(forms.shares):
        return new
    can_choose = new.status - Status.RETIRED < len(forms.shares)
    others, new = select(new, ~can_choose), select(new, can_choose)
    shares = forms.shares[new.status - Status.RETIRED, :, new.sex, AGES + year - new.age, new.age].T
    gap = forms.husband_older_by * (1 - 2 * new.sex)
    guaranteed = scale_pensions(new, shares[GUARANTEED_LIVES], shares[GUARANTEED])
    parts = concatenate(
        others,
        scale_pensions(new, shares[OWN_LIVES], shares[OWN]),
        as_part(
            scale_pensions(new, shares[JOINT_LIVES], shares[TO_SPOUSE]),
            REVERSION,
            spouse_age_gap=gap,
        ),
        as_part(guaranteed, GUARANTEE, certain_years=forms.certain_years),
        as_part(scale_pensions(new, 0.0, shares[LUMP_SUM]), CASH),
    )
    # A form that nobody chooses leaves empty parts, for which there may be no spouse's table.
    return select(parts, (parts.lives > 0) | (parts.pension > 0))

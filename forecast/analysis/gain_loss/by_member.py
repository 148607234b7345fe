"""Each member's share of each source of gain."""

from dataclasses import dataclass

import numpy as np

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import PriorBasis
from forecast.analysis.gain_loss.expected import project_expected_outcomes
from forecast.analysis.gain_loss.fund import CashFlows
from forecast.analysis.gain_loss.matching import ABSENT, MatchedMembers
from forecast.analysis.gain_loss.measure import TERMINATION_MEASURE, sum_by
from forecast.analysis.gain_loss.member_arrays import select_subtotals
from forecast.analysis.gain_loss.movements import (
    Movements,
    classify_movements,
    compute_payments_due,
    is_valued,
)
from forecast.analysis.gain_loss.probabilities import (
    Probabilities,
    compute_probabilities,
    conditional_mean,
)
from forecast.analysis.gain_loss.records import RecordChanges, compare_records
from forecast.analysis.gain_loss.sources import CODE
from forecast.analysis.gain_loss.subgroups import Subgroup, SubgroupBuilder, Subgroups
from forecast.analysis.gain_loss.valuations import PriorValuation
from forecast.core.arrays import Flags, Floats
from forecast.core.enums import DECREMENTS, Decrement, Status
from forecast.inputs.fund.ledger import BENEFIT


@dataclass(frozen=True)
class MemberExperience:
    """The members' actual experience against that expected, and the gains from it.

    The gains are by source and member. An extra last column has what belongs to no member.
    """

    members: MatchedMembers
    probabilities: Probabilities
    movements: Movements
    records: RecordChanges
    subgroups: Subgroups
    cash_gains: Floats  # expected benefit payments less actual ones, with interest
    liability_gains: Floats  # expected liability less actual
    due: float  # the benefits due given the actual changes of status, with interest

    @property
    def liability_at_risk(self) -> Floats:
        """Each member's liability on the current date, had their status not changed."""
        return sum(
            (
                _sum_by_member(subgroup, len(self.members))
                for subgroup in (self.subgroups.continuing, self.subgroups.if_alive)
            ),
            np.zeros(len(self.members)),
        )


def _sum_by_member(subgroup: Subgroup, count: int) -> Floats:
    return sum_by(subgroup.owner, subgroup.values, count)


def compute_member_experience(
    prior: PriorValuation,
    members: MatchedMembers,
    bases: tuple[PriorBasis, PriorBasis],
    cash_flows: CashFlows,
) -> MemberExperience:
    """Compute each member's gains. `bases` have the expected and the actual indexed amounts."""
    expected = project_expected_outcomes(prior, bases[0])
    probabilities = compute_probabilities(members, expected)
    movements = classify_movements(members, probabilities, prior.years)
    plans = [terms.inputs.plan for terms in bases[0].terms]
    records = compare_records(members, movements, probabilities, plans, prior.years)
    subgroups = SubgroupBuilder(members, movements, records, bases, prior.measure).build(expected)
    liability_gains = np.zeros((len(CODE), len(members) + 1))
    for subgroup in subgroups:
        for source, weights in subgroup.shifts.items() if subgroup.values.any() else ():
            liability_gains[CODE[source]] -= sum_by(
                subgroup.owner, weights * subgroup.values, len(members) + 1
            )
    cash_out_values = _value_cash_outs(members, movements, probabilities, subgroups, bases[0])
    due = compute_payments_due(movements, probabilities, cash_out_values)
    cash_gains = _compute_cash_gains(members, movements, probabilities, due, cash_flows)
    cash_gains[CODE[sources.NEW_ENTRANTS], -1] += expected.paid_to_entrants
    return MemberExperience(
        members,
        probabilities,
        movements,
        records,
        subgroups,
        cash_gains,
        liability_gains,
        float(due.sum()),
    )


def _value_cash_outs(
    members: MatchedMembers,
    movements: Movements,
    probabilities: Probabilities,
    subgroups: Subgroups,
    basis: PriorBasis,
) -> Floats:
    """Return the whole value that each cashed-out member gave up, whatever the method funds."""
    count, is_cashed_out = len(members), movements.current_status == Status.CASHED_OUT
    if not is_cashed_out.any():
        return np.zeros(count)
    measure, year = TERMINATION_MEASURE, basis.history.year

    def value(subgroup: Subgroup) -> Floats:
        tiers = select_subtotals(subgroup.tiers, is_cashed_out[subgroup.owner])
        return measure.value(tiers, basis.terms, year, len(subgroup.owner))

    separations = np.s_[:, : Decrement.DISABILITY]  # terminations and retirements
    by_row = value(subgroups.decremented).reshape(-1, DECREMENTS)[separations].sum(1)
    expected = sum_by(members.prior.owner, by_row, count) + probabilities.paid[separations].sum(1)
    if_active, if_alive = (
        sum_by(subgroup.owner, value(subgroup), count)
        for subgroup in (subgroups.continuing, subgroups.if_alive)
    )
    as_active = conditional_mean(expected, probabilities.decrement[separations].sum(1), if_active)
    return np.where(
        movements.prior_status == Status.ACTIVE, as_active, if_alive + probabilities.paid_if_alive
    )


def _compute_cash_gains(
    members: MatchedMembers,
    movements: Movements,
    probabilities: Probabilities,
    due: Floats,
    cash_flows: CashFlows,
) -> Floats:
    """Return the gains on benefit payments, by source and member.

    A known payment to a member whose status changed belongs to the source of that change.
    """
    count, gains = len(members), np.zeros((len(CODE), len(members) + 1))
    paid, is_known, unidentified = _allocate_payments(
        members, cash_flows, due, _compute_pensions_due(movements, probabilities, due)
    )
    charged = np.where(is_known & ~movements.continues, paid, due)
    for decrement, source in enumerate(sources.ACTIVE_DECREMENTS):
        gains[CODE[source], :count] += probabilities.paid[:, decrement]
    gains[CODE[sources.INACTIVE_DEATHS], :count] += (
        probabilities.inactive_paid - probabilities.paid_if_alive
    )
    gains[movements.source, np.arange(count)] += probabilities.paid_if_alive - charged
    gains[CODE[sources.BENEFIT_PAYMENTS], :count] += (charged - paid) * is_known
    gains[CODE[sources.BENEFIT_PAYMENTS], count] = due[~is_known].sum() - unidentified
    return gains


def _compute_pensions_due(
    movements: Movements, probabilities: Probabilities, due: Floats
) -> Floats:
    """Return the part of `due` that would be paid through the retiree payroll."""
    was_paid = is_valued(movements.prior_status) & (movements.prior_status >= Status.RETIRED)
    return np.select(
        [
            was_paid & movements.has_died,
            was_paid & (movements.current_status == Status.CASHED_OUT),
            is_valued(movements.current_status),
        ],
        [
            due - conditional_mean(probabilities.paid_on_death, probabilities.death),
            probabilities.paid_if_alive,
            due * ~movements.has_died,
        ],
    )


def _allocate_payments(
    members: MatchedMembers, cash_flows: CashFlows, due: Floats, pensions: Floats
) -> tuple[Floats, Flags, float]:
    """Allocate the ledger's benefit payments to members.

    Return the amount paid to each member, whether the ledger establishes that amount, and the total
    that is paid to no identified member.
    """
    sheet, is_benefit = cash_flows.ledger.sheet, cash_flows.ledger.kinds == BENEFIT
    payees = members.find(sheet.cells("id"))
    is_identified = is_benefit & (payees != ABSENT)
    is_unidentified = is_benefit & (payees == ABSENT)
    if (is_unmatched := is_unidentified & sheet.filled("id")).any():
        message = "{} is in neither census, so the entry is treated as having no id."
        sheet.diagnostics.warn(sheet.format_message(is_unmatched, message, "id"))
    paid = sum_by(payees[is_identified], cash_flows.with_interest[is_identified], len(members))
    has_entries = np.bincount(payees[is_identified], minlength=len(members)) > 0
    # A few stray entries are not a bulk retiree payroll, which could include anyone's pension.
    is_complete = (
        not (is_unidentified & ~is_unmatched).any() and is_unmatched.sum() <= is_identified.sum()
    )
    # Alongside a payroll, a member's own entries are additional if that better fits the amount due.
    is_one_off = (
        has_entries & (not is_complete) & (np.abs(paid + pensions - due) < np.abs(paid - due))
    )
    in_payroll = pensions * is_one_off
    unidentified = float(cash_flows.with_interest[is_unidentified].sum() - in_payroll.sum())
    return paid + in_payroll, has_entries | is_complete, unidentified

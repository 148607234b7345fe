"""Puts the sources together, beside a total that none of them has a part in."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import OldBasis, expected_basis, real_basis
from forecast.analysis.gain_loss.basis_changes import Revaluations, gains_from_changes, revalued
from forecast.analysis.gain_loss.fund import Assets, Money, assets_of, assumed_expenses
from forecast.analysis.gain_loss.matching import census_for_old_basis, matched
from forecast.analysis.gain_loss.measure import IN_PAYMENT_MEASURE
from forecast.analysis.gain_loss.members import Experience, experience_of
from forecast.analysis.gain_loss.result import RollForward
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.core.arrays import Floats
from forecast.inputs.fund.ledger import CONTRIBUTION, EXPENSE
from forecast.scenario.schema.funding import SHARE_AT_START


class Costs(NamedTuple):
    """By plan year, as the old valuation had them."""

    normal_cost: Floats  # at its start
    expenses: Floats
    foreseen_change: Floats  # at its end
    expenses_at_start: float  # the share


def roll_forward(old: Old, new: New, money: Money) -> RollForward:
    opening, closing = ((each.measure.in_row(each.expected), each.assets) for each in (old, new))
    return rolled_forward(opening, _costs(old), money, closing)


def rolled_forward(
    opening: tuple[float, float], costs: Costs, money: Money, closing: tuple[float, float]
) -> RollForward:
    """`opening` and `closing` are each a liability and assets."""
    normal_cost, expenses, foreseen = (float(amounts.sum()) for amounts in costs[:3])
    contributions = money.as_paid(CONTRIBUTION)
    interest = (
        (opening[0] - opening[1]) * float(money.growth[0] - 1)
        + (money.of_each_year(costs.normal_cost, 1.0) - normal_cost)
        + (money.of_each_year(costs.expenses, costs.expenses_at_start) - expenses)
        + (money.of_each_year(costs.foreseen_change, 0.0) - foreseen)
        - (money.total(CONTRIBUTION) - contributions)
    )
    return RollForward(*opening, normal_cost, expenses, contributions, interest, foreseen, *closing)


def _costs(old: Old) -> Costs:
    expected, years, is_terminal = old.expected, old.years, old.measure.name == IN_PAYMENT_MEASURE
    name = "terminal" if is_terminal else old.measure.name
    costs = expected.known(f"normal_cost_{name}", years)
    if is_terminal:
        # A census counts a pension that has just started, so it is bought by the year's end.
        new = expected.known("liability_retired", years + 1) - expected.known(
            "liability_terminal", years + 1
        )
        costs = costs - new[:-1] + new[1:] / (1 + old.study.interest.by_year(0, years))
    foreseen, at_start = (
        expected.or_zero(f"foreseen_change_{name}", years),
        SHARE_AT_START[old.funding.timing],
    )
    return Costs(costs, expected.known("expenses", years), foreseen, at_start)


@dataclass(frozen=True)
class Analysis:
    old: Old
    new: New
    money: Money
    bases: tuple[OldBasis, OldBasis]  # as expected, and with indexed amounts as they are
    experience: Experience
    revaluations: Revaluations
    assets: Assets
    unfunded: RollForward

    @property
    def expenses(self) -> float:
        return assumed_expenses(self.old, self.money) - self.money.total(EXPENSE)

    @cached_property
    def by_member(self) -> Floats:
        """By source and member, with one more for what is nobody's."""
        old, gains = self.old, self.experience.in_cash + self.experience.in_liability
        yet_to_come = old.measure.of_future_entrants(old.expected, old.years)
        yet_to_come -= old.measure.of_future_entrants(self.revaluations.on_old_basis)
        gains[sources.CODE[sources.NEW_ENTRANTS], -1] += yet_to_come
        return gains

    def by_source(self) -> dict[str, float]:
        found = {
            sources.INVESTMENT: self.assets.investment,
            sources.EXPENSES: self.expenses,
            **dict(zip(sources.OF_MEMBERS, self.by_member.sum(1).tolist(), strict=True)),
            **gains_from_changes(self.old, self.new, self.revaluations),
            sources.ASSET_METHOD_CHANGES: self.assets.change_of_method,
        }
        total = self.unfunded.expected - self.unfunded.closing
        return found | {sources.UNEXPLAINED: total - sum(found.values()), sources.TOTAL: total}


def analyzed(old: Old, new: New, money: Money) -> Analysis:
    census = census_for_old_basis(old, new)
    people, expected = matched(old, new, census), expected_basis(old, new)
    bases = (expected, real_basis(old, new, expected))
    experience = experience_of(old, people, bases, money)
    revaluations = revalued(old, new, experience.parts.closing, bases[1], census)
    assets, unfunded = assets_of(old, new, money), roll_forward(old, new, money)
    return Analysis(old, new, money, bases, experience, revaluations, assets, unfunded)

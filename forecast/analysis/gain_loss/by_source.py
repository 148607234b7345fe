"""Puts the sources together, beside a total that none of them has a part in."""

from dataclasses import dataclass
from functools import cached_property

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.assets import Assets, assets_of
from forecast.analysis.gain_loss.bases import OldBasis, expected_basis, real_basis
from forecast.analysis.gain_loss.basis_changes import Revaluations, gains_from_changes, revalued
from forecast.analysis.gain_loss.fund import Money, assumed_expenses
from forecast.analysis.gain_loss.matching import census_for_old_basis, matched
from forecast.analysis.gain_loss.members import Experience, experience_of
from forecast.analysis.gain_loss.result import RollForward
from forecast.analysis.gain_loss.unfunded import roll_forward
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.core.arrays import Floats
from forecast.inputs.fund.ledger import EXPENSE


@dataclass(frozen=True)
class Analysis:
    old: Old
    new: New
    money: Money
    bases: tuple[OldBasis, OldBasis]  # as expected, and with indexed amounts as they are
    experience: Experience
    outlooks: Revaluations
    assets: Assets
    unfunded: RollForward

    @property
    def expenses(self) -> float:
        return assumed_expenses(self.old, self.money) - self.money.total(EXPENSE)

    @cached_property
    def by_member(self) -> Floats:
        """By source and member, with one more for what is nobody's."""
        old, gains = self.old, self.experience.in_cash + self.experience.in_liability
        yet_to_come = old.measure.of_future_entrants(old.outlook, old.years)
        yet_to_come -= old.measure.of_future_entrants(self.outlooks.on_old_basis)
        gains[sources.CODE[sources.NEW_ENTRANTS], -1] += yet_to_come
        return gains

    def by_source(self) -> dict[str, float]:
        found = {
            sources.INVESTMENT: self.assets.investment,
            sources.EXPENSES: self.expenses,
            **dict(zip(sources.OF_MEMBERS, self.by_member.sum(1).tolist(), strict=True)),
            **gains_from_changes(self.old, self.new, self.outlooks),
            sources.ASSET_METHOD_CHANGES: self.assets.change_of_method,
        }
        total = self.unfunded.expected - self.unfunded.closing
        return found | {sources.UNEXPLAINED: total - sum(found.values()), sources.TOTAL: total}


def analysed(old: Old, new: New, money: Money) -> Analysis:
    census = census_for_old_basis(old, new)
    people, expected = matched(old, new, census), expected_basis(old, new)
    bases = (expected, real_basis(old, new, expected))
    experience = experience_of(old, people, bases, money)
    outlooks = revalued(old, new, experience.parts.closing, bases[1], census)
    assets, unfunded = assets_of(old, new, money), roll_forward(old, new, money)
    return Analysis(old, new, money, bases, experience, outlooks, assets, unfunded)

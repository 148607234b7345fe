"""Assembly of the gains by source, against a total that is calculated independently of them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from forecast.analysis.gain_loss import sources
from forecast.analysis.gain_loss.bases import PriorBasis, build_actual_basis, build_expected_basis
from forecast.analysis.gain_loss.basis_changes import Revaluations, compute_change_gains, revalue
from forecast.analysis.gain_loss.by_member import MemberExperience, compute_member_experience
from forecast.analysis.gain_loss.fund import (
    AssetGains,
    CashFlows,
    accumulate_assumed_expenses,
    compute_asset_gains,
)
from forecast.analysis.gain_loss.matching import match_members, read_census_on_prior_basis
from forecast.analysis.gain_loss.measure import IN_PAYMENT_MEASURE
from forecast.analysis.gain_loss.result import RollForward
from forecast.analysis.gain_loss.valuations import CurrentValuation, PriorValuation
from forecast.core.arrays import Floats
from forecast.inputs.fund.ledger import CONTRIBUTION, EXPENSE
from forecast.scenario.schema.funding import SHARE_AT_START


class ExpectedCosts(NamedTuple):
    """The costs that the prior valuation expected, by plan year."""

    normal_cost: Floats  # at the start of the year
    expenses: Floats
    foreseen_change: Floats  # at the end of the year
    expenses_at_start: float  # the share of expenses that is paid at the start of the year


def _roll_between_valuations(
    prior: PriorValuation, current: CurrentValuation, cash_flows: CashFlows
) -> RollForward:
    opening, closing = (
        (valuation.measure.get_liability(valuation.expected), valuation.assets)
        for valuation in (prior, current)
    )
    return roll_forward_unfunded(opening, _get_expected_costs(prior), cash_flows, closing)


def roll_forward_unfunded(
    opening: tuple[float, float],
    costs: ExpectedCosts,
    cash_flows: CashFlows,
    closing: tuple[float, float],
) -> RollForward:
    """Roll the unfunded liability forward with the expected costs and actual contributions.

    `opening` and `closing` are each a pair of liability and assets.
    """
    normal_cost, expenses, foreseen = (float(amounts.sum()) for amounts in costs[:3])
    contributions = cash_flows.total_without_interest(CONTRIBUTION)
    interest = (
        (opening[0] - opening[1]) * float(cash_flows.growth[0] - 1)
        + (cash_flows.accumulate_yearly(costs.normal_cost, 1.0) - normal_cost)
        + (cash_flows.accumulate_yearly(costs.expenses, costs.expenses_at_start) - expenses)
        + (cash_flows.accumulate_yearly(costs.foreseen_change, 0.0) - foreseen)
        - (cash_flows.total(CONTRIBUTION) - contributions)
    )
    return RollForward(*opening, normal_cost, expenses, contributions, interest, foreseen, *closing)


def _get_expected_costs(prior: PriorValuation) -> ExpectedCosts:
    expected = prior.expected
    years = prior.years
    is_terminal = prior.measure.name == IN_PAYMENT_MEASURE
    name = "terminal" if is_terminal else prior.measure.name
    costs = expected.known(f"normal_cost_{name}", years)
    if is_terminal:
        # A census counts a pension that has just started, so it is funded by year end.
        new_pensions = expected.known("liability_retired", years + 1) - expected.known(
            "liability_terminal", years + 1
        )
        costs = (
            costs
            - new_pensions[:-1]
            + new_pensions[1:] / (1 + prior.study.interest.by_year(0, years))
        )
    foreseen = expected.or_zero(f"foreseen_change_{name}", years)
    at_start = SHARE_AT_START[prior.funding.timing]
    return ExpectedCosts(costs, expected.known("expenses", years), foreseen, at_start)


@dataclass(frozen=True)
class Analysis:
    """Everything that is calculated between two valuations, from which the tables are built."""

    prior: PriorValuation
    current: CurrentValuation
    cash_flows: CashFlows
    bases: tuple[PriorBasis, PriorBasis]  # with expected, and with actual, indexed amounts
    experience: MemberExperience
    revaluations: Revaluations
    assets: AssetGains
    unfunded: RollForward

    @property
    def expenses(self) -> float:
        """The expense gain: assumed expenses less actual ones, both with interest."""
        return accumulate_assumed_expenses(self.prior, self.cash_flows) - self.cash_flows.total(
            EXPENSE
        )

    @cached_property
    def by_member(self) -> Floats:
        """The gains by source and member. An extra last column has what belongs to no member."""
        prior, gains = self.prior, self.experience.cash_gains + self.experience.liability_gains
        future_entrants = prior.measure.get_future_entrant_liability(prior.expected, prior.years)
        future_entrants -= prior.measure.get_future_entrant_liability(
            self.revaluations.on_prior_basis
        )
        gains[sources.CODE[sources.NEW_ENTRANTS], -1] += future_entrants
        return gains

    def by_source(self) -> dict[str, float]:
        """Return the gain from each source, followed by the unexplained gain and the total."""
        gains = {
            sources.INVESTMENT: self.assets.investment,
            sources.EXPENSES: self.expenses,
            **dict(zip(sources.MEMBER_SOURCES, self.by_member.sum(1).tolist(), strict=True)),
            **compute_change_gains(self.prior, self.current, self.revaluations),
            sources.ASSET_METHOD_CHANGES: self.assets.method_change,
        }
        total = self.unfunded.expected - self.unfunded.closing
        return gains | {sources.UNEXPLAINED: total - sum(gains.values()), sources.TOTAL: total}


def analyze(prior: PriorValuation, current: CurrentValuation, cash_flows: CashFlows) -> Analysis:
    """Match the members of two valuations, and measure every source of gain."""
    census = read_census_on_prior_basis(prior, current)
    members, expected = match_members(prior, current, census), build_expected_basis(prior, current)
    bases = (expected, build_actual_basis(prior, current, expected))
    experience = compute_member_experience(prior, members, bases, cash_flows)
    revaluations = revalue(prior, current, experience.subgroups.closing, bases[1], census)
    assets = compute_asset_gains(prior, current, cash_flows)
    unfunded = _roll_between_valuations(prior, current, cash_flows)
    return Analysis(prior, current, cash_flows, bases, experience, revaluations, assets, unfunded)

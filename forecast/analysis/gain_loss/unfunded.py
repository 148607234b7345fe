"""The total gain, from the two valuations' own figures and the contributions. It sees no member."""

from typing import NamedTuple

from forecast.analysis.gain_loss.fund import Money
from forecast.analysis.gain_loss.measure import IN_PAYMENT
from forecast.analysis.gain_loss.result import RollForward
from forecast.analysis.gain_loss.valuations import New, Old
from forecast.core.arrays import Floats
from forecast.inputs.fund.ledger import CONTRIBUTION
from forecast.scenario.schema.funding import SHARE_AT_START


class Costs(NamedTuple):
    """By plan year, as the old valuation had them."""

    normal_cost: Floats  # at its start
    expenses: Floats
    foreseen_change: Floats  # at its end
    expenses_at_start: float  # the share


def roll_forward(old: Old, new: New, money: Money) -> RollForward:
    opening, closing = ((each.measure.in_row(each.outlook), each.assets) for each in (old, new))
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
    outlook, years, is_terminal = old.outlook, old.years, old.measure.name == IN_PAYMENT
    name = "terminal" if is_terminal else old.measure.name
    costs = outlook.known(f"normal_cost_{name}", years)
    if is_terminal:
        # A census counts a pension that has just started, so it is bought by the year's end.
        new = outlook.known("liability_retired", years + 1) - outlook.known(
            "liability_terminal", years + 1
        )
        costs = costs - new[:-1] + new[1:] / (1 + old.study.interest.by_year(0, years))
    foreseen, at_start = (
        outlook.or_nil(f"foreseen_change_{name}", years),
        SHARE_AT_START[old.funding.timing],
    )
    return Costs(costs, outlook.known("expenses", years), foreseen, at_start)

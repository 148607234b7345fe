"""The figures behind each year's required contribution, kept for the result tables and reports."""

from dataclasses import dataclass, field

from forecast.core.arrays import Floats, Integers
from forecast.funding.fund import RequiredContribution


@dataclass(frozen=True)
class Cost:
    """One year's cost as of its start, with the figures behind it. Arrays are by trial."""

    liability: float  # the accrued liability; under a spread gain method, the PVFB
    assets: Floats  # at their actuarial value
    outstanding_balance: Floats  # the outstanding balance of the amortization bases
    normal_cost: Floats
    amortization: Floats  # the amortization payment
    annuity: float | None = None  # under a spread gain method, the temporary annuity factor


@dataclass(frozen=True)
class PeriodCosts:
    """The costs and other income of a funding period, as present values."""

    benefits: float
    objective: float
    expenses: float
    employee_contributions: float
    transfers: float

    @property
    def net(self) -> float:
        """The cost that the assets and the employer's contributions must cover."""
        income = self.employee_contributions + self.transfers
        return self.benefits + self.objective + self.expenses - income


@dataclass(frozen=True)
class Opening:
    """The valuation that opens a funding period. Arrays are by trial."""

    years: range
    costs: PeriodCosts
    assets: Floats
    pv_base: float
    contribution: RequiredContribution


@dataclass(frozen=True)
class Renewal:
    """A later valuation in a funding period: Schnitzer's seven steps. Arrays are by trial."""

    left: range  # of the period
    spread_years: Integers
    before: RequiredContribution
    objective: float  # this and the deficits are as of the period's end
    deficit: Floats
    expected_deficit: Floats
    pv_loss: Floats
    pv_base: Floats  # over the spread
    after: RequiredContribution
    new_expected_deficit: Floats


@dataclass
class Workings:
    """The figures that a method has recorded so far. Those that do not apply stay empty."""

    costs: dict[int, Cost] = field(default_factory=dict)  # by year
    openings: list[Opening] = field(default_factory=list)
    renewals: list[Renewal] = field(default_factory=list)

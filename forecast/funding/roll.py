"""The roll-forward of the fund under a funding method, a valuation and a year at a time."""

from collections.abc import Callable

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.rates import Rates
from forecast.funding.fund import Fund, RequiredContribution, build_year, roll_one_year
from forecast.funding.methods.base import Method
from forecast.funding.present_values import PresentValues
from forecast.projection.result import Projection, Projections
from forecast.scenario.schema.funding import Funding


class Roll:
    """A fund and its funding method, rolled forward together.

    Under a lag, each valuation sets the required contribution of a later year. It projects the
    fund to that year on the assumptions and the contributions already fixed, and values it there.
    So a loss is funded once, and a lag changes nothing when the assumptions hold.
    """

    def __init__(
        self, method: Method, funding: Funding, interest: Callable[[int], Rates], fund: Fund
    ) -> None:
        """Start from `fund`. `interest` gives the discount rates of each row's valuation."""
        self.method = method
        self.fund = fund
        self.contributions: list[RequiredContribution] = []  # by year, as far as they are fixed
        self.funding = funding
        self._interest = interest
        self._years: list[dict[str, Floats]] = []

    def count_rows_needed(self, year: int) -> int:
        """Return the rows of expected projection that a valuation may read. Call before rolling."""
        last = year + self.funding.lag_years
        first = len(self.contributions) if year == 0 else max(last, len(self.contributions))
        rows_needed = (
            later - year + self.method.count_rows_needed(later) for later in range(first, last + 1)
        )
        return max(rows_needed, default=1)

    def value(self, projection: Projection) -> None:
        """Fix the contributions that the coming year's valuation sets, unless already fixed."""
        year, lag = len(self._years), self.funding.lag_years
        if len(self.contributions) > year + lag:
            return
        projected_fund, discount, assumed = self.fund, 1.0, self._interest(year)
        for offset, interest in enumerate(assumed.by_year(year, year + lag + 1).tolist()):
            if year + offset == len(self.contributions):
                value = projected_fund.compute_actuarial_value(self.funding)
                later = year + offset
                values = PresentValues(projection.after(offset), assumed, later, self.funding)
                self.contributions.append(self.method.compute_contribution(later, value, values))
                projected_fund = projected_fund.deduct_recognized_gains(value, 1.0)
                self.fund = self.fund.deduct_recognized_gains(value, discount)
            if offset < lag:
                expected = build_year(projection, offset, interest, self.funding)
                projected_fund, _ = roll_one_year(
                    projected_fund, self.contributions[year + offset], expected, self.funding
                )
                discount /= 1 + interest

    def advance(
        self,
        projections: Projections,
        returns: Floats,
        paid_share: float,
        missed_share: float = 0.0,
    ) -> None:
        """Value the coming year, and roll through it on these `returns`, by trial."""
        row = len(self._years)
        self.value(projections.expected_from(row))
        interest = float(self._interest(row).by_year(row, row + 1)[0])
        year = build_year(projections.actual, row, interest, self.funding)
        year = year._replace(returns=returns, paid_share=paid_share, missed_share=missed_share)
        self.fund, figures = roll_one_year(self.fund, self.contributions[row], year, self.funding)
        self._years.append(
            _reclassify_shortfall(figures, year.base) if self.method.pays_when_due else figures
        )

    def columns(self) -> dict[str, Floats]:
        """Return the figures of the years so far, by trial and year."""
        years = self._years
        return {name: np.stack([year[name] for year in years]).T for name in years[0]}


def _reclassify_shortfall(figures: dict[str, Floats], base: float) -> dict[str, Floats]:
    """Return the year's figures with the shortfall reported as the required contribution."""
    due = figures["shortfall_payments"]
    employer = figures["employer_contributions"] + due
    return figures | {
        "required_contributions": due,
        "employer_contributions": employer,
        "contribution_rate": employer / base if base else np.zeros_like(due),
        "shortfall_payments": np.zeros_like(due),
    }

"""The fund at the start of a year, and its roll-forward through one year.

A contribution that a cap or a limit on change leaves unpaid is missing from the assets at the next
valuation, so every method carries it forward with interest, as it would any loss.
"""

from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.present_values import BASE_COLUMN
from forecast.funding.smoothing import (
    roll_deferred_gains,
    schedule_opening_deferrals,
    smooth_assets,
)
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import SHARE_AT_START, Funding


class RequiredContribution(NamedTuple):
    """One year's actuarially determined contribution (ADC), by trial, before any bound."""

    rate: Floats  # of payroll, or for each active member
    amount: Floats  # in dollars, in addition to the rate


class ActuarialValue(NamedTuple):
    """The actuarial value of assets (AVA), and the gains since the last valuation, by trial."""

    assets: Floats  # smoothed
    investment_gain: Floats  # as far as smoothing recognizes it
    contribution_gain: Floats  # contributions in excess of those required


def apply_rate_bounds(rate: Floats, last_rate: Floats, funding: Funding, is_held: bool) -> Floats:
    """Return `rate` within the limit on its yearly change, and then within the cap and floor.

    `last_rate` is NaN where there was none. With `is_held`, the rate cannot change.
    """
    limit = 0.0 if is_held else funding.maximum_change
    if limit is not None:
        rate = np.fmin(np.fmax(rate, last_rate - limit), last_rate + limit)
    if funding.maximum_rate is not None:
        rate = np.minimum(rate, funding.maximum_rate)
    return np.maximum(rate, funding.minimum_rate)


# A fund that is solved to end at zero misses by a rounding error in proportion to its peak.
_SHORTFALL_TOLERANCE: Final = 1e-11


class YearFlows(NamedTuple):
    """One year's cash flows and rates, apart from the employer's contribution."""

    base: float  # the payroll or the active headcount
    at_start: float  # net cash flow
    at_end: float
    interest: float  # the discount rate
    returns: Floats | float  # by trial
    paid_share: float = 1.0  # of the required contribution
    missed_share: float = 0.0  # of what would then be paid, even of the minimum


class Movement(NamedTuple):
    """The contribution rate and the net cash flows of one year, by trial."""

    rate_asked: Floats  # after any bounds; NaN where there is no payroll or headcount
    flows_at_start: Floats
    flows_at_end: Floats
    overpaid: Floats  # beyond what the method required, with interest to the year's end


@dataclass(frozen=True)
class Fund:
    """The fund at a year's start, by trial. Gains earn interest until a valuation uses them."""

    assets: Floats  # at market value
    deferred_gains: Floats
    investment_gain: Floats
    contribution_gain: Floats
    last_rate: Floats  # last year's, after any bounds; NaN if there was none
    held_years: int  # for which that rate remains in force
    peak_assets: Floats  # the highest assets so far, which scale the rounding error

    def compute_actuarial_value(self, funding: Funding) -> ActuarialValue:
        """Return the actuarial value of assets, with the gains that it recognizes."""
        assets = smooth_assets(self.assets, self.deferred_gains, funding.corridor)
        recognized = self.investment_gain - (self.assets - assets)
        return ActuarialValue(assets, recognized, self.contribution_gain)

    def deduct_recognized_gains(self, value: ActuarialValue, discount: float) -> "Fund":
        """Return the fund without the gains that a valuation has taken into account.

        `value` can be of a later year, and `discount` brings its gains back to this one.
        """
        return replace(
            self,
            investment_gain=self.investment_gain - discount * value.investment_gain,
            contribution_gain=self.contribution_gain - discount * value.contribution_gain,
        )

    def advance(
        self, movement: Movement, assets: Floats, gain: Floats, interest: float, funding: Funding
    ) -> "Fund":
        """Return the fund a year later, with these `assets`, after this investment `gain`."""
        return Fund(
            assets=assets,
            deferred_gains=roll_deferred_gains(self.deferred_gains, gain, funding.smoothing_years),
            investment_gain=self.investment_gain * (1 + interest) + gain,
            contribution_gain=self.contribution_gain * (1 + interest) + movement.overpaid,
            last_rate=movement.rate_asked,
            held_years=max(0, self.held_years - 1),
            peak_assets=np.maximum(self.peak_assets, assets),
        )


def build_opening_fund(funding: Funding, trials: int) -> Fund:
    """Return the fund on the valuation date, the same in every trial."""
    assets, has_rate = np.full(trials, float(funding.assets)), funding.current_rate is not None
    return Fund(
        assets=assets,
        deferred_gains=np.tile(
            np.array(schedule_opening_deferrals(funding), dtype=float), (trials, 1)
        ),
        investment_gain=np.zeros(trials),
        contribution_gain=np.zeros(trials),
        last_rate=np.full(trials, funding.current_rate if has_rate else np.nan),
        held_years=funding.lag_years if has_rate else 0,
        peak_assets=assets,
    )


def build_year(projection: Projection, row: int, interest: float, funding: Funding) -> YearFlows:
    """Return the cash flows of a projection's row, with a return of the assumed interest."""
    names = ("benefits", "benefits_year_end", "employee_contributions", "expenses")
    base, benefits, at_end, from_members, expenses = (
        float(projection.needed(name, row + 1, row)[0])
        for name in (BASE_COLUMN[funding.base], *names)
    )
    share_at_start, other_income = SHARE_AT_START[funding.timing], from_members - expenses
    at_start = share_at_start * other_income - (benefits - at_end)
    at_end -= float(projection.or_zero("transfers", row + 1)[row])
    return YearFlows(
        base, at_start, (1 - share_at_start) * other_income - at_end, interest, interest
    )


def roll_one_year(
    fund: Fund, contribution: RequiredContribution, year: YearFlows, funding: Funding
) -> tuple[Fund, dict[str, Floats]]:
    """Return the fund a year later, and the year's output columns and `Movement` fields."""
    bounded, withheld, rate, employer = _compute_employer_payment(fund, contribution, year, funding)
    share_at_start = SHARE_AT_START[funding.timing]
    scale = np.maximum(fund.peak_assets, abs(year.at_start) + abs(year.at_end))
    invested, opening_shortfall = _cover_shortfall(
        fund.assets + share_at_start * employer + year.at_start, scale
    )
    income = invested * year.returns
    closing, closing_shortfall = _cover_shortfall(
        invested + income + (1 - share_at_start) * employer + year.at_end, scale
    )
    required = contribution.rate * year.base + contribution.amount
    overpaid = (employer - required) * (1 + share_at_start * year.interest)
    overpaid += opening_shortfall * (1 + year.interest) + closing_shortfall
    movement = Movement(bounded, invested - fund.assets, closing - invested - income, overpaid)
    gain = income - invested * year.interest
    figures = {
        "assets": fund.assets,
        "smoothed_assets": fund.compute_actuarial_value(funding).assets,
        "required_contributions": required,
        "withheld": withheld,
        "employer_contributions": employer,
        "contribution_rate": rate,
        "level_amount": contribution.amount,
        "shortfall_payments": opening_shortfall + closing_shortfall,
        "investment_income": income,
        "investment_gain": gain,
    }
    return fund.advance(
        movement, closing, gain, year.interest, funding
    ), figures | movement._asdict()


def _compute_employer_payment(
    fund: Fund, contribution: RequiredContribution, year: YearFlows, funding: Funding
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the bounded rate, the amount that bounds withhold, and the rate and amount paid."""
    if year.base == 0:
        paid = year.paid_share * np.maximum(contribution.amount, 0.0) * (1 - year.missed_share)
        return np.full_like(paid, np.nan), np.zeros_like(paid), np.zeros_like(paid), paid
    required = contribution.rate + contribution.amount / year.base
    bounded = apply_rate_bounds(required, fund.last_rate, funding, is_held=fund.held_years > 0)
    rate = np.maximum(year.paid_share * bounded, funding.minimum_rate) * (1 - year.missed_share)
    # From the rates, so that it is exactly zero where no bound applies, however large the sums.
    return bounded, (required - bounded) * year.base, rate, rate * year.base


def _cover_shortfall(balance: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Return the balance once the sponsor has paid any shortfall, and that payment."""
    return np.maximum(balance, 0.0), np.where(
        -balance > _SHORTFALL_TOLERANCE * scale, -balance, 0.0
    )

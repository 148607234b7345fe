"""The fund at the start of a year, and how one year moves it.

What a bound leaves unpaid is missing from the assets at the next valuation, so every method
carries it forward with interest, as it would any loss.
"""

from dataclasses import dataclass, replace
from typing import Final, NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.funding.methods.base import Charge, Position
from forecast.funding.present_values import BASE_COLUMN
from forecast.funding.smoothing import deferred_after, opening_deferrals, smoothed
from forecast.projection.result import Projection
from forecast.scenario.schema.funding import SHARE_AT_START, Funding


def bounded(rate: Floats, last_rate: Floats, funding: Funding, is_held: bool) -> Floats:
    """`last_rate` is NaN where there was none. The floor and the cap outrank the limit."""
    limit = 0.0 if is_held else funding.maximum_change
    if limit is not None:
        rate = np.fmin(np.fmax(rate, last_rate - limit), last_rate + limit)
    if funding.maximum_rate is not None:
        rate = np.minimum(rate, funding.maximum_rate)
    return np.maximum(rate, funding.minimum_rate)


# A fund that is solved to end on nil misses by rounding, in proportion to the most it has handled.
_ROUNDING: Final = 1e-11


class Year(NamedTuple):
    """What a year brings, apart from the employer's contribution."""

    base: float
    at_start: float  # net cash flow
    at_end: float
    interest: float
    returns: Floats | float
    paid_share: float = 1.0
    missed_share: float = 0.0  # of what would then be paid, even of the minimum


class Movement(NamedTuple):
    """What a year did to the fund, by trial."""

    rate_asked: Floats  # NaN where there is no base
    flows_at_start: Floats
    flows_at_end: Floats
    overpaid: Floats  # beyond what the method required, with interest to the year's end


@dataclass(frozen=True)
class Fund:
    """Arrays are by trial. The two gains earn interest until a method is told of them."""

    assets: Floats
    deferred_gains: Floats
    investment_gain: Floats
    contribution_gain: Floats
    last_rate: Floats  # as asked, or NaN
    held_years: int  # for which that rate is still to stand
    largest: Floats

    def position(self, funding: Funding) -> Position:
        assets = smoothed(self.assets, self.deferred_gains, funding.corridor)
        recognized = self.investment_gain - (self.assets - assets)
        return Position(assets, recognized, self.contribution_gain)

    def having_told(self, position: Position, discount: float) -> "Fund":
        """`position` can be of a later year, and `discount` brings its gains back to this one."""
        return replace(
            self,
            investment_gain=self.investment_gain - discount * position.investment_gain,
            contribution_gain=self.contribution_gain - discount * position.contribution_gain,
        )

    def after(
        self, moved: Movement, assets: Floats, gain: Floats, interest: float, funding: Funding
    ) -> "Fund":
        """A year on, with these `assets`, after this investment `gain`."""
        return Fund(
            assets=assets,
            deferred_gains=deferred_after(self.deferred_gains, gain, funding.smoothing_years),
            investment_gain=self.investment_gain * (1 + interest) + gain,
            contribution_gain=self.contribution_gain * (1 + interest) + moved.overpaid,
            last_rate=moved.rate_asked,
            held_years=max(0, self.held_years - 1),
            largest=np.maximum(self.largest, assets),
        )


def opening_fund(funding: Funding, trials: int) -> Fund:
    assets, has_rate = np.full(trials, float(funding.assets)), funding.current_rate is not None
    return Fund(
        assets=assets,
        deferred_gains=np.tile(np.array(opening_deferrals(funding), dtype=float), (trials, 1)),
        investment_gain=np.zeros(trials),
        contribution_gain=np.zeros(trials),
        last_rate=np.full(trials, funding.current_rate if has_rate else np.nan),
        held_years=funding.lag_years if has_rate else 0,
        largest=assets,
    )


def year_of(projection: Projection, row: int, interest: float, funding: Funding) -> Year:
    """A row of a projection, in which the fund earns the assumed interest."""
    names = ("benefits", "benefits_year_end", "employee_contributions", "expenses")
    base, benefits, at_end, members_pay, expenses = (
        float(projection.needed(name, row + 1, row)[0])
        for name in (BASE_COLUMN[funding.base], *names)
    )
    early, others = SHARE_AT_START[funding.timing], members_pay - expenses
    at_start = early * others - (benefits - at_end)
    at_end -= float(projection.or_zero("transfers", row + 1)[row])
    return Year(base, at_start, (1 - early) * others - at_end, interest, interest)


def move(
    fund: Fund, charge: Charge, year: Year, funding: Funding
) -> tuple[Fund, dict[str, Floats]]:
    """The fund a year on, and that year's figures: the output's columns, and a Movement's."""
    asked, withheld, rate, employer = _contribution(fund, charge, year, funding)
    early = SHARE_AT_START[funding.timing]
    scale = np.maximum(fund.largest, abs(year.at_start) + abs(year.at_end))
    invested, first_gap = _kept_solvent(fund.assets + early * employer + year.at_start, scale)
    income = invested * year.returns
    closing, last_gap = _kept_solvent(
        invested + income + (1 - early) * employer + year.at_end, scale
    )
    required = charge.rate * year.base + charge.amount
    overpaid = (employer - required) * (1 + early * year.interest)
    overpaid += first_gap * (1 + year.interest) + last_gap
    moved = Movement(asked, invested - fund.assets, closing - invested - income, overpaid)
    gain = income - invested * year.interest
    figures = {
        "assets": fund.assets,
        "smoothed_assets": fund.position(funding).assets,
        "required_contributions": required,
        "withheld": withheld,
        "employer_contributions": employer,
        "contribution_rate": rate,
        "level_amount": charge.amount,
        "shortfall_payments": first_gap + last_gap,
        "investment_income": income,
        "investment_gain": gain,
    }
    return fund.after(moved, closing, gain, year.interest, funding), figures | moved._asdict()


def _contribution(
    fund: Fund, charge: Charge, year: Year, funding: Funding
) -> tuple[Floats, Floats, Floats, Floats]:
    """The rate asked for, the money that the bounds withhold, the rate paid and the money paid."""
    if year.base == 0:
        paid = year.paid_share * np.maximum(charge.amount, 0.0) * (1 - year.missed_share)
        return np.full_like(paid, np.nan), np.zeros_like(paid), np.zeros_like(paid), paid
    required = charge.rate + charge.amount / year.base
    asked = bounded(required, fund.last_rate, funding, is_held=fund.held_years > 0)
    rate = np.maximum(year.paid_share * asked, funding.minimum_rate) * (1 - year.missed_share)
    # From the rates, so that it is exactly nil where no bound applies, however large the sums.
    return asked, (required - asked) * year.base, rate, rate * year.base


def _kept_solvent(balance: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """The balance once the sponsor has paid what the fund cannot, and that payment."""
    return np.maximum(balance, 0.0), np.where(-balance > _ROUNDING * scale, -balance, 0.0)

"""A fixed contribution rate, such as one set by statute."""

import math
from typing import TYPE_CHECKING

import numpy as np

from forecast.core.rates import Rates
from forecast.funding.fund import ActuarialValue, RequiredContribution
from forecast.funding.methods.base import SMOOTHING_KEYS, Method, SavedState, Ultimate
from forecast.funding.present_values import PresentValues
from forecast.funding.steady_state import StableGroup
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.origin import Origin
from forecast.scenario.schema.rates import iter_numbers
from forecast.scenario.schema.values import PER_HEAD, SHARE

if TYPE_CHECKING:
    from forecast.inputs.rates.reader import RateReader


class FixedRate(Method):
    """Requires the scenario's own `rate` in each year, and solves for nothing."""

    name = "fixed_rate"
    title = "Fixed rate"
    description = "The contribution rate is set in advance, whatever the funded status."
    keys = (*SMOOTHING_KEYS, "paid_share", "rate")
    required_keys = ("rate",)
    liability_measure = "entry_age"  # for the funded ratio only
    trowbridge_class = None
    needs_base = False
    has_long_run = False
    has_level_cost = False  # `rate` can be a list

    @classmethod
    def validate(cls, funding: Funding, origin: Origin) -> None:
        origin.refuse_negative("funding.rate", iter_numbers(funding.rate or 0.0))

    @classmethod
    def read_rates(cls, funding: Funding, reader: "RateReader") -> Rates:
        assert funding.rate is not None
        limits = SHARE if funding.base == "payroll" else PER_HEAD
        return reader.read_yearly_rate("funding.rate", funding.rate, limits)

    def compute_contribution(
        self, year: int, value: ActuarialValue, values: PresentValues
    ) -> RequiredContribution:
        assert self.setup.rates is not None
        rate = self.setup.rates.by_year(year, year + 1)[0]
        return RequiredContribution(np.full_like(value.assets, rate), np.zeros_like(value.assets))

    def save_state(self, fixed_years: int, first_year: int) -> SavedState:
        """Return an empty state: the scenario itself gives every year's rate."""
        return SavedState()

    def restore_state(self, stored: Valuation, fixed_years: int, first_year: int) -> None:
        """Restore nothing, since nothing was saved."""

    def compute_ultimate(self, group: StableGroup) -> Ultimate:
        """Return no figures: nothing in the method steers the fund toward any level."""
        return Ultimate(math.nan, math.nan)

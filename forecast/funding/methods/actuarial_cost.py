"""The base class of the actuarial cost methods: a normal cost plus any amortization payment."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Final

import numpy as np

from forecast.funding.fund import ActuarialValue, RequiredContribution
from forecast.funding.methods.base import POLICY_KEYS, Method, SavedState, Ultimate
from forecast.funding.present_values import PresentValues
from forecast.funding.steady_state import FACTOR_TOLERANCE, StableGroup
from forecast.funding.stored_amortization import restore_amortization, save_amortization
from forecast.funding.workings import Cost
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.scenario.schema.funding import INTEREST_ONLY, Funding
from forecast.scenario.schema.origin import Origin
from forecast.valuation.attribution import Attribution, Request

PAYMENT_KEYS: Final = ("amortization_share", "amortization_pattern", "amortization_growth")
AMORTIZATION_KEYS: Final = (
    *(*POLICY_KEYS, *PAYMENT_KEYS),
    *("amortization_years", "amortization", "layers"),
)
"""The keys of a method that amortizes its initial unfunded liability."""


class ActuarialCostMethod(Method):
    """A method that computes a new cost at each valuation."""

    @classmethod
    def validate(cls, funding: Funding, origin: Origin) -> None:
        years, share = funding.amortization_years, funding.amortization_share
        if "amortization_years" in cls.keys and not years and not share:
            raise origin.error(
                "funding.amortization_years",
                f'method = "{funding.method}" needs this key. Add the amortization period of the '
                f'unfunded liability in years, or "{INTEREST_ONLY}".',
            )
        if years and share:
            raise origin.error(
                "funding.amortization_share",
                "it is an alternative to `amortization_years`. Remove one of the two.",
            )
        for key in ("gain_years", "layers", "amortization_share"):
            if getattr(funding, key) and funding.amortization_rule != "layered":
                raise origin.error(
                    f"funding.{key}",
                    f'amortization = "{funding.amortization}" keeps one combined balance, and '
                    "this key needs a separate amortization base. Remove it, or set "
                    'amortization = "layered".',
                )

    @classmethod
    def find_ineffective_keys(cls, funding: Funding) -> Iterator[tuple[str, str]]:
        is_level_percent = funding.amortization_pattern == "level_percent"
        if funding.amortization_growth is not None and not is_level_percent:
            yield "amortization_growth", 'without amortization_pattern = "level_percent"'
        has_period = funding.amortization_years not in (None, INTEREST_ONLY)
        if is_level_percent and not (has_period or funding.gain_years or funding.layers):
            yield "amortization_pattern", "without an amortization period"

    @classmethod
    def get_conventions(cls, funding: Funding) -> dict[str, object]:
        values: dict[str, object] = {}
        if "amortization" in cls.keys:
            values["amortization"] = funding.amortization_rule
        if isinstance(funding.amortization_years, int) or funding.gain_years:
            values["amortization_pattern"] = funding.amortization_pattern
        if "gain_years" in cls.keys and funding.amortization_rule == "layered":
            values["gain_years"] = funding.years_for("members")
        return values

    def build_attribution(self) -> Attribution:
        """Return the years of a member's service to which the cost is attributed."""
        return Attribution(self.funding.waiting_years)

    def build_request(self) -> Request:
        attribution = self.build_attribution()
        return replace(
            super().build_request(), covered=None if attribution == Attribution() else attribution
        )

    def count_rows_needed(self, year: int) -> int:
        return self.amortization.count_rows_needed(year) if self.amortization else 1

    def get_period_end(self, year: int) -> int | None:
        return self.amortization.get_period_end(year) if self.amortization else None

    def compute_contribution(
        self, year: int, value: ActuarialValue, values: PresentValues
    ) -> RequiredContribution:
        """Return the cost with interest until paid, plus expenses, less member contributions."""
        cost = self.workings.costs[year] = self.compute_cost(year, value, values)
        amount = (cost.normal_cost + cost.amortization) / values.contribution_discounts(1)[0]
        amount += values.get_current("expenses") - values.get_current("employee_contributions")
        zero = np.zeros_like(amount)
        if not self.funding.lag_years:
            return RequiredContribution(zero, amount)
        # A contribution that is set in advance is a rate, paid on the actual payroll or headcount.
        is_rate = values.can_spread(np.abs(amount) * values.contribution_discounts(1)[0], 1)
        rate = np.divide(amount, values.get_current(values.base), out=zero, where=is_rate)
        return RequiredContribution(rate, np.where(is_rate, 0.0, amount))

    @abstractmethod
    def compute_cost(self, year: int, value: ActuarialValue, values: PresentValues) -> Cost:
        """Return the year's normal cost and amortization payment, as of its start."""

    def save_state(self, fixed_years: int, first_year: int) -> SavedState:
        if self.amortization is None:
            return SavedState()
        stored = save_amortization(self.amortization, fixed_years - 1, first_year)
        return SavedState(amortization=stored)

    def restore_state(self, stored: Valuation, fixed_years: int, first_year: int) -> None:
        if self.amortization and stored.amortization:
            elapsed = first_year - stored.valuation_date.year
            years = range(stored.fixed_years - 1 - elapsed, fixed_years)
            restore_amortization(self.amortization, stored.amortization, years, first_year)

    def compute_ultimate(self, group: StableGroup) -> Ultimate:
        fund, factor = self.compute_ultimate_once_amortized(group)
        if self.amortization is None:
            return Ultimate(fund, factor)
        amortization_factor = self.amortization.compute_ultimate_factor(group.run, group.values)
        if amortization_factor > group.growth - FACTOR_TOLERANCE:
            # The amortization bases keep pace with the plan, or outgrow it.
            outstanding = float(group.project_cost(self).outstanding_balance[0])
            if not outstanding:
                return Ultimate(fund, factor)
            fund = (
                max(fund - outstanding, 0.0)
                if amortization_factor < group.growth + FACTOR_TOLERANCE
                else math.nan
            )
        return Ultimate(fund, max(factor, amortization_factor))

    @abstractmethod
    def compute_ultimate_once_amortized(self, group: StableGroup) -> Ultimate:
        """Return the long run as it would be with every amortization base paid off."""

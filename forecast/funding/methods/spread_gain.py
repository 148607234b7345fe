"""The base class of the aggregate cost methods, which spread gains over future normal costs."""

import math
from typing import ClassVar

import numpy as np

from forecast.funding.amortization import Amortization
from forecast.funding.fund import ActuarialValue
from forecast.funding.methods.actuarial_cost import ActuarialCostMethod
from forecast.funding.methods.base import Setup, Ultimate
from forecast.funding.present_values import PresentValues
from forecast.funding.steady_state import FACTOR_TOLERANCE, StableGroup
from forecast.funding.workings import Cost


class SpreadGainMethod(ActuarialCostMethod):
    """Spreads over future pay the PVFB that neither the assets nor a frozen liability cover."""

    liability_measure = "entry_age"  # for the funded ratio: these methods define no liability
    solves_rate = True
    frozen_measure: ClassVar[str | None] = None
    """The measure whose initial unfunded liability is amortized separately, if any."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.amortization = Amortization(self.funding) if self.frozen_measure else None
        self._future = "open_" if self.request.in_perpetuity else self.prefix

    def get_pv_benefits(self, values: PresentValues) -> float:
        """Return the present value of future benefits (PVFB) of the members that it funds for."""
        return values.get_current(f"{self._future}pv_benefits")

    def compute_annuity(self, values: PresentValues) -> float:
        """Return the average temporary annuity factor: 1 if no active members remain."""
        base = values.get_current(f"{self.prefix}{values.base}")
        return values.get_current(f"{self._future}pv_{values.base}") / base if base else 1.0

    def compute_cost(self, year: int, value: ActuarialValue, values: PresentValues) -> Cost:
        outstanding = payment = np.zeros_like(value.assets)
        if self.amortization:
            if self.amortization.layers is None:
                liability = values.get_current(f"liability_{self.prefix}{self.frozen_measure}")
                self.amortization.establish_bases(liability - value.assets, covers_remainder=False)
            outstanding = outstanding + self.amortization.balance
            payment = payment + self.amortization.pay(year, values)
        pv_benefits, annuity = self.get_pv_benefits(values), self.compute_annuity(values)
        normal_cost = (pv_benefits - value.assets - outstanding) / annuity
        return Cost(pv_benefits, value.assets, outstanding, normal_cost, payment, annuity)

    def value_stable_group(self, group: StableGroup) -> tuple[float, float]:
        """Return the stable group's PVFB and average temporary annuity factor."""
        return self.get_pv_benefits(group.values), self.compute_annuity(group.values)

    def compute_ultimate_once_amortized(self, group: StableGroup) -> Ultimate:
        """Solve for the ultimate fund by Trowbridge's Demonstration II, with growth."""
        benefits, values = group.values.value_benefits(1), group.values
        pv_benefits, annuity = self.value_stable_group(group)
        factor = group.run.interest * (1 - 1 / annuity)
        if factor > group.growth + FACTOR_TOLERANCE:
            return Ultimate(math.nan, factor)
        if factor > group.growth - FACTOR_TOLERANCE:
            # The general average premium never changes, so it determines the ultimate fund.
            projected = group.project_cost(self)
            base = group.projections.actual.columns[values.base][group.year]
            cost = float(projected.normal_cost[0] / base) * values.get_current(values.base)
            return Ultimate(max((benefits - cost) / group.net_discount, 0.0), factor)
        fund = (pv_benefits - annuity * benefits) / (1 - annuity * group.net_discount)
        return Ultimate(fund, factor)

"""The base class of the individual cost methods, which recognize gains and losses immediately."""

from typing import Final

import numpy as np

from forecast.funding.amortization import Amortization
from forecast.funding.fund import ActuarialValue
from forecast.funding.methods.actuarial_cost import AMORTIZATION_KEYS, ActuarialCostMethod
from forecast.funding.methods.base import Setup, Ultimate
from forecast.funding.present_values import PresentValues
from forecast.funding.steady_state import StableGroup
from forecast.funding.workings import Cost

IMMEDIATE_GAIN_KEYS: Final = (*AMORTIZATION_KEYS, "gain_years")


class ImmediateGainMethod(ActuarialCostMethod):
    """The measure's normal cost, plus amortization of its whole unfunded liability (UAAL)."""

    amortization: Amortization

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.amortization = Amortization(self.funding)

    def compute_cost(self, year: int, value: ActuarialValue, values: PresentValues) -> Cost:
        liability = values.get_current(f"liability_{self.measure}")
        if np.isnan(values.projection.known(f"normal_cost_{self.measure}", 1)[0]):
            # A projection from a file gives the normal cost through next year's liability.
            values.projection.needed(f"liability_{self.measure}", 2)
        normal_cost = values.get_current(f"normal_cost_{self.measure}")
        if self.amortization.layers is None:
            self.amortization.establish_bases(liability - value.assets, covers_remainder=True)
        else:
            self.amortization.add_gains_and_losses(year, liability, value)
        zero = np.zeros_like(value.assets)
        outstanding = zero + self.amortization.balance
        payment = zero + self.amortization.pay(year, values)
        return Cost(liability, value.assets, outstanding, zero + normal_cost, payment)

    def compute_ultimate_once_amortized(self, group: StableGroup) -> Ultimate:
        return Ultimate(self.compute_ultimate_liability(group), 0.0)

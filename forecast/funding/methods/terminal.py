"""Terminal funding: Trowbridge's Class II."""

from dataclasses import replace

from forecast.funding.methods.base import POLICY_KEYS
from forecast.funding.methods.immediate_gain import ImmediateGainMethod
from forecast.valuation.attribution import Request


class TerminalFunding(ImmediateGainMethod):
    """Buys each pension when it starts, at once or in `instalments`."""

    name = "terminal"
    title = "Terminal funding"
    description = "Each pension is funded at commencement."
    keys = (*POLICY_KEYS, "amortization_share", "instalments")
    liability_measure = "terminal"
    trowbridge_class = "II"
    needs_census = True
    has_level_cost = False  # it follows each year's retirements

    def build_request(self) -> Request:
        return replace(super().build_request(), installments=self.funding.instalments)

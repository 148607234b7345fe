"""Complete funding: Trowbridge's Class VI."""

from forecast.funding.methods.immediate_gain import IMMEDIATE_GAIN_KEYS, ImmediateGainMethod
from forecast.funding.steady_state import StableGroup
from forecast.scenario.schema.funding import Funding


class CompleteFunding(ImmediateGainMethod):
    """Funds the PVFB of present and future members, in perpetuity."""

    name = "complete"
    title = "Complete funding"
    description = "The fund is built up until its income alone pays all future benefits."
    keys = IMMEDIATE_GAIN_KEYS
    liability_measure = "complete"
    trowbridge_class = "VI"
    needs_census = True
    is_open_group = True

    @classmethod
    def get_perpetual_flows(cls, funding: Funding) -> tuple[str, ...]:
        return ("benefits",)

    def compute_ultimate_liability(self, group: StableGroup) -> float:
        return group.values.value_benefits(1) / group.net_discount

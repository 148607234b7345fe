"""The open-group aggregate cost method, also called the general average premium."""

from forecast.funding.methods.base import POLICY_KEYS
from forecast.funding.methods.spread_gain import SpreadGainMethod
from forecast.funding.present_values import BASE_COLUMN
from forecast.funding.steady_state import StableGroup
from forecast.scenario.schema.funding import Funding


class OpenAggregate(SpreadGainMethod):
    """The aggregate method on present and future members, in perpetuity."""

    name = "open_aggregate"
    title = "Open-group aggregate cost, in perpetuity"
    description = (
        "The present value of future benefits, less the assets, is spread over the service of "
        "present and future members, in perpetuity."
    )
    keys = POLICY_KEYS
    trowbridge_class = None
    needs_census = True
    is_open_group = True

    @classmethod
    def get_perpetual_flows(cls, funding: Funding) -> tuple[str, ...]:
        return "benefits", BASE_COLUMN[funding.base]

    def value_stable_group(self, group: StableGroup) -> tuple[float, float]:
        annuity = 1 / (1 - group.run.growth_factor(group.values.base) / group.run.interest)
        return group.values.value_benefits(1) / group.net_discount, annuity

"""The aggregate cost method."""

from forecast.funding.methods.base import POLICY_KEYS
from forecast.funding.methods.spread_gain import SpreadGainMethod


class Aggregate(SpreadGainMethod):
    """Spreads the PVFB less the assets, with nothing amortized separately."""

    name = "aggregate"
    title = "Aggregate cost"
    description = (
        "The present value of future benefits, less the assets, is spread over the future service "
        "of present members."
    )
    keys = (*POLICY_KEYS, "waiting_years")
    trowbridge_class = "IV"

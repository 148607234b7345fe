"""The attained age normal cost method, also called frozen attained age."""

from forecast.funding.methods.actuarial_cost import AMORTIZATION_KEYS
from forecast.funding.methods.spread_gain import SpreadGainMethod


class AttainedAgeNormal(SpreadGainMethod):
    """The aggregate method, with a frozen unit credit liability."""

    name = "attained_age"
    title = "Attained age normal"
    description = (
        "The initial unfunded liability for accrued benefits is amortized separately. The rest is "
        "spread over the future service of present members."
    )
    keys = (*AMORTIZATION_KEYS, "waiting_years")
    trowbridge_class = "IV"
    depends_on_history = True
    frozen_measure = "accrued"

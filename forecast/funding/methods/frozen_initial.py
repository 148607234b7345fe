"""The frozen initial liability (FIL) cost method, also called frozen entry age."""

from forecast.funding.methods.actuarial_cost import AMORTIZATION_KEYS
from forecast.funding.methods.spread_gain import SpreadGainMethod


class FrozenInitialLiability(SpreadGainMethod):
    """The aggregate method, with a frozen entry age liability."""

    name = "frozen_initial"
    title = "Frozen initial liability"
    description = (
        "The initial unfunded entry age liability is amortized separately. The rest is spread over "
        "the future service of present members."
    )
    keys = (*AMORTIZATION_KEYS, "waiting_years")
    trowbridge_class = "IV"
    depends_on_history = True
    frozen_measure = "entry_age"

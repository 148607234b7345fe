"""Initial funding: Trowbridge's Class V."""

from forecast.funding.methods.immediate_gain import IMMEDIATE_GAIN_KEYS, ImmediateGainMethod


class InitialFunding(ImmediateGainMethod):
    """Funds each member's whole PVFB in the first year."""

    name = "initial"
    title = "Initial funding"
    description = "Each member's benefits are funded in full at hire."
    keys = (*IMMEDIATE_GAIN_KEYS, "waiting_years")
    liability_measure = "initial"
    trowbridge_class = "V"
    needs_census = True
    has_level_cost = False  # it follows each year's hires

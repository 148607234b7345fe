"""The entry age normal (EAN) cost method."""

from forecast.funding.methods.immediate_gain import IMMEDIATE_GAIN_KEYS, ImmediateGainMethod


class EntryAgeNormal(ImmediateGainMethod):
    """Funds each member's PVFB by a level normal cost over the whole career."""

    name = "entry_age"
    title = "Entry age normal"
    description = (
        "Each member's benefits are funded by a level normal cost, from hire to decrement."
    )
    keys = (*IMMEDIATE_GAIN_KEYS, "waiting_years")
    liability_measure = "entry_age"
    trowbridge_class = "IV"
    needs_base = False

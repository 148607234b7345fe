"""The traditional unit credit cost method."""

from forecast.funding.methods.immediate_gain import IMMEDIATE_GAIN_KEYS, ImmediateGainMethod


class UnitCredit(ImmediateGainMethod):
    """Funds the present value of accrued benefits, on pay to date."""

    name = "unit_credit"
    title = "Unit credit"
    description = "The normal cost is the present value of the benefits that accrue in the year."
    keys = (*IMMEDIATE_GAIN_KEYS, "waiting_years")
    liability_measure = "accrued"
    trowbridge_class = "III"
    needs_base = False

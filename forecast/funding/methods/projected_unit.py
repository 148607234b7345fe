"""The projected unit credit (PUC) cost method."""

from forecast.funding.methods.immediate_gain import IMMEDIATE_GAIN_KEYS, ImmediateGainMethod


class ProjectedUnitCredit(ImmediateGainMethod):
    """Funds the benefits attributed to past service, on projected pay."""

    name = "projected_unit"
    title = "Projected unit credit"
    description = (
        "The normal cost is the present value of the benefits attributed to the year, with pay "
        "projected by the salary scale."
    )
    keys = (*IMMEDIATE_GAIN_KEYS, "waiting_years")
    liability_measure = "projected_unit"
    trowbridge_class = "III"
    needs_base = False

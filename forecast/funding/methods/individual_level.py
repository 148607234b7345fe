"""The individual level premium cost method."""

from forecast.funding.methods.actuarial_cost import PAYMENT_KEYS
from forecast.funding.methods.base import POLICY_KEYS
from forecast.funding.methods.immediate_gain import ImmediateGainMethod
from forecast.valuation.attribution import Attribution


class IndividualLevelPremium(ImmediateGainMethod):
    """An entry age cost that starts no earlier than funding did."""

    name = "individual_level"
    title = "Individual level premium"
    description = (
        "Each member's benefits are funded by a level normal cost, from when funding began or from "
        "a later hire."
    )
    keys = (*POLICY_KEYS, *PAYMENT_KEYS, "gain_years", "waiting_years", "benefit_increases")
    liability_measure = "entry_age"
    liability_caveat = "leaves actives' service before funding began to future premiums"
    trowbridge_class = "IV"
    needs_census = True
    depends_on_history = True

    def build_attribution(self) -> Attribution:
        return Attribution(
            self.funding.waiting_years,
            self.setup.first_year,
            adds_premiums=self.funding.benefit_increases == "new_premium",
        )

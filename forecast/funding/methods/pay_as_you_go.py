"""Pay as you go: Trowbridge's Class I."""

import numpy as np

from forecast.funding.fund import ActuarialValue, RequiredContribution
from forecast.funding.methods.base import SMOOTHING_KEYS, Method, SavedState, Ultimate
from forecast.funding.present_values import PresentValues
from forecast.funding.steady_state import StableGroup
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.origin import Origin


class PayAsYouGo(Method):
    """Uses up any assets first. After that the employer pays each benefit when it is due."""

    name = "pay_as_you_go"
    title = "Pay as you go"
    description = "Once any assets are used up, benefits are paid when they are due."
    keys = SMOOTHING_KEYS
    liability_measure = "entry_age"  # for the funded ratio only
    trowbridge_class = "I"
    needs_base = False
    pays_when_due = True
    has_level_cost = False

    @classmethod
    def validate(cls, funding: Funding, origin: Origin) -> None:
        """Accept any keys: those for asset smoothing are validated for every method."""

    def compute_contribution(
        self, year: int, value: ActuarialValue, values: PresentValues
    ) -> RequiredContribution:
        return RequiredContribution(np.zeros_like(value.assets), np.zeros_like(value.assets))

    def save_state(self, fixed_years: int, first_year: int) -> SavedState:
        """Return an empty state: nothing is scheduled in advance."""
        return SavedState()

    def restore_state(self, stored: Valuation, fixed_years: int, first_year: int) -> None:
        """Restore nothing, since nothing was saved."""

    def compute_ultimate(self, group: StableGroup) -> Ultimate:
        return Ultimate(0.0, group.growth)

"""What a scenario asks of its members' data, and the ages that any data must keep to."""

from dataclasses import dataclass
from datetime import date
from typing import Final

import numpy as np

from forecast.arrays import Floats
from forecast.scenario.plan import Plan
from forecast.scenario.schema import AgeBasis, Data
from forecast.scenario.tiers import Tier

OLDEST_MEMBER: Final = 125
EARLIEST_HIRE: Final = 10
USUAL_EARLIEST_HIRE: Final = 14


@dataclass(frozen=True)
class Needs:
    """A reason is empty where there is no need."""

    plans: tuple[Plan, ...]  # each tier's, in the order of `tiers`; just one if there are no tiers
    tiers: dict[str, Tier]
    valuation_date: date  # the date as of which the data are read
    age_basis: AgeBasis
    data: Data
    retirement_ages: tuple[int, ...]  # by tier
    history: int  # how many prior_pay columns to read
    sex_reason: str
    pay_reason: str

    def whole_ages(self, exact: Floats) -> Floats:
        ages = exact + (0.5 if self.age_basis == "nearest" else 0.0)
        return np.floor(ages, out=ages)

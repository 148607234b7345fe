"""What a scenario asks of its members' data, and the ages that any data must keep to."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import date
from typing import Final, Literal

import numpy as np

from forecast.core.arrays import Floats
from forecast.inputs.cache import fingerprint
from forecast.scenario.schema.plan import Plan
from forecast.scenario.schema.scenario import AgeBasis, Data
from forecast.scenario.schema.tiers import Tier

OLDEST_MEMBER: Final = 125
EARLIEST_HIRE: Final = 10
USUAL_EARLIEST_HIRE: Final = 14

Start = Literal["balance", "career_average", "frozen", "formula"]
"""What an active member's benefit starts from."""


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

    @property
    def key(self) -> Hashable:
        """All that bears on reading: of a plan, only `Start`, and of a tier, who is in it."""
        members = {name: tier.members for name, tier in self.tiers.items()}
        return fingerprint(vars(self) | {"plans": self.starts, "tiers": members})

    @property
    def starts(self) -> list[Start]:
        """By tier. A reader must ask nothing else of `plans`, or `key` would miss a change."""
        return [_start_of(plan) for plan in self.plans]

    def whole_ages(self, exact: Floats) -> Floats:
        ages = exact + (0.5 if self.age_basis == "nearest" else 0.0)
        return np.floor(ages, out=ages)


def _start_of(plan: Plan) -> Start:
    if plan.is_cash_balance:
        return "balance"
    if plan.formula == "career_average":
        return "career_average"
    return "frozen" if plan.frozen else "formula"

"""The liability on a funding method's measure, for any subset of the members."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.actuarial.pensions import Pensions
from forecast.core.arrays import Floats, Integers, Records
from forecast.projection.result import Projection
from forecast.valuation.actives import roll_actives, value_each
from forecast.valuation.attribution import Request
from forecast.valuation.inactives import roll_pensions
from forecast.valuation.members import Actives, Members
from forecast.valuation.terms import Terms
from forecast.valuation.totals import as_records, empty_totals

IN_PAYMENT_MEASURE: Final = "retired"
"""Terminal funding's measure between censuses, which do not say when a pension started."""


def sum_by(subtotals: Integers, amounts: Floats, count: int) -> Floats:
    """Sum `amounts` by subtotal, into an array of at least `count` entries."""
    return np.bincount(subtotals, amounts, count).astype(np.float64, copy=False)


def value_each_pension(pensions: Pensions, terms: Terms, year: int) -> Records:
    """Return each pension's liability at the start of `year`, and its payments in that year."""
    totals = empty_totals(len(pensions.age), 1)
    roll_pensions(totals, pensions._replace(subtotal=np.arange(len(totals))), terms, year)
    return as_records(totals)[:, 0]


@dataclass(frozen=True)
class Measure:
    """A liability measure, such as the entry age normal actuarial accrued liability (AAL)."""

    name: str  # as in a projection's `liability_<name>`
    request: Request
    is_by_member: bool = False  # whether each active has a subtotal, and not each cell or group

    @property
    def has_future_entrants(self) -> bool:
        """Whether the liability includes future entrants, as under complete funding."""
        return self.name == "complete"

    def value(self, tiers: Sequence[Members], terms: list[Terms], year: int, count: int) -> Floats:
        """Return the liability at the start of `year`, for each of `count` subtotals."""
        values = np.zeros(count)
        for (actives, pensions), tier_terms in zip(tiers, terms, strict=True):
            if len(actives.age) and self.name not in ("terminal", IN_PAYMENT_MEASURE):
                values += self._value_actives(actives, tier_terms, year, count)
            if len(pensions.age):
                values += sum_by(
                    pensions.subtotal, self._value_pensions(pensions, tier_terms, year), count
                )
        return values

    def _value_actives(self, actives: Actives, terms: Terms, year: int, count: int) -> Floats:
        field = "pv_benefits" if self.has_future_entrants else self.name.removeprefix("covered_")
        attribution = self.request.covered or terms.basis.attribution
        terms = terms.with_attribution(attribution._replace(looks_back=field == "entry_age"))
        if self.is_by_member:
            return sum_by(actives.subtotal, value_each(actives, terms, year)[field], count)
        totals = empty_totals(count, 1)
        roll_actives(totals, actives, terms, year)
        return as_records(totals)[field][:, 0]

    def _value_pensions(self, pensions: Pensions, terms: Terms, year: int) -> Floats:
        figures = value_each_pension(pensions, terms, year)
        values: Floats = figures["liability_retired"]
        if self.name == "terminal":
            values = values - figures["pv_installments"]
        elif self.name != IN_PAYMENT_MEASURE:
            values = values + figures["liability_deferred"]
        return values

    def get_liability(self, expected: Projection, row: int = 0) -> float:
        """Return the whole group's liability in one row, as a forecast reports it."""
        return float(expected.columns[f"liability_{self.name}"][row])

    def get_future_entrant_liability(self, expected: Projection, row: int = 0) -> float:
        """Return the part of one row's liability that is for members not yet hired."""
        if not self.has_future_entrants:
            return 0.0
        return self.get_liability(expected, row) - float(expected.columns["pv_benefits"][row])


TERMINATION_MEASURE: Final = Measure("termination", Request(), is_by_member=True)
"""The whole value of each member's accrued benefit, whatever the funding method."""

"""The liability that a funding method aims at, for any part of a group."""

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


def summed(subtotals: Integers, amounts: Floats, count: int) -> Floats:
    return np.bincount(subtotals, amounts, count).astype(np.float64, copy=False)


def each_pension(pensions: Pensions, terms: Terms, year: int) -> Records:
    """By entry: its liability at the start of `year`, and what it pays in that year."""
    totals = empty_totals(len(pensions.age), 1)
    roll_pensions(totals, pensions._replace(subtotal=np.arange(len(totals))), terms, year)
    return as_records(totals)[:, 0]


@dataclass(frozen=True)
class Measure:
    name: str  # as in a projection's `liability_<name>`
    request: Request
    is_by_member: bool = False  # whether each active has a subtotal, and not each cell or group

    @property
    def has_future_entrants(self) -> bool:
        return self.name == "complete"

    def of(self, tiers: Sequence[Members], terms: list[Terms], year: int, count: int) -> Floats:
        """By subtotal, of which there are `count`."""
        values = np.zeros(count)
        for (actives, pensions), own in zip(tiers, terms, strict=True):
            if len(actives.age) and self.name not in ("terminal", IN_PAYMENT_MEASURE):
                values += self._of_actives(actives, own, year, count)
            if len(pensions.age):
                values += summed(pensions.subtotal, self._of_pensions(pensions, own, year), count)
        return values

    def _of_actives(self, actives: Actives, terms: Terms, year: int, count: int) -> Floats:
        field = "pv_benefits" if self.has_future_entrants else self.name.removeprefix("covered_")
        costing = self.request.covered or terms.basis.attribution
        terms = terms.with_attribution(costing._replace(looks_back=field == "entry_age"))
        if self.is_by_member:
            return summed(actives.subtotal, value_each(actives, terms, year)[field], count)
        totals = empty_totals(count, 1)
        roll_actives(totals, actives, terms, year)
        return as_records(totals)[field][:, 0]

    def _of_pensions(self, pensions: Pensions, terms: Terms, year: int) -> Floats:
        each = each_pension(pensions, terms, year)
        values: Floats = each["liability_retired"]
        if self.name == "terminal":
            values = values - each["pv_installments"]
        elif self.name != IN_PAYMENT_MEASURE:
            values = values + each["liability_deferred"]
        return values

    def in_row(self, expected: Projection, row: int = 0) -> float:
        """The whole group's, as a forecast reports it."""
        return float(expected.columns[f"liability_{self.name}"][row])

    def of_future_entrants(self, expected: Projection, row: int = 0) -> float:
        """The part that belongs to no member of that row."""
        if not self.has_future_entrants:
            return 0.0
        return self.in_row(expected, row) - float(expected.columns["pv_benefits"][row])

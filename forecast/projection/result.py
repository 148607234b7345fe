"""The projection that funding works from: yearly totals for the whole group, and no members."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.core.rates import Rates
from forecast.scenario.schema.funding import MEASURES
from forecast.scenario.schema.scenario import Payments


@dataclass(frozen=True)
class Projection:
    """Columns by year, under the output's names. NaN is a figure that is not known.

    For each measure there are also `liability_active_<measure>` and `normal_cost_<measure>`, and
    a `Request` can add others.
    """

    columns: dict[str, Floats]
    first_year: int  # the calendar year of the first row
    source: str = "the projection"

    def known(self, name: str, rows: int) -> Floats:
        """Return the first `rows` of a column, with NaN where the projection has none."""
        values = self.columns.get(name, np.empty(0))[:rows]
        if len(values) == rows:
            return values
        return np.concatenate([values, np.full(rows - len(values), np.nan)])

    def or_zero(self, name: str, rows: int) -> Floats:
        """Return the first `rows` of a column, or zeros if no event gives rise to it."""
        return self.known(name, rows) if name in self.columns else np.zeros(rows)

    def needed(self, name: str, stop: int, start: int = 0) -> Floats:
        """Return rows `start` up to `stop`, or raise InputError if a projection file lacks them."""
        if name not in self.columns:
            raise InputError(f"{self.source}: there is no column {name}, which is needed. Add it.")
        values = self.known(name, stop)[start:]
        if (missing := np.isnan(values)).any():
            year = self.first_year + start + int(missing.argmax())
            raise InputError(
                f"{self.source}: {name} is needed up to {self.first_year + stop - 1}, and there is "
                f"none for {year}. Add it, or look less far ahead: shorten `years`, or the "
                "funding `period` or `spread_years`. A period that starts in the last row counts."
            )
        return values

    def after(self, years: int) -> "Projection":
        """Return the projection without its first `years` rows."""
        if not years:
            return self
        columns = {name: values[years:] for name, values in self.columns.items()}
        return replace(self, columns=columns, first_year=self.first_year + years)


class ConventionGap(NamedTuple):
    """The relative change in a liability measure, on the alternative to a default convention."""

    now: float
    summed: float  # over all the years that the members remain active


class ValuationCheck(NamedTuple):
    """What a test valuation found of one tier's active members, or of its new entrants."""

    tier: int
    row: int  # whose plan and basis were used
    is_actual: bool  # on experience, and not on the assumptions
    is_sample: bool  # whether there are more records
    is_entrants: bool = False
    records: int = 0  # that were valued
    # Shares of the expected retirements:
    on_little: float = 0.0  # with a pension that is reduced to little or nothing
    on_no_accrual: float = 0.0
    # Shares of the members:
    eligible_on_little: float = 0.0  # who could retire at once on such a pension
    unvested: float = 0.0  # who reach the retirement_age with no pension
    account_excess: float = 0.0  # accounts above the pension at retirement, over pv_benefits
    terminating_later: float = 0.0  # the change in pv_benefits on the other termination_until
    other_convention: Mapping[str, ConventionGap] = {}  # by measure, where the choice is open

    @property
    def priority(self) -> tuple[bool, int, bool]:
        """A key by which the finding that is closest to the first valuation is the greatest."""
        return not self.is_actual, -self.row, not self.is_entrants


@dataclass(frozen=True)
class Projections:
    """What happens to the group, and what the actuary expects of it in each year."""

    actual: Projection
    expected_by_year: tuple[Projection, ...]  # after the last, experience follows the assumptions
    checks: tuple[ValuationCheck, ...] = ()

    def expected_column(self, name: str, rows: int) -> Floats:
        """Return each row's value in its own expected projection, or zero if it has none."""
        *earlier, last = self.expected_by_year
        firsts = [expected.or_zero(name, 1) for expected in earlier]
        return np.concatenate([*firsts, last.or_zero(name, rows)])[:rows]

    def expected_from(self, year: int) -> Projection:
        """Return the expected projection of the actual members in row `year`."""
        last = len(self.expected_by_year) - 1
        return (
            self.expected_by_year[year]
            if year <= last
            else self.expected_by_year[last].after(year - last)
        )


# With no deaths to go on, monthly benefits fall mid-year, which is half at each end.
_PAID_AT_YEAR_END = {"annual": 0.0, "monthly": 0.5, "monthly_in_arrears": 0.5}


def given_projection(file: Projection, payments: Payments, interest: Rates) -> Projections:
    """Complete a user's projection file with the columns that funding derives from it."""
    rows = max(map(len, file.columns.values()), default=0)
    benefits = file.known("benefits", rows)
    columns = {
        "benefits_year_end": benefits * _PAID_AT_YEAR_END[payments],
        "expenses": np.zeros(rows),
        "employee_contributions": np.zeros(rows),
        "transfers": np.zeros(rows),
        **file.columns,
    }
    discount = 1 / (1 + interest.by_year(0, rows))
    pv_benefits = benefits - columns["benefits_year_end"] * (1 - discount)
    inactive = file.known("liability_deferred", rows) + file.known("liability_retired", rows)
    for measure in MEASURES:
        liability: Floats = file.known(f"liability_{measure}", rows + 1)
        columns[f"liability_active_{measure}"] = liability[:-1] - inactive
        columns[f"normal_cost_{measure}"] = pv_benefits + discount * liability[1:] - liability[:-1]
    filled = Projection(columns, file.first_year, file.source)
    return Projections(filled, (filled,))

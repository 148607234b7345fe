"""The sums that the kernels add to, one record for each year."""

from typing import Final

import numpy as np

from forecast.core.arrays import Floats, Records
from forecast.scenario.schema.funding import MEASURES

COUNTS: Final = ("actives", "deferred", "retired", "disabled", "survivors")
FLOWS: Final = ("payroll", "employee_contributions", "benefits", "benefits_year_end", "lump_sums")
FIELDS: Final = (
    *COUNTS,
    *FLOWS,
    "vacancies",  # left by decrements at the year's start
    *("liability_deferred", "liability_retired", "pv_installments"),
    # From here on, the fields cover active members alone.
    *("pv_benefits", "pv_payroll", "pv_actives", *MEASURES),
    "initial",  # pv_benefits, of those who are past their first year of funding
    "pv_decrements",  # at the year's start, of the benefits on that year's decrements
)
IS_FLOW: Final = np.isin(FIELDS, (*FLOWS, "pv_decrements"))
"""By field: whether it covers the whole year, and not only the members at its start."""
_RECORD: Final = np.dtype([(name, np.float64) for name in FIELDS])


def empty_totals(*shape: int) -> Floats:
    """Return zeros with a last axis for FIELDS. In this form totals can be added and scaled."""
    return np.zeros((*shape, len(FIELDS)))


def as_records(totals: Floats) -> Records:
    """Return a view of the totals, with the last axis as named fields."""
    return totals.view(_RECORD)[..., 0]

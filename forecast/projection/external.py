"""Someone else's projection, filled out to stand in for our own."""

import numpy as np

from forecast.core.arrays import Floats
from forecast.inputs.rates.reader import Rates
from forecast.projection.result import Projection, Projections
from forecast.scenario.schema.funding import MEASURES
from forecast.scenario.schema.scenario import Payments

# With no deaths to go on, monthly benefits fall mid-year, which is half at each end.
_PAID_AT_YEAR_END = {"annual": 0.0, "monthly": 0.5, "monthly_in_arrears": 0.5}


def given_projection(file: Projection, payments: Payments, interest: Rates) -> Projections:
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

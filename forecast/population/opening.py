"""The group on the valuation date, from its census."""

import numpy as np
import polars as pl

from forecast.arrays import Floats
from forecast.inputs.census import ACTIVE, DEFERRED, prior_pay_columns
from forecast.inputs.journal import Journal
from forecast.inputs.members import MemberInputs
from forecast.inputs.rates import Rates
from forecast.inputs.sheet import Sheet
from forecast.population.cells import Cells, cell_order, cells_of, for_each_member
from forecast.population.eligibility import Eligibility, deferral_ages
from forecast.population.group import Actives, Group, Pensions, pooled
from forecast.population.model import Model

_LONG_AGO = -1000  # a census does not say when a pension started


def opening_group(inputs: MemberInputs, model: Model, journal: Journal) -> Group:
    is_active, rules = pl.col("status") == ACTIVE, model.provisions.eligibility
    pensions = _pensions(inputs.census.filter(~is_active), inputs.census_label, rules, journal)
    return Group(
        _actives(inputs.census.filter(is_active), inputs, rules),
        pooled(pensions, model.request.instalments),
    )


def _actives(census: pl.DataFrame, inputs: MemberInputs, rules: Eligibility) -> Actives:
    columns = {column.name: column.to_numpy() for column in census}
    order = cell_order(columns["sex"], columns["age"], columns["service"], rules)
    prior_pay = prior_pay_columns(inputs.plan)
    actives = Actives(
        hired=np.zeros(len(order), dtype=np.int64),
        lives=columns["count"][order],
        **{name: columns[name][order] for name in ("sex", "age", "service", "pay", "benefit")},
        past_pay=np.empty((len(order), len(prior_pay))),
    )
    if prior_pay:
        cells, pay = cells_of(actives, rules, 0), actives.pay
        for back, name in enumerate(prior_pay, start=1):
            pay = pay / for_each_member(cells, _growth(inputs.assumed.pay_increase, cells, back))
            if name in columns:
                given = columns[name][order]
                pay = np.where(np.isnan(given), pay, given)
            actives.past_pay[:, back - 1] = pay
    return actives


def _growth(pay_increase: Rates, cells: Cells, back: int) -> Floats:
    """By cell: 1 + the assumed increase at the end of the year that began `back` years ago."""
    years, _, _, services = pay_increase.values.shape
    year = np.clip(-back - pay_increase.first_year, 0, years - 1)
    service = np.clip(cells.service.astype(np.int64) - back, 0, services - 1)
    growth: Floats = 1 + pay_increase.values[year, cells.sex, (cells.age - back).clip(0), service]
    return growth


def _pensions(census: pl.DataFrame, label: str, rules: Eligibility, journal: Journal) -> Pensions:
    sex, age, lives = (census[name].to_numpy() for name in ("sex", "age", "count"))
    is_deferred = census["status"].to_numpy() == DEFERRED
    deferred_to = deferral_ages(rules, census["service"].to_numpy())
    start_age = np.where(is_deferred, deferred_to, _LONG_AGO)
    if (is_due := is_deferred & (start_age <= age)).any():
        message = "this deferred member's pension is due, so it is in payment from the first row."
        journal.note(Sheet(label, census).about(is_due, message))
    pension = lives * census["benefit"].to_numpy()
    return Pensions(np.zeros_like(age), sex, age, np.where(is_due, age, start_age), lives, pension)

"""One forecast: both stages, on one path of returns."""

from pathlib import Path

import numpy as np

from forecast.analysis.remarks import (
    depletion_year,
    remark_on_fund,
    remark_on_group,
    remark_on_scenario,
)
from forecast.analysis.result import Result
from forecast.analysis.tables import forecast_table, periods_table
from forecast.arrays import Floats
from forecast.errors import InputError, shown
from forecast.funding.fixed_rate import FixedRate
from forecast.funding.fund import roll_fund
from forecast.funding.gains import liability_gains
from forecast.funding.method import Method
from forecast.funding.target import Target
from forecast.inputs.flows import read_flows
from forecast.inputs.journal import Journal
from forecast.inputs.members import read_members
from forecast.inputs.rates import RateReader, Rates
from forecast.population.engine import project
from forecast.population.given import given_projection
from forecast.population.projection import Projection, Projections
from forecast.scenario.schema import Scenario, origin_of
from forecast.scenario.values import GROWTH, PER_HEAD, SHARE


def run(scenario: Scenario) -> Result:
    """Forecast a scenario from `forecast.load`. Nothing is written.

    Raises InputError, naming the file, the row or key, and the mend.
    """
    if not isinstance(scenario, Scenario):
        raise TypeError("run takes a Scenario, as in forecast.run(forecast.load(path))")
    origin, first_year = origin_of(scenario), scenario.valuation_date.year
    journal = Journal(files=dict(origin.files), warnings=list(origin.warnings))
    remark_on_scenario(scenario, journal)
    reader = RateReader(first_year, origin, journal)
    interest = reader.yearly("assumptions.interest", scenario.assumptions.interest, GROWTH)
    method = _method(scenario, interest, reader)
    returns = _returns(scenario, interest, reader)
    assumed = interest.by_year(0, scenario.years + 1)

    projections = _projections(scenario, method, interest, reader, journal)
    trials = roll_fund(projections, method, scenario.funding, assumed, returns[None, :])
    fund = {name: by_trial[0] for name, by_trial in trials.items()}
    remark_on_fund(scenario, fund, journal)
    gains = liability_gains(projections.actual, method.measure, assumed)
    return Result(
        scenario=scenario,
        table=forecast_table(projections.actual, fund, method.measure, gains),
        periods=periods_table(method.periods if isinstance(method, Target) else [], first_year),
        depletion_year=depletion_year(scenario, fund),
        warnings=tuple(journal.warnings),
        notes=tuple(journal.notes),
        _files=journal.files,
    )


def _method(scenario: Scenario, interest: Rates, reader: RateReader) -> Method:
    funding = scenario.funding
    if funding.method == "target":
        return Target(funding, interest, scenario.years, trials=1)
    assert funding.rate is not None
    limits = SHARE if funding.base == "payroll" else PER_HEAD
    rates = reader.yearly("funding.rate", funding.rate, limits)
    return FixedRate(rates.by_year(0, scenario.years + 1))


def _returns(scenario: Scenario, interest: Rates, reader: RateReader) -> Floats:
    for key in ("returns", "interest"):
        if (path := getattr(scenario.experience, key)) is not None:
            return reader.yearly(f"experience.{key}", path, GROWTH).by_year(0, scenario.years + 1)
    return interest.by_year(0, scenario.years + 1)


def _projections(
    scenario: Scenario, method: Method, interest: Rates, reader: RateReader, journal: Journal
) -> Projections:
    origin, first_year = origin_of(scenario), scenario.valuation_date.year
    if scenario.projection:
        path = Path(scenario.projection)
        columns = read_flows(path, first_year, origin.place("projection"), journal)
        file = Projection(columns, first_year, shown(path))
        return given_projection(file, scenario.assumptions.payments, interest)
    inputs = read_members(scenario, reader, journal)
    # One row more than is shown, since the last year's gain is measured at its end.
    reach = [*(method.reach(year) for year in range(scenario.years + 1)), 1]
    with np.errstate(over="ignore", invalid="ignore"):
        projections = project(inputs, first_year, reach, journal)
    if not all(np.isfinite(values).all() for values in projections.actual.columns.values()):
        raise InputError(
            f"{origin.label}: the figures grow too large to hold. Check the rates of growth and "
            "the census's amounts, or shorten `years`."
        )
    remark_on_group(scenario, projections.actual, journal)
    return projections

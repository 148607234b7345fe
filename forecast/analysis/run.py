"""`run`: one forecast, through both stages, on one path of returns."""

from contextlib import suppress
from typing import Final

import numpy as np

from forecast.analysis.cliffs import warn_of_cliffs
from forecast.analysis.convention_warnings import find_lost_premiums
from forecast.analysis.gain_loss.yearly import defer_yearly_gains
from forecast.analysis.renewal_warnings import warn_of_unchanged_census
from forecast.analysis.result import Result, ResultDetails
from forecast.analysis.stored import build_stored_valuation, hash_members
from forecast.analysis.study import Study, explain_divergence
from forecast.analysis.tables import (
    build_forecast_table,
    build_layers_table,
    build_periods_table,
    build_renewals_table,
    build_tiers_table,
    convert_to_constant_dollars,
    get_first_cost,
)
from forecast.analysis.warnings import find_depletion_year, report_unused_keys, warn_of_fund
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.funding.expenses import read_budget
from forecast.funding.fund import build_opening_fund
from forecast.funding.gains import compute_noninvestment_gains
from forecast.funding.methods.registry import build_method
from forecast.funding.roll import Roll
from forecast.funding.state import save_state
from forecast.funding.validation import drop_unused_keys
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.projection.engine import Engine
from forecast.projection.long_run import LongRun
from forecast.projection.result import Projections
from forecast.scenario.schema.scenario import Scenario

# A short horizon can hide a cliff, so the fund is rolled past the last row and its period.
_YEARS_PAST_LAST_ROW: Final = 20
_YEARS_PAST_PERIOD: Final = 10


def run(scenario: Scenario) -> Result:
    """Forecast a plan's members, liabilities, contributions and assets, year by year.

    Nothing is written. `write` saves the result.

    Parameters
    ----------
    scenario : Scenario
        From `load`.

    Returns
    -------
    Result
        Its `table` has a row for the valuation year and for each of the scenario's `years`.

    Raises
    ------
    InputError
        If the census, a rate table or another input is invalid. The message names the file and
        the row or key, and says how to fix it.
    TypeError
        If `scenario` is not a Scenario.

    Examples
    --------
    Trowbridge's mature group has 1,000 active members, and pays 63,000 a year in benefits:

    >>> import forecast
    >>> scenario = forecast.load("scenarios/trowbridge/mature.toml", {"years": 5})
    >>> table = forecast.run(scenario).table
    >>> table.height
    6
    >>> round(table["actives"][0]), round(table["benefits"][0])
    (1000, 63000)
    """
    study = Study(scenario, "run")
    return run_forecast(study, build_roll(study, study.first_year))


def build_roll(study: Study, first_valuation_year: int) -> Roll:
    """Return the opening fund and its method, for funding that began in this calendar year."""
    funding = drop_unused_keys(study.scenario.funding)
    method = build_method(funding, study.reader, 1, first_valuation_year - study.first_year)
    return Roll(method, funding, study.valuation_interest, build_opening_fund(funding, trials=1))


def read_fund_tables(study: Study) -> None:
    """Read the fund's rate tables, which are otherwise read only after the members' projection."""
    study.paid_shares(1)
    study.read_experience("experience.returns", "experience.interest")
    study.read_experience("experience.inflation", "assumptions.inflation")
    read_budget(study.scenario, study.reader)


def run_forecast(study: Study, roll: Roll, previous: Valuation | None = None) -> Result:
    """Project the members, and then roll the fund. `previous` is the valuation being renewed."""
    report_unused_keys(study.scenario, study.diagnostics)
    if study.scenario.projection:
        return roll_fund(study, roll, study.read_projection(), None, previous)
    engine, reach = build_engine(study, roll), list_rows_needed(roll, compute_horizon(study, roll))
    projections = study.project(engine, reach, study.scenario.years + 1)
    return roll_fund(study, roll, projections, engine, previous)


def compute_horizon(study: Study, roll: Roll) -> int:
    """Return the number of years for which the fund is rolled."""
    years = study.scenario.years
    period_end = roll.method.get_period_end(years) or 0
    return max(years + 1 + _YEARS_PAST_LAST_ROW, period_end + _YEARS_PAST_PERIOD)


def roll_fund(
    study: Study,
    roll: Roll,
    projections: Projections,
    engine: Engine | None,
    previous: Valuation | None = None,
) -> Result:
    """Roll the fund forward and build the result. `engine` serves only to split gains by source."""
    scenario, method = study.scenario, roll.method
    rows, horizon = scenario.years + 1, compute_horizon(study, roll)
    if previous:
        warn_of_unchanged_census(study, previous, hash_members(study))
        for warning in find_lost_premiums(scenario):
            study.diagnostics.warn(warning)
    roll.value(projections.expected_from(0))
    state, last_rate = save_state(roll, study.first_year), float(roll.fund.last_rate[0])
    to_horizon = _roll_to_horizon(study, roll, projections, horizon)
    fund = {name: values[:rows] for name, values in to_horizon.items()}
    warn_of_fund(scenario, fund, study.diagnostics)
    warn_of_cliffs(study, method, projections.actual, to_horizon, last_rate)

    interest = study.interest.by_year(0, rows)
    gains = compute_noninvestment_gains(
        projections, method.measure, interest, scenario.funding.timing
    )
    table = build_forecast_table(projections.actual, fund, method.measure, gains)
    inflation = study.read_experience("experience.inflation", "assumptions.inflation")
    # Under a lag, the first valuation can set the contribution of a year past the last row.
    years = range(study.first_year, study.first_year + max(rows, state["fixed_years"]))
    split = defer_yearly_gains(study, method, engine, projections, table, fund["investment_gain"])
    return Result(
        scenario=scenario,
        table=table,
        constant_dollars=convert_to_constant_dollars(table, inflation, scenario.funding),
        tiers=build_tiers_table(projections.actual, list(scenario.tiers), method.measure, rows),
        periods=build_periods_table(method, years),
        renewals=build_renewals_table(method, years),
        layers=build_layers_table(method, years),
        depletion_year=find_depletion_year(scenario, fund),
        warnings=tuple(study.diagnostics.warnings),
        notes=tuple(study.diagnostics.notes),
        _files=study.diagnostics.files,
        _split_gains=split,
        _workings=ResultDetails(
            build_stored_valuation(study, roll, state, to_horizon, previous),
            previous,
            get_first_cost(method, years),
        ),
    )


def list_rows_needed(roll: Roll, horizon: int) -> list[int]:
    """Return the rows of expected projection that each year's valuation needs.

    There is one year more than is rolled, since the last year's gain is measured at its end.
    """
    return [*map(roll.count_rows_needed, range(horizon)), 1]


def build_engine(study: Study, roll: Roll) -> Engine:
    """Return the projection engine, set to value what the funding method needs."""
    engine = study.engine(roll.method.request)
    check_divergence(study, engine.long_runs)
    return engine


def check_divergence(study: Study, long_runs: list[LongRun]) -> None:
    """Raise InputError if the method needs a present value in perpetuity that diverges."""
    for long_run in long_runs:
        if reason := explain_divergence(study.scenario.funding, long_run):
            raise study.origin.error(
                "funding.method",
                f"{reason} End the list of headcount_growth or wage_growth on a lower rate, or "
                "choose another method.",
            )


def _roll_to_horizon(
    study: Study, roll: Roll, projections: Projections, horizon: int
) -> dict[str, Floats]:
    """Return the fund's columns: the forecast's rows on experience, and later ones as assumed."""
    rows = study.scenario.years + 1
    returns, shares = study.returns(horizon), study.paid_shares(horizon)
    for row in range(rows):
        roll.advance(projections, np.array([returns[row]]), shares[row])
    # Only a projection from a file can end too soon, and the user did not ask for these rows.
    with suppress(InputError):
        for row in range(rows, horizon):
            roll.advance(projections, np.array([returns[row]]), shares[row])
    to_horizon = {name: by_trial[0] for name, by_trial in roll.columns().items()}
    if len(to_horizon["assets"]) < horizon:
        last = study.first_year + len(to_horizon["assets"]) - 1
        study.diagnostics.note(f"The projection ends too soon to check the funding after {last}.")
    return to_horizon

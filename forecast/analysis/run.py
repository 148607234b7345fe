"""One forecast: both stages, on one path of returns."""

from contextlib import suppress
from typing import Final

import numpy as np

from forecast.analysis.cliffs import warn_of_cliffs
from forecast.analysis.gain_loss.yearly import split_of
from forecast.analysis.renewal_warnings import warn_of_the_same_census
from forecast.analysis.result import Result, Workings
from forecast.analysis.stored import members_digest, valuation_of
from forecast.analysis.study import Study, divergence
from forecast.analysis.tables import (
    constant_dollars,
    first_cost,
    forecast_table,
    layers_table,
    periods_table,
    renewals_table,
    tiers_table,
)
from forecast.analysis.warnings import depletion_year, remark_on_fund, remark_on_policy
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.funding.expenses import budget_of
from forecast.funding.fund import opening_fund
from forecast.funding.gains import other_gains
from forecast.funding.methods.registry import method_of
from forecast.funding.roll import Roll
from forecast.funding.state import state_of
from forecast.inputs.fund.stored_valuation import Valuation
from forecast.projection.engine import Engine
from forecast.projection.long_run import LongRun
from forecast.projection.result import Projections
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.validation.funding import in_force

# A short horizon can hide a cliff, so the roll goes on past the last row, and past its period.
_PAST_THE_LAST_ROW: Final = 20
_PAST_THE_PERIOD: Final = 10


def run(scenario: Scenario) -> Result:
    """Forecast a scenario from `forecast.load`. Nothing is written.

    Raises InputError, naming the file, the row or key, and the mend.
    """
    study = Study(scenario, "run")
    return forecast_of(study, opening_roll(study, study.first_year))


def opening_roll(study: Study, first_valuation_year: int) -> Roll:
    funding = in_force(study.scenario.funding)
    method = method_of(funding, study.reader, 1, first_valuation_year - study.first_year)
    return Roll(method, funding, study.interest_seen, opening_fund(funding, trials=1))


def read_funds_tables(study: Study) -> None:
    """Those that are otherwise not read until the members have been projected."""
    study.paid_shares(1)
    study.experienced("experience.returns", "experience.interest")
    study.experienced("experience.inflation", "assumptions.inflation")
    budget_of(study.scenario, study.reader)


def forecast_of(study: Study, roll: Roll, previous: Valuation | None = None) -> Result:
    remark_on_policy(study.scenario, study.diagnostics)
    if study.scenario.projection:
        return funded(study, roll, study.given(), None, previous)
    engine, reach = engine_for(study, roll), reach_of(roll, horizon_of(study, roll))
    projections = study.project(engine, reach, study.scenario.years + 1)
    return funded(study, roll, projections, engine, previous)


def horizon_of(study: Study, roll: Roll) -> int:
    """The number of years for which the fund is rolled."""
    years = study.scenario.years
    period_end = roll.method.period_end(years) or 0
    return max(years + 1 + _PAST_THE_LAST_ROW, period_end + _PAST_THE_PERIOD)


def funded(
    study: Study,
    roll: Roll,
    projections: Projections,
    engine: Engine | None,
    previous: Valuation | None = None,
) -> Result:
    """Stage two, and all that is made of it. `engine` is only for splitting the gains."""
    scenario, method = study.scenario, roll.method
    rows, horizon = scenario.years + 1, horizon_of(study, roll)
    if previous:
        warn_of_the_same_census(study, previous, members_digest(study))
    roll.value(projections.expected_from(0))
    state, last_rate = state_of(roll, study.first_year), float(roll.fund.last_rate[0])
    seen = _rolled(study, roll, projections, horizon)
    fund = {name: values[:rows] for name, values in seen.items()}
    remark_on_fund(scenario, fund, study.diagnostics)
    warn_of_cliffs(study, method, projections.actual, seen, last_rate)

    interest = study.interest.by_year(0, rows)
    gains = other_gains(projections, method.measure, interest, scenario.funding.timing)
    table = forecast_table(projections.actual, fund, method.measure, gains)
    inflation = study.experienced("experience.inflation", "assumptions.inflation")
    # Under a lag, the first valuation can set the charge of a year that is past the last row.
    years = range(study.first_year, study.first_year + max(rows, state["fixed_years"]))
    split = split_of(study, method, engine, projections, table, fund["investment_gain"])
    return Result(
        scenario=scenario,
        table=table,
        constant_dollars=constant_dollars(table, inflation, scenario.funding),
        tiers=tiers_table(projections.actual, list(scenario.tiers), method.measure, rows),
        periods=periods_table(method, years),
        renewals=renewals_table(method, years),
        layers=layers_table(method, years),
        depletion_year=depletion_year(scenario, fund),
        warnings=tuple(study.diagnostics.warnings),
        notes=tuple(study.diagnostics.notes),
        _files=study.diagnostics.files,
        _split=split,
        _workings=Workings(
            valuation_of(study, roll, state, seen, previous), previous, first_cost(method, years)
        ),
    )


def reach_of(roll: Roll, horizon: int) -> list[int]:
    """One row more than is rolled, since the last year's gain is measured at its end."""
    return [*map(roll.reach, range(horizon)), 1]


def engine_for(study: Study, roll: Roll) -> Engine:
    engine = study.engine(roll.method.request)
    refuse_divergence(study, engine.long_runs)
    return engine


def refuse_divergence(study: Study, long_runs: list[LongRun]) -> None:
    for reason in filter(None, (divergence(study.scenario.funding, run) for run in long_runs)):
        mend = (
            "End the list of headcount_growth or wage_growth on a lower rate, or choose "
            "another method."
        )
        raise study.origin.error("funding.method", f"{reason} {mend}")


def _rolled(study: Study, roll: Roll, projections: Projections, horizon: int) -> dict[str, Floats]:
    """The fund's columns: the forecast's rows by experience, and the later ones as assumed."""
    rows = study.scenario.years + 1
    returns, shares = study.returns(horizon), study.paid_shares(horizon)
    for row in range(rows):
        roll.advance(projections, np.array([returns[row]]), shares[row])
    # Only someone else's projection can end too soon, and these rows are not the user's to ask for.
    with suppress(InputError):
        for row in range(rows, horizon):
            roll.advance(projections, np.array([returns[row]]), shares[row])
    seen = {name: by_trial[0] for name, by_trial in roll.columns().items()}
    if len(seen["assets"]) < horizon:
        last = study.first_year + len(seen["assets"]) - 1
        study.diagnostics.note(f"The projection ends too soon to look for trouble after {last}.")
    return seen

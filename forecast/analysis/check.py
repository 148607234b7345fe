"""`check`: reads and validates a scenario's inputs, and reports how they were interpreted."""

import numpy as np
import polars as pl

from forecast.analysis.liquidity.inputs import check_liquidity
from forecast.analysis.result import Check
from forecast.analysis.run import build_roll, read_fund_tables, run_forecast
from forecast.analysis.simulation.sources import check_simulation_inputs
from forecast.analysis.study import Study, open_diagnostics
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import VALUED_STATUSES, Status
from forecast.core.errors import InputError
from forecast.inputs.members import read_members
from forecast.inputs.rates.lookups import RateLog
from forecast.scenario.schema.scenario import Scenario

_FIGURES = (
    *("members", "mean_age", "mean_service"),
    *("mean_pay", "total_pay", "mean_benefit", "total_benefit"),
)


def check(scenario: Scenario) -> Check:
    """Read and validate every input of a scenario, without projecting its members.

    Use it to reconcile the census to its source before a run. Nothing is written.

    Parameters
    ----------
    scenario : Scenario
        From `load`.

    Returns
    -------
    Check
        Member counts, averages and totals by status, how each file and column was read, a
        few values of each rate table, and the warnings from the data checks.

    Raises
    ------
    InputError
        If any input is invalid. Its `args` hold a message for each error that was found.
    TypeError
        If `scenario` is not a Scenario.

    Examples
    --------
    Trowbridge's mature group has 1,000 active members and 150 retirees:

    >>> import forecast
    >>> checked = forecast.check(forecast.load("scenarios/trowbridge/mature.toml"))
    >>> {status: round(count) for status, count in checked.table["status", "members"].rows()}
    {'active': 1000, 'retired': 150}
    """
    result, error = check_without_raising(scenario)
    if error:
        raise error
    return result


def check_without_raising(scenario: Scenario) -> tuple[Check, InputError | None]:
    """Return the check and any errors, without raising them.

    How the files were read matters most when something in them was rejected.
    """
    diagnostics = open_diagnostics(scenario, "check")
    censuses: dict[str, pl.DataFrame] = {}
    error, log = None, RateLog(scenario.valuation_date.year)
    try:
        with diagnostics.collect_errors():
            study = Study(scenario, "check", diagnostics)
            log = study.reader.log
            with diagnostics.continue_on_error():
                censuses = _read_censuses(study)
            with diagnostics.continue_on_error():
                check_simulation_inputs(study)
            with diagnostics.continue_on_error():
                check_liquidity(study)
            build_roll(study, study.first_year)
            read_fund_tables(study)
    except InputError as errors:
        error = errors
    rows = [(key, *row) for key, census in censuses.items() for row in _summarize_by_status(census)]
    schema = {"census": pl.String, "status": pl.String, **dict.fromkeys(_FIGURES, pl.Float64)}
    result = Check(
        scenario=scenario,
        table=pl.DataFrame(rows, schema, orient="row"),
        files=_build_files_table(diagnostics),
        columns=_build_columns_table(diagnostics),
        rates=log.look_up(),
        warnings=tuple(diagnostics.warnings),
        notes=tuple(diagnostics.notes),
        _files=diagnostics.files,
    )
    return result, error


def _read_censuses(study: Study) -> dict[str, pl.DataFrame]:
    """Read the members' inputs, and return each census by its scenario key."""
    if study.scenario.projection:
        # Only the funding method knows how many years it needs, and running it is quick.
        run_forecast(study, build_roll(study, study.first_year))
        return {}
    inputs = read_members(study.scenario, study.timeline, study.reader, study.diagnostics)
    acquired = {
        f"events[{number + 1}].census": one.frame for number, one in inputs.acquired.items()
    }
    return {"census": inputs.census.frame, **acquired}


def _summarize_by_status(census: pl.DataFrame) -> list[tuple[object, ...]]:
    """Return a row of counts, averages and totals for each status in the census.

    Service and pay are given only for active members, since no others need to have them.
    """
    status, count = census["status"].to_numpy(), census["count"].to_numpy()
    amounts = [census[name].to_numpy() for name in ("age", "service", "pay", "benefit")]
    rows: list[tuple[object, ...]] = []
    for code in VALUED_STATUSES:
        if (has_status := status == code).any() and (lives := (counts := count * has_status).sum()):
            age, service, pay, benefit = (np.einsum("i,i", counts, each) for each in amounts)
            active_figures = (
                (service / lives, pay / lives, pay) if code == Status.ACTIVE else (None,) * 3
            )
            rows.append((code.word, lives, age / lives, *active_figures, benefit / lives, benefit))
    return rows


def _build_files_table(diagnostics: Diagnostics) -> pl.DataFrame:
    rows = [
        (one.label, one.form, one.rows, *(one.span or (None, None))) for one in diagnostics.tables
    ]
    schema = {"file": pl.String, "form": pl.String}
    numbers = dict.fromkeys(("rows", "first_row", "last_row"), pl.Int64)
    return pl.DataFrame(rows, {**schema, **numbers}, orient="row").with_row_index("table", offset=1)


def _build_columns_table(diagnostics: Diagnostics) -> pl.DataFrame:
    rows = [
        (number, table.label, *column)
        for number, table in enumerate(diagnostics.tables, 1)
        for column in table.columns
    ]
    texts = dict.fromkeys(("file", "letter", "heading", "read_as", "how"), pl.String)
    return pl.DataFrame(rows, {"table": pl.UInt32, **texts}, orient="row")

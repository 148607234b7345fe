"""Reads all that a forecast would, and says how, without forecasting."""

import numpy as np
import polars as pl

from forecast.analysis.liquidity.inputs import check_liquidity
from forecast.analysis.result import Check
from forecast.analysis.run import build_roll, read_fund_tables, run_forecast
from forecast.analysis.simulation.sources import read_what_there_is
from forecast.analysis.study import Study, open_diagnostics
from forecast.core.diagnostics import Diagnostics
from forecast.core.enums import VALUED_STATUSES, Status
from forecast.core.errors import InputError
from forecast.inputs.members import read_members
from forecast.scenario.schema.scenario import Scenario

_FIGURES = (
    *("members", "mean_age", "mean_service"),
    *("mean_pay", "total_pay", "mean_benefit", "total_benefit"),
)


def check(scenario: Scenario) -> Check:
    """Read every file of a scenario from `forecast.load`, and say how. Nothing is written.

    Raises InputError, with all the faults that it finds.
    """
    findings, error = examine(scenario)
    if error:
        raise error
    return findings


def examine(scenario: Scenario) -> tuple[Check, InputError | None]:
    """How the files were read is most wanted where something in them was refused."""
    diagnostics, censuses, error = (
        open_diagnostics(scenario, "check"),
        dict[str, pl.DataFrame](),
        None,
    )
    try:
        with diagnostics.gathering():
            study = Study(scenario, "check", diagnostics)
            with diagnostics.carrying_on():
                censuses = _read_group(study)
            with diagnostics.carrying_on():
                read_what_there_is(study)
            with diagnostics.carrying_on():
                check_liquidity(study)
            build_roll(study, study.first_year)
            read_fund_tables(study)
    except InputError as faults:
        error = faults
    rows = [(key, *row) for key, census in censuses.items() for row in _by_status(census)]
    schema = {"census": pl.String, "status": pl.String, **dict.fromkeys(_FIGURES, pl.Float64)}
    findings = Check(
        scenario=scenario,
        table=pl.DataFrame(rows, schema, orient="row"),
        files=_files(diagnostics),
        columns=_columns(diagnostics),
        warnings=tuple(diagnostics.warnings),
        notes=tuple(diagnostics.notes),
        _files=diagnostics.files,
    )
    return findings, error


def _read_group(study: Study) -> dict[str, pl.DataFrame]:
    """Each census, by its key."""
    if study.scenario.projection:
        # Only the solver knows how far a projection must reach, and it takes no time.
        run_forecast(study, build_roll(study, study.first_year))
        return {}
    inputs = read_members(study.scenario, study.timeline, study.reader, study.diagnostics)
    acquired = {
        f"events[{number + 1}].census": one.frame for number, one in inputs.acquired.items()
    }
    return {"census": inputs.census.frame, **acquired}


def _by_status(census: pl.DataFrame) -> list[tuple[object, ...]]:
    """Service and pay are the actives' alone, since no other member need have them."""
    status, count = census["status"].to_numpy(), census["count"].to_numpy()
    amounts = [census[name].to_numpy() for name in ("age", "service", "pay", "benefit")]
    rows: list[tuple[object, ...]] = []
    for code in VALUED_STATUSES:
        if (is_own := status == code).any() and (lives := (counts := count * is_own).sum()):
            age, service, pay, benefit = (np.einsum("i,i", counts, each) for each in amounts)
            working = (service / lives, pay / lives, pay) if code == Status.ACTIVE else (None,) * 3
            rows.append((code.word, lives, age / lives, *working, benefit / lives, benefit))
    return rows


def _files(diagnostics: Diagnostics) -> pl.DataFrame:
    rows = [
        (one.label, one.form, one.rows, *(one.span or (None, None))) for one in diagnostics.tables
    ]
    schema = {"file": pl.String, "form": pl.String}
    numbers = dict.fromkeys(("rows", "first_row", "last_row"), pl.Int64)
    return pl.DataFrame(rows, {**schema, **numbers}, orient="row").with_row_index("table", offset=1)


def _columns(diagnostics: Diagnostics) -> pl.DataFrame:
    rows = [
        (number, table.label, *column)
        for number, table in enumerate(diagnostics.tables, 1)
        for column in table.columns
    ]
    texts = dict.fromkeys(("file", "letter", "heading", "read_as", "how"), pl.String)
    return pl.DataFrame(rows, {"table": pl.UInt32, **texts}, orient="row")

"""`liquidity`: the fund's cash needs, in the expected case and under each stress test."""

import polars as pl

from forecast.analysis.liquidity.cases import Case, build_case, summarize_case
from forecast.analysis.liquidity.duration import compute_duration
from forecast.analysis.liquidity.inputs import LiquidityInputs, read_liquidity_inputs
from forecast.analysis.liquidity.matching import FLOWS_SCHEMA, HOLDINGS_SCHEMA, build_match
from forecast.analysis.liquidity.result import Liquidity
from forecast.analysis.liquidity.stress_projection import (
    StressProjection,
    add_closing,
    replace_events,
)
from forecast.analysis.liquidity.stresses import Schedule, Shock
from forecast.analysis.liquidity.tables import (
    build_answers_table,
    build_classes_table,
    build_monthly_table,
    build_yearly_table,
    stack_by_stress,
)
from forecast.analysis.liquidity.warnings import check_cases
from forecast.analysis.study import Study, open_diagnostics
from forecast.core.errors import InputError
from forecast.core.limits import MAX_YEARS
from forecast.scenario.schema.liquidity import COVERAGE_YEARS, EXPECTED
from forecast.scenario.schema.scenario import Scenario


def liquidity(scenario: Scenario) -> Liquidity:
    """Analyze the fund's liquidity, in the expected case and under stress tests.

    The analysis gives the cash flows by year and by month, the cash buffer, and the duration of
    the benefits. With an asset mix in `[portfolio]`, it adds liquidity coverage, forced sales and
    the largest illiquid share. With `[liquidity.match]`, it prices a cash flow matching portfolio.
    No files are written.

    Parameters
    ----------
    scenario : Scenario
        The scenario, from `load`. Its optional `[liquidity]` table sets the horizon, the stress
        tests and the months in which contributions arrive.

    Returns
    -------
    Liquidity
        The yearly and monthly tables and the headline measures, for every case.

    Raises
    ------
    InputError
        If an input is invalid, or the bonds cannot match the cash flows. The message names the
        file, the row or key, and how to fix it.

    Examples
    --------
    >>> import forecast
    >>> scenario = forecast.load("scenarios/trowbridge/mature.toml", {"years": 5})
    >>> analysis = forecast.liquidity(scenario)
    >>> analysis.answers["stress"].to_list()
    ['expected', 'market_fall', 'missed_contributions', 'retirement_wave', 'closing']
    >>> analysis.table["year"].len(), analysis.monthly["month"].len()
    (6, 60)
    """
    diagnostics, policy = open_diagnostics(scenario, "liquidity"), scenario.liquidity
    rows = max(scenario.years + 1, policy.horizon_years, policy.calendar_years)
    # The last row's coverage and cash buffer look several years ahead.
    rows_needed = max(rows + max(COVERAGE_YEARS) - 1, policy.match.years if policy.match else 0)
    extended = scenario.model_copy(update={"years": min(rows_needed - 1, MAX_YEARS)})
    study = Study(extended, "liquidity", diagnostics)
    inputs = read_liquidity_inputs(study)
    projection = StressProjection(study, scenario.years + 1, Schedule())
    cases = _build_cases(projection, inputs, scenario.years + 1)
    rows = min(rows, len(cases[EXPECTED].yearly["assets"]))
    match, match_flows = pl.DataFrame(schema=HOLDINGS_SCHEMA), pl.DataFrame(schema=FLOWS_SCHEMA)
    if inputs.market:
        case = cases[inputs.market.terms.stress]
        match, match_flows = build_match(study, inputs.market, case.yearly, case.monthly)
    duration = compute_duration(projection)._asdict()
    check_cases(study, inputs, cases, rows)
    year, valuation_date = study.first_year, scenario.valuation_date
    monthly = {
        name: build_monthly_table(case.monthly, valuation_date, policy.calendar_years)
        for name, case in cases.items()
    }
    return Liquidity(
        scenario=scenario,
        table=build_yearly_table(cases[EXPECTED].yearly, year, scenario.years + 1),
        monthly=monthly[EXPECTED],
        answers=build_answers_table(
            {
                name: summarize_case(case, projection, rows) | duration
                for name, case in cases.items()
            }
        ),
        stresses=stack_by_stress(
            {name: build_yearly_table(case.yearly, year, rows) for name, case in cases.items()}
        ),
        monthly_stresses=stack_by_stress(monthly),
        classes=stack_by_stress(
            {
                name: build_classes_table(case.classes, case.yearly, inputs.mix, year, rows)
                for name, case in cases.items()
            }
        ),
        match=match,
        match_flows=match_flows,
        warnings=tuple(diagnostics.warnings),
        notes=tuple(diagnostics.notes),
        _files=diagnostics.files,
    )


def _build_cases(
    expected: StressProjection, inputs: LiquidityInputs, needed: int
) -> dict[str, Case]:
    """Build every case. Stresses with the same effect on the members share one projection."""
    projections: dict[tuple[int | None, Schedule], StressProjection] = {
        (None, Schedule()): expected
    }
    cases = {}
    for name, shock in inputs.shocks.items():
        if (key := (shock.closing_row, shock.retirement_share)) not in projections:
            try:
                projections[key] = _project_stress(expected.study, shock, needed)
            except InputError as error:
                context = f'This arises under the stress "{name}", which can be set to false.'
                raise InputError(*(f"{message} {context}" for message in error.args)) from None
        cases[name] = build_case(projections[key], shock, inputs)
    return cases


def _project_stress(study: Study, shock: Shock, needed: int) -> StressProjection:
    events = list(study.scenario.events)
    if shock.closing_row is not None:
        events = add_closing(shock.closing_row, study.scenario, events)
    return StressProjection(replace_events(study, events), needed, shock.retirement_share)

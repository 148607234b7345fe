"""`liquidity`: every case, from the one engine."""

import polars as pl

from forecast.analysis.liquidity.cases import Case, answers_of, case_of
from forecast.analysis.liquidity.duration import duration_of
from forecast.analysis.liquidity.inputs import Brief, brief_of
from forecast.analysis.liquidity.matching import FLOWS, HOLDINGS, matched
from forecast.analysis.liquidity.result import Liquidity
from forecast.analysis.liquidity.stress_projection import Course, closed_from, with_events
from forecast.analysis.liquidity.stresses import Shock, Spell
from forecast.analysis.liquidity.tables import (
    answers_table,
    by_stress,
    classes_table,
    monthly_table,
    yearly_table,
)
from forecast.analysis.liquidity.warnings import remark_on_cases
from forecast.analysis.study import Study, open_diagnostics
from forecast.core.errors import InputError
from forecast.core.limits import MOST_YEARS
from forecast.scenario.schema.liquidity import COVERAGE_YEARS, EXPECTED
from forecast.scenario.schema.scenario import Scenario


def liquidity(scenario: Scenario) -> Liquidity:
    """The cash that a scenario's fund needs, as expected and under stress. Nothing is written.

    Raises InputError, naming the file, the row or key, and the mend.
    """
    diagnostics, policy = open_diagnostics(scenario, "liquidity"), scenario.liquidity
    rows = max(scenario.years + 1, policy.horizon_years, policy.calendar_years)
    # The last row's coverage and buffer look some years further on.
    reach = max(rows + max(COVERAGE_YEARS) - 1, policy.match.years if policy.match else 0)
    longer = scenario.model_copy(update={"years": min(reach - 1, MOST_YEARS)})
    study = Study(longer, "liquidity", diagnostics)
    brief = brief_of(study)
    course = Course(study, scenario.years + 1, Spell())
    cases = _cases(course, brief, scenario.years + 1)
    rows = min(rows, len(cases[EXPECTED].yearly["assets"]))
    match, match_flows = pl.DataFrame(schema=HOLDINGS), pl.DataFrame(schema=FLOWS)
    if brief.market:
        case = cases[brief.market.terms.stress]
        match, match_flows = matched(study, brief.market, case.yearly, case.monthly)
    duration = duration_of(course)._asdict()
    remark_on_cases(study, brief, cases, rows)
    year, valued = study.first_year, scenario.valuation_date
    monthly = {
        name: monthly_table(case.monthly, valued, policy.calendar_years)
        for name, case in cases.items()
    }
    return Liquidity(
        scenario=scenario,
        table=yearly_table(cases[EXPECTED].yearly, year, scenario.years + 1),
        monthly=monthly[EXPECTED],
        answers=answers_table(
            {name: answers_of(case, course, rows) | duration for name, case in cases.items()}
        ),
        stresses=by_stress(
            {name: yearly_table(case.yearly, year, rows) for name, case in cases.items()}
        ),
        monthly_stresses=by_stress(monthly),
        classes=by_stress(
            {
                name: classes_table(case.classes, case.yearly, brief.mix, year, rows)
                for name, case in cases.items()
            }
        ),
        match=match,
        match_flows=match_flows,
        warnings=tuple(diagnostics.warnings),
        notes=tuple(diagnostics.notes),
        _files=diagnostics.files,
    )


def _cases(expected: Course, brief: Brief, needed: int) -> dict[str, Case]:
    """Stresses that do the same to the members share one projection."""
    courses: dict[tuple[int | None, Spell], Course] = {(None, Spell()): expected}
    cases = {}
    for name, shock in brief.shocks.items():
        if (key := (shock.closing_row, shock.retirement_share)) not in courses:
            try:
                courses[key] = _course_of(expected.study, shock, needed)
            except InputError as error:
                where = f'This arises under the stress "{name}", which can be set to false.'
                raise InputError(*(f"{message} {where}" for message in error.args)) from None
        cases[name] = case_of(courses[key], shock, brief)
    return cases


def _course_of(study: Study, shock: Shock, needed: int) -> Course:
    events = list(study.scenario.events)
    if shock.closing_row is not None:
        events = closed_from(shock.closing_row, study.scenario, events)
    return Course(with_events(study, events), needed, shock.retirement_share)

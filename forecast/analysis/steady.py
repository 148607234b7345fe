"""`steady`: each funding method's ultimate cost and fund, once the population is stable."""

import math
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.result import SteadyState
from forecast.analysis.study import Study, explain_divergence
from forecast.funding.expenses import read_expenses
from forecast.funding.methods.registry import METHODS, build_method
from forecast.funding.present_values import BASE_COLUMN, PresentValues
from forecast.funding.steady_state import FACTOR_TOLERANCE, StableGroup
from forecast.funding.validation import drop_policy_keys, drop_unused_keys
from forecast.projection.long_run import LongRun
from forecast.scenario.schema.funding import Funding
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.values import MAX_DURATION
from forecast.valuation.attribution import FROM_HIRE, Attribution, Request

_YEARS_WITHOUT_NOTE: Final = 50
_YEARS_TO_SETTLE: Final = 250
_MAX_HIRING_SWING: Final = 0.25  # the range of a career's yearly hires, over their mean
_SCHEMA = {
    **dict.fromkeys(("method", "class", "base"), pl.String),
    **dict.fromkeys(("cost", "fund", "normal_cost", "liability", "unfunded_growth"), pl.Float64),
    **dict.fromkeys(("unfunded_dies_away", "unfunded_share_dies_away"), pl.Boolean),
}
_YEARS_OF_EXPENSES: Final = 1000  # further than any list reaches


def steady(scenario: Scenario) -> SteadyState:
    """Compute each funding method's ultimate cost and fund, once the population is stable.

    Nothing is written.

    Parameters
    ----------
    scenario : Scenario
        From `load`. It needs a census, and a group that keeps hiring.

    Returns
    -------
    SteadyState
        Its `table` has a row for each method, with figures as shares of payroll or for each active
        member. The target method has a row only if `objective` and `period` are set, and a fixed
        rate has none.

    Raises
    ------
    InputError
        If an input is invalid, the scenario has a `projection` in place of a census, or the group
        dies out. The message names the file and the row or key, and says how to fix it.
    TypeError
        If `scenario` is not a Scenario.

    Notes
    -----
    All assumptions are realized. [experience], asset smoothing, a lag, bounds on the rate and
    `paid_share` are not applied.

    Examples
    --------
    In Trowbridge's stationary population, pay as you go costs the benefits, 63,000 a year for
    1,000 active members, and complete funding costs nothing:

    >>> import forecast
    >>> state = forecast.steady(forecast.load("scenarios/trowbridge/mature.toml"))
    >>> costs = dict(state.table.select("method", "cost").rows())
    >>> round(costs["pay_as_you_go"]), round(costs["complete"])
    (63, 0)
    """
    study = Study(scenario, "steady")
    # No benefit rises unexpectedly in the long run, so nobody buys a new premium.
    funding = drop_policy_keys(scenario.funding).model_copy(update={"benefit_increases": None})
    group = _project_stable_group(study, funding)
    base = _choose_base(group, funding)
    expenses = _compute_expenses(study, group)
    names = _list_methods(funding)
    policies = [drop_unused_keys(funding.model_copy(update={"method": name})) for name in names]
    rows = [_build_row(study, group, policy, base, expenses) for policy in policies]
    _note_limits(scenario, group, funding)
    return SteadyState(
        scenario=scenario,
        table=pl.DataFrame(rows, schema=_SCHEMA, orient="row").fill_nan(None),
        growth=group.growth - 1,
        interest=group.run.interest - 1,
        warnings=tuple(study.diagnostics.warnings),
        notes=tuple(study.diagnostics.notes),
        _files=study.diagnostics.files,
    )


def _list_methods(funding: Funding) -> list[str]:
    """Return the methods that have a long run, and whose required keys are set.

    Those that require keys come last, so that each of the others always has the same row.
    """
    methods = sorted(METHODS.values(), key=lambda method: bool(method.required_keys))
    return [
        method.name
        for method in methods
        if method.has_long_run and all(getattr(funding, key) for key in method.required_keys)
    ]


def _project_stable_group(study: Study, funding: Funding) -> StableGroup:
    """Project the group until its rates stop changing, and return it with its stable form."""
    if study.scenario.projection:
        raise study.origin.error(
            "projection", "the long run needs the members and their entrants. Name a `census`."
        )
    covered = Attribution(funding.waiting_years) if funding.waiting_years else None
    engine = study.engine(Request(covered, funding.instalments, in_perpetuity=True))
    run = engine.long_runs[0]
    year = run.rows_to_settle(0)
    is_level_percent = funding.amortization_pattern == "level_percent"
    reach = year + 2 + (MAX_DURATION if is_level_percent else 0)
    projections = study.project(engine, [reach], experienced=0)
    actives = float(projections.actual.columns["actives"][year])
    if not run.headcount or not actives:
        raise study.origin.error(
            "assumptions.headcount_growth",
            "this group dies out, so it has no long run. Set a rate of growth that it keeps "
            "hiring to, such as 0.0.",
        )
    _warn_of_drift(study, run, year)
    so_far = {name: values[: year + 1] for name, values in projections.actual.columns.items()}
    if not engine.swing(so_far, _YEARS_TO_SETTLE) < _MAX_HIRING_SWING:
        study.diagnostics.warn(
            f"Hiring still comes in waves after {_YEARS_TO_SETTLE} years, so a forecast does not "
            "converge to these figures, and may swing far from them. They assume even hiring, "
            "which a group does not reach if it shrinks fast, or has one entry age and few "
            "terminations."
        )
    values = PresentValues(engine.stable(year, actives), study.interest, year, funding)
    return StableGroup(
        run, projections, year, values, study.interest, study.valuation_interest, study.diagnostics
    )


def _warn_of_drift(study: Study, run: LongRun, year: int) -> None:
    if not run.is_exact:
        study.diagnostics.warn(
            "Some amounts in the plan do not grow as its pensions do, so its cost never quite "
            f"settles. These figures are for those hired in {study.first_year + year}."
        )
    elif run.year > _YEARS_WITHOUT_NOTE:
        study.diagnostics.note(
            f"Some rates, such as improving mortality, change until {study.first_year + run.year}. "
            "These figures use the ultimate rates."
        )


def _choose_base(group: StableGroup, funding: Funding) -> str:
    """Return the base that ultimate costs are shares of: payroll, if pensions keep pace with it."""
    keeps_pace = math.isclose(group.run.growth_factor("payroll"), group.growth)
    prefers_payroll = funding.base == "payroll" or group.run.follows_pay
    if prefers_payroll and keeps_pace and group.values.get_current("payroll"):
        return "payroll"
    if funding.base == "payroll":
        group.diagnostics.note(
            "Pensions do not keep pace with pay, so the cost is not a stable share of payroll. "
            "The figures are per active member."
        )
    return "members"


def _compute_expenses(study: Study, group: StableGroup) -> float:
    """Return the expenses that keep pace with the plan. Others become negligible, or swamp it."""
    distant_year = group.year + _YEARS_OF_EXPENSES
    with np.errstate(over="ignore", invalid="ignore"):
        amounts, rates = read_expenses(
            study.scenario, "assumptions", study.reader, distant_year + 2
        )
        growth = amounts[-1] / amounts[-2]
    parts = [(rates[-1] * group.values.get_current("payroll"), group.run.growth_factor("payroll"))]
    if amounts[-1]:
        parts.append((amounts[-2] / growth**_YEARS_OF_EXPENSES, growth))
    if any(amount and not factor < group.growth + FACTOR_TOLERANCE for amount, factor in parts):
        study.diagnostics.warn("Expenses outgrow the plan in the long run, and are left out.")
    return float(
        sum(amount for amount, factor in parts if abs(factor - group.growth) < FACTOR_TOLERANCE)
    )


def _build_row(
    study: Study, group: StableGroup, funding: Funding, base: str, expenses: float
) -> tuple[object, ...]:
    """Return one method's row of the table."""
    heading = (funding.method, METHODS[funding.method].trowbridge_class, base)
    if reason := explain_divergence(funding, group.run):
        group.diagnostics.note(reason)
        return (*heading, *[None] * (len(_SCHEMA) - len(heading)))
    # In the long run everyone was hired after funding began.
    method = build_method(funding, study.reader, 1, FROM_HIRE)
    values, size = group.values, group.values.get_current(BASE_COLUMN[base])
    liability = method.compute_ultimate_liability(group)
    fund, factor = method.compute_ultimate(group)
    cost = (
        group.compute_cost(fund) / values.contribution_discounts(1)[0]
        if fund
        else values.get_current("benefits")
    )
    figures = np.array([cost + expenses, fund, group.compute_cost(liability), liability]) / size
    figures[np.abs(figures) < FACTOR_TOLERANCE * values.get_current("benefits") / size] = 0.0
    vanishes = (factor < 1 - FACTOR_TOLERANCE, factor < group.growth - FACTOR_TOLERANCE)
    return (*heading, *figures, factor - 1, *map(bool, vanishes))


def _note_limits(scenario: Scenario, group: StableGroup, funding: Funding) -> None:
    """Note what the figures assume, and warn if the assets are already beyond them."""
    diagnostics = group.diagnostics
    if not (funding.amortization_years or funding.amortization_share):
        diagnostics.note(
            "With no amortization_years, the initial unfunded liability is treated as paid off."
        )
    if scenario.experience.model_fields_set or dict(funding) != dict(scenario.funding):
        diagnostics.note(
            "These are the costs that each method requires when the assumptions hold. "
            "[experience], smoothing, a lag, bounds on the rate and paid_share are not applied."
        )
    if funding.assets > group.projections.actual.columns["liability_complete"][0]:
        diagnostics.warn(
            "The assets already pay for every benefit in perpetuity. With no refunds, the fund "
            "only grows, and never comes down to these figures."
        )

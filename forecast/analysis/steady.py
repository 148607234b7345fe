"""`steady`: a row for each funding method, with its ultimate cost and fund."""

import math
from typing import Final

import numpy as np
import polars as pl

from forecast.analysis.result import SteadyState
from forecast.analysis.study import Study, divergence
from forecast.analysis.ultimate import ALIKE, Settled, outcome_of, settle
from forecast.funding.expenses import expenses_of
from forecast.funding.methods.registry import method_of
from forecast.funding.present_values import BASE_COLUMN
from forecast.scenario.schema.funding import Funding, MethodName
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.validation.funding import as_required, in_force
from forecast.valuation.attribution import FROM_HIRE

# Trowbridge's classes, by the size of the ultimate fund. The last two methods can fall in any.
CLASSES: Final[dict[MethodName, str | None]] = {
    "pay_as_you_go": "I",
    "terminal": "II",
    "unit_credit": "III",
    "projected_unit": "III",
    "entry_age": "IV",
    "individual_level": "IV",
    "aggregate": "IV",
    "attained_age": "IV",
    "frozen_initial": "IV",
    "initial": "V",
    "complete": "VI",
    "open_aggregate": None,
    "target": None,
}
_SCHEMA = {
    **dict.fromkeys(("method", "class", "base"), pl.String),
    **dict.fromkeys(("cost", "fund", "normal_cost", "liability", "unfunded_growth"), pl.Float64),
    **dict.fromkeys(("unfunded_dies_away", "unfunded_share_dies_away"), pl.Boolean),
}
_YEARS_OF_EXPENSES: Final = 1000  # further than any list reaches


def steady(scenario: Scenario) -> SteadyState:
    """Each method's ultimate cost and fund, on a scenario's assumptions. Nothing is written.

    Raises InputError, naming the file, the row or key, and the mend.
    """
    study = Study(scenario, "steady")
    funding = as_required(scenario.funding)
    settled = settle(study, funding)
    base = _yardstick(settled, funding)
    expenses = _expenses(settled)
    names = [name for name in CLASSES if name != "target" or (funding.objective and funding.period)]
    policies = [in_force(funding.model_copy(update={"method": name})) for name in names]
    rows = [_row(settled, policy, base, expenses) for policy in policies]
    _remark(settled, funding)
    return SteadyState(
        scenario=scenario,
        table=pl.DataFrame(rows, schema=_SCHEMA, orient="row").fill_nan(None),
        growth=settled.growth - 1,
        interest=settled.run.interest - 1,
        warnings=tuple(study.journal.warnings),
        notes=tuple(study.journal.notes),
        _files=study.journal.files,
    )


def _yardstick(settled: Settled, funding: Funding) -> str:
    """The base that costs settle as a share of: payroll, if pensions keep pace with that."""
    keeps_pace = math.isclose(settled.run.growth_of("payroll"), settled.growth)
    is_wanted = funding.base == "payroll" or settled.run.follows_pay
    if is_wanted and keeps_pace and settled.values.now("payroll"):
        return "payroll"
    if funding.base == "payroll":
        settled.study.journal.note(
            "Pensions do not keep pace with pay, so no share of payroll lasts. The figures are "
            "for each active member."
        )
    return "members"


def _expenses(settled: Settled) -> float:
    """Those that keep pace with the plan. The others come to nothing beside it, or swamp it."""
    study, far = settled.study, settled.year + _YEARS_OF_EXPENSES
    with np.errstate(over="ignore", invalid="ignore"):
        amounts, rates = expenses_of(study.scenario, "assumptions", study.reader, far + 2)
        growth = amounts[-1] / amounts[-2]
    parts = [(rates[-1] * settled.values.now("payroll"), settled.run.growth_of("payroll"))]
    if amounts[-1]:
        parts.append((amounts[-2] / growth**_YEARS_OF_EXPENSES, growth))
    if any(amount and not factor < settled.growth + ALIKE for amount, factor in parts):
        study.journal.warn("Expenses outgrow the plan in the long run, and are left out.")
    return float(sum(amount for amount, factor in parts if abs(factor - settled.growth) < ALIKE))


def _row(settled: Settled, funding: Funding, base: str, expenses: float) -> tuple[object, ...]:
    heading = (funding.method, CLASSES[funding.method], base)
    if reason := divergence(funding, settled.run):
        settled.study.journal.note(reason)
        return (*heading, *[None] * (len(_SCHEMA) - len(heading)))
    # In the long run everyone was hired after funding began.
    method = method_of(funding, settled.study.reader, 1, FROM_HIRE)
    values, size = settled.values, settled.values.now(BASE_COLUMN[base])
    if funding.method == "complete":
        liability = values.of_benefits(1) / settled.net_discount
    else:
        liability = values.now(f"liability_{method.measure}")
    fund, factor = outcome_of(settled, funding, method, liability)
    cost = settled.cost_of(fund) / values.of_one(1)[0] if fund else values.now("benefits")
    figures = np.array([cost + expenses, fund, settled.cost_of(liability), liability]) / size
    figures[np.abs(figures) < ALIKE * values.now("benefits") / size] = 0.0
    dies = (factor < 1 - ALIKE, factor < settled.growth - ALIKE)
    return (*heading, *figures, factor - 1, *map(bool, dies))


def _remark(settled: Settled, funding: Funding) -> None:
    journal, scenario = settled.study.journal, settled.study.scenario
    if not (funding.amortization_years or funding.amortization_share):
        journal.note("With no amortization_years, a first unfunded liability is taken as paid off.")
    if scenario.experience.model_fields_set or dict(funding) != dict(scenario.funding):
        journal.note(
            "These are the costs that each method requires when the assumptions hold. "
            "[experience], smoothing, a lag, bounds on the rate and paid_share are not applied."
        )
    if funding.assets > settled.projections.actual.columns["liability_complete"][0]:
        journal.warn(
            "The assets already pay for every benefit for ever. With no refunds, the fund only "
            "grows, and never comes down to these figures."
        )

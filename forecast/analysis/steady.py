"""`steady`: each funding method's ultimate cost and fund, once the group grows evenly.

This is the discrete form of Bowers, Hickman and Nesbitt's exponential case. Every sum of money
then grows alike, so a fund fixes its cost by Trowbridge's equation of maturity:

    cost + (1 - growth / interest) x fund = benefits
"""

import math
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.result import SteadyState
from forecast.analysis.study import Study, divergence
from forecast.funding.expenses import expenses_of
from forecast.funding.fund import opening_fund
from forecast.funding.methods.base import Method
from forecast.funding.methods.conventional import Aggregate, Conventional
from forecast.funding.methods.registry import method_of
from forecast.funding.present_values import BASE_COLUMN, PresentValues
from forecast.funding.roll import Roll
from forecast.projection.long_run import LongRun
from forecast.projection.result import Projections
from forecast.scenario.schema.funding import Funding, MethodName
from forecast.scenario.schema.scenario import Scenario
from forecast.scenario.schema.values import LONGEST_DURATION
from forecast.scenario.validation.funding import as_required, in_force
from forecast.valuation.attribution import FROM_HIRE, Attribution, Request

ALIKE: Final = 1e-9  # yearly factors this close are the same
_SOON: Final = 50
_YEARS_TO_SETTLE: Final = 250
_EVEN_ENOUGH: Final = 0.25  # the range of a career's yearly hires, over their mean


@dataclass(frozen=True)
class Settled:
    """The group as projected, and as it would stand in `year` had it always grown evenly."""

    study: Study
    run: LongRun
    projections: Projections
    year: int
    values: PresentValues

    @property
    def growth(self) -> float:
        return self.run.growth_of("benefits")

    @property
    def net_discount(self) -> float:
        """The share of a fund that can be spent each year, if it is to keep up with the group."""
        return 1 - self.growth / self.run.interest

    def cost_of(self, fund: float) -> float:
        """As of the year's start."""
        return self.values.of_benefits(1) - self.net_discount * fund


class Outcome(NamedTuple):
    fund: float  # NaN if it never settles
    factor: float  # by which what is unfunded grows each year, in money


def settle(study: Study, funding: Funding) -> Settled:
    if study.scenario.projection:
        raise study.origin.error(
            "projection", "the long run needs the members and their entrants. Name a `census`."
        )
    covered = Attribution(funding.waiting_years) if funding.waiting_years else None
    engine = study.engine(Request(covered, funding.instalments, in_perpetuity=True))
    run = engine.long_runs[0]
    year = run.rows_to_settle(0)
    is_level_percent = funding.amortization_pattern == "level_percent"
    reach = year + 2 + (LONGEST_DURATION if is_level_percent else 0)
    projections = study.project(engine, [reach], experienced=0)
    actives = float(projections.actual.columns["actives"][year])
    if not run.headcount or not actives:
        raise study.origin.error(
            "assumptions.headcount_growth",
            "this group dies out, so it has no long run. Set a rate of growth that it keeps "
            "hiring to, such as 0.0.",
        )
    _remark_on_drift(study, run, year)
    so_far = {name: values[: year + 1] for name, values in projections.actual.columns.items()}
    if not engine.swing(so_far, _YEARS_TO_SETTLE) < _EVEN_ENOUGH:
        study.diagnostics.warn(
            f"Hiring still comes in waves after {_YEARS_TO_SETTLE} years, so a forecast does not "
            "come to these figures, and may swing far from them. They are of a group that hires "
            "evenly. A group that shrinks fast, or has one entry age and few leavers, does not."
        )
    values = PresentValues(engine.stable(year, actives), study.interest, year, funding)
    return Settled(study, run, projections, year, values)


def _remark_on_drift(study: Study, run: LongRun, year: int) -> None:
    if not run.is_exact:
        study.diagnostics.warn(
            "Some amounts in the plan do not grow as its pensions do, so its cost never quite "
            f"settles. These figures are of those hired in {study.first_year + year}."
        )
    elif run.year > _SOON:
        study.diagnostics.note(
            f"Some rates, such as improving mortality, change until {study.first_year + run.year}. "
            "These figures are on the last of them."
        )


def outcome_of(settled: Settled, funding: Funding, method: Method, liability: float) -> Outcome:
    if method.pays_when_due:
        return Outcome(0.0, settled.growth)
    if not isinstance(method, Conventional):
        # Each period reaches its objective, but evenly only on a base that keeps pace.
        if abs(settled.run.growth_of(settled.values.base) - settled.growth) < ALIKE:
            return Outcome(liability, 0.0)
        settled.study.diagnostics.note(
            "The target method's base does not grow as the plan does, so its cost and fund rise "
            "and fall with each period, and have no ultimate figure."
        )
        return Outcome(math.nan, 0.0)
    fund, factor = liability, 0.0
    if isinstance(method, Aggregate):
        fund, factor = _aggregate_outcome(settled, funding, method)
    if method.amortization is None:
        return Outcome(fund, factor)
    kept = method.amortization.ultimate_factor(settled.run, settled.values)
    if kept > settled.growth - ALIKE:
        left = float(_rolled(settled, funding).costs[settled.year].in_layers[0])
        if not left:
            return Outcome(fund, factor)
        fund = max(fund - left, 0.0) if kept < settled.growth + ALIKE else math.nan
    return Outcome(fund, max(factor, kept))


def _aggregate_outcome(settled: Settled, funding: Funding, method: Aggregate) -> Outcome:
    """Trowbridge's Demonstration II, with growth."""
    benefits, values = settled.values.of_benefits(1), settled.values
    if method.request.in_perpetuity:
        to_fund = benefits / settled.net_discount
        annuity = 1 / (1 - settled.run.growth_of(values.base) / settled.run.interest)
    else:
        to_fund, annuity = method.to_fund(values), method.annuity(values)
    factor = settled.run.interest * (1 - 1 / annuity)
    if factor > settled.growth + ALIKE:
        return Outcome(math.nan, factor)
    if factor > settled.growth - ALIKE:
        # The general average premium never changes, so the fund is what it has led to.
        then = _rolled(settled, funding).costs[settled.year]
        base = settled.projections.actual.columns[values.base][settled.year]
        cost = float(then.normal_cost[0] / base) * values.now(values.base)
        return Outcome(max((benefits - cost) / settled.net_discount, 0.0), factor)
    fund = (to_fund - annuity * benefits) / (1 - annuity * settled.net_discount)
    return Outcome(fund, factor)


def _rolled(settled: Settled, funding: Funding) -> Conventional:
    """The method after a forecast on the assumptions, for when the start is never forgotten."""
    study = settled.study
    method = method_of(funding, study.reader, 1, FROM_HIRE)
    roll = Roll(method, funding, study.interest_seen, opening_fund(funding, trials=1))
    for interest in study.interest.by_year(0, settled.year + 1):
        roll.advance(settled.projections, np.array([interest]), paid_share=1.0)
    assert isinstance(method, Conventional)
    return method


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
        warnings=tuple(study.diagnostics.warnings),
        notes=tuple(study.diagnostics.notes),
        _files=study.diagnostics.files,
    )


def _yardstick(settled: Settled, funding: Funding) -> str:
    """The base that costs settle as a share of: payroll, if pensions keep pace with that."""
    keeps_pace = math.isclose(settled.run.growth_of("payroll"), settled.growth)
    is_wanted = funding.base == "payroll" or settled.run.follows_pay
    if is_wanted and keeps_pace and settled.values.now("payroll"):
        return "payroll"
    if funding.base == "payroll":
        settled.study.diagnostics.note(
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
        study.diagnostics.warn("Expenses outgrow the plan in the long run, and are left out.")
    return float(sum(amount for amount, factor in parts if abs(factor - settled.growth) < ALIKE))


def _row(settled: Settled, funding: Funding, base: str, expenses: float) -> tuple[object, ...]:
    heading = (funding.method, CLASSES[funding.method], base)
    if reason := divergence(funding, settled.run):
        settled.study.diagnostics.note(reason)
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
    diagnostics, scenario = settled.study.diagnostics, settled.study.scenario
    if not (funding.amortization_years or funding.amortization_share):
        diagnostics.note(
            "With no amortization_years, a first unfunded liability is taken as paid off."
        )
    if scenario.experience.model_fields_set or dict(funding) != dict(scenario.funding):
        diagnostics.note(
            "These are the costs that each method requires when the assumptions hold. "
            "[experience], smoothing, a lag, bounds on the rate and paid_share are not applied."
        )
    if funding.assets > settled.projections.actual.columns["liability_complete"][0]:
        diagnostics.warn(
            "The assets already pay for every benefit for ever. With no refunds, the fund only "
            "grows, and never comes down to these figures."
        )

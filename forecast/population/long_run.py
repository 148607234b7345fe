"""The group once every assumed rate has reached its last value, and so grows evenly for ever."""

from dataclasses import dataclass
from typing import Final

import numpy as np

from forecast.arrays import Floats
from forecast.inputs.census import EARLIEST_HIRE
from forecast.inputs.members import MemberInputs
from forecast.inputs.rates import AGES, Rates
from forecast.population.basis import Basis
from forecast.population.columns import Columns
from forecast.population.group import Group
from forecast.population.model import Model
from forecast.population.outlook import columns_of
from forecast.population.roll import roll_actives
from forecast.population.totals import FIELDS, named

_COUNTS: Final = ("actives", "deferred", "retired", "pv_actives")
_PAY: Final = ("payroll", "pv_payroll")
_ROUNDING: Final = 1e-12
# A shrinking group can go for years without hiring, so its hires are followed one year at a time
# until what is left no longer counts.
_YEARS_FOLLOWED: Final = 1000


@dataclass(frozen=True)
class LongRun:
    """Yearly factors, such as 1.06, that hold from `year` on."""

    year: int
    career: int  # nobody works for longer
    interest: float
    headcount: float  # 0 where hiring has stopped
    wages: float
    pensions: float  # of one entrant over last year's: they move with wages, or not at all

    def growth_of(self, name: str) -> float:
        """Of a field or column."""
        if name in _COUNTS:
            return self.headcount
        return self.headcount * (self.wages if name in _PAY else self.pensions)

    def diverges(self, name: str) -> bool:
        """Whether this flow has no present value in perpetuity."""
        return self.growth_of(name) > self.interest - _ROUNDING

    def rows_to_settle(self, year: int) -> int:
        """From `year`, enough that the last row's actives were all hired in the long run."""
        return max(self.year - year, 0) + self.career + 2


def long_run_of(inputs: MemberInputs) -> LongRun:
    basis = inputs.assumed
    rates = [inputs.cola, *(value for value in vars(basis).values() if isinstance(value, Rates))]
    year = max(1, *(rate.first_year + len(rate.values) for rate in rates))
    if basis.entrants is not None:
        year = max(year, *basis.entrants["year"])
    interest, headcount, wages = (
        1 + float(rate.by_year(year, year + 1)[0])
        for rate in (basis.interest, basis.headcount_growth, basis.wage_growth)
    )
    career = max(0, basis.retirement_age - EARLIEST_HIRE)
    return LongRun(year, career, interest, headcount, wages, wages if inputs.plan.uses_pay else 1.0)


def _one_entrant(group: Group, model: Model, basis: Basis, years: range) -> Floats:
    """By year, the totals of one life who is hired in the first of `years`."""
    assert model.hiring is not None
    one = model.hiring.one_entrant_each(np.array([years.start]), model.wages_for(group))
    accounts = np.zeros(years.start + 1, dtype=np.int64)
    totals: Floats = roll_actives(one, accounts, model.provisions_for(group), basis, years)[0]
    return totals


def stable_columns(group: Group, model: Model, run: LongRun, year: int, actives: float) -> Columns:
    """The row in `year` of a group of this many `actives` that has always grown as in `run`.

    Those with n years since hire are this year's entrants n years on, scaled back by the growth.
    """
    years = range(year, year + AGES)
    growth = np.array([run.growth_of(name) for name in FIELDS])
    scaled_back = growth ** -np.arange(AGES)[:, None]

    def stable(basis: Basis) -> Floats:
        cohort = _one_entrant(group, model, basis, years)
        now = np.where(cohort != 0, cohort * scaled_back, 0.0).sum(0)
        return np.array([np.zeros((2, len(FIELDS))), [now, now * growth]])

    totals = stable(model.basis)
    covered = None if model.covered_basis is None else stable(model.covered_basis)
    scale = actives / named(totals)["actives"][1, 0]
    columns = columns_of(totals, covered, model, year)
    return {name: scale * values[:1] for name, values in columns.items()}


def perpetuity_columns(columns: Columns, group: Group, model: Model, run: LongRun) -> Columns:
    """Present values for the members and everyone yet to be hired. Infinite if they diverge.

    `columns` is the group's outlook, which has at least `run.rows_to_settle` rows.
    """
    discount = model.basis.discount[AGES + group.year :][: len(columns["actives"])]
    at_end = columns["benefits_year_end"]
    flows = {name: columns[name] for name in ("payroll", "actives")}
    flows["benefits"] = columns["benefits"] - at_end + discount * at_end
    later = _later_entrants(columns, group, model, run)
    found = {}
    for name, by_year in flows.items():
        values = np.full(len(by_year), columns[f"pv_{name}"][-1] + later.get(name, 0.0))
        for row in reversed(range(len(values) - 1)):
            values[row] = by_year[row] + discount[row] * values[row + 1]
        found[f"open_pv_{name}"] = values
    everything = found["open_pv_benefits"]
    inactive = columns["liability_deferred"] + columns["liability_retired"]
    return found | {
        "liability_complete": everything,
        "liability_active_complete": everything - inactive,
        "normal_cost_complete": np.zeros(len(everything)),
    }


def hiring_swing(entrants: Floats, group: Group, model: Model, run: LongRun, years: int) -> float:
    """The range of a career's yearly hires over their mean, growth aside, `years` after `entrants`.

    It is nil for a group that has settled. `entrants` has at least `run.rows_to_settle` rows.
    """
    career = range(run.year, run.year + run.career + 1)
    staying = named(_one_entrant(group, model, model.basis, career))["actives"]
    hires = _hires(entrants[-len(career) :], staying, run.headcount, years)[-len(career) :]
    even = hires / run.headcount ** np.arange(len(career))
    return float(np.ptp(even) / even.mean())


def _later_entrants(columns: Columns, group: Group, model: Model, run: LongRun) -> dict[str, float]:
    """The present values, in the last row, of those who are hired after it."""
    if model.hiring is None or not run.headcount or not columns["actives"][-1]:
        return {}
    year = group.year + len(columns["actives"]) - 1
    entrant = named(_one_entrant(group, model, model.basis, range(year, year + run.career + 1)))
    staying = entrant["actives"]
    cutoff = _YEARS_FOLLOWED if run.headcount < 1 else 0
    hires = _hires(columns["entrants"][-len(staying) :], staying, run.headcount, cutoff)
    values = {}
    for name in ("benefits", "payroll", "actives"):
        each = run.growth_of(name) / run.headcount / run.interest
        hired = np.inf if run.diverges(name) else _pv_hires(hires, cutoff, staying, each, run)
        values[name] = float(entrant[f"pv_{name}"][0]) * hired
    return values


def _hires(recent: Floats, staying: Floats, growth: float, years: int) -> Floats:
    """`recent` hires, and then those of `years` more. `staying` is by years since hire."""
    hires, weights = np.concatenate([recent, np.zeros(years)]), staying[::-1].copy()
    for first in range(years):
        last_year, this_year = (hires[row : row + len(weights)] for row in (first, first + 1))
        this_year[-1] = max(0.0, float((growth * last_year - this_year) @ weights))
    return hires


def _pv_hires(hires: Floats, cutoff: int, staying: Floats, each: float, run: LongRun) -> float:
    """The sum of later years' hires, the nth times `each` to the n.

    After `cutoff` years they just make up the headcount. So their years of service are worth the
    headcount's, less those of the members hired by then: that is exact, however uneven the hiring.
    """
    span = len(staying)
    known = hires[span:] @ each ** np.arange(1, cutoff + 1)
    remaining = np.convolve(hires[-span:], staying)[span - 1 :]
    weights = each ** np.arange(span)
    headcount = remaining[0] / (1 - each * run.headcount)
    return float(known + each**cutoff * (headcount - remaining @ weights) / (staying @ weights))

"""The continuous model's totals at a time, each an integral over age.

Numbers in parentheses are the equations of Bowers, Hickman and Nesbitt (1976). A cohort is named by
the time at which it retires, so those aged x at time t are cohort t + r - x.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecast.analysis.continuous.accrual import Accrual, AccrualName, build_accrual
from forecast.analysis.continuous.checks import Function, UserFunction
from forecast.analysis.continuous.quadrature import (
    Piecewise,
    build_gauss_rule,
    build_yearly_edges,
    concatenate,
    fit,
)
from forecast.core.arrays import Floats
from forecast.core.errors import InputError


@dataclass(frozen=True)
class Terms:
    """The model's validated arguments. The four rates are forces."""

    entry_age: float
    retirement_age: float
    last_age: float
    interest: float
    member_growth: float
    pay_growth: float
    pension_increase: float
    pension_share: float
    survivorship: UserFunction
    pay_scale: UserFunction
    member_index: UserFunction
    pay_index: UserFunction
    pension_index: UserFunction


class Totals(NamedTuple):
    """The plan's cash flows and present values, each by time."""

    benefits: Floats
    pv_benefits_active: Floats
    pv_benefits_retired: Floats
    normal_cost: Floats
    pv_normal_costs: Floats
    liability_active: Floats
    liability_retired: Floats

    @property
    def pv_benefits(self) -> Floats:
        """The present value of future benefits (PVFB)."""
        return self.pv_benefits_active + self.pv_benefits_retired

    @property
    def liability(self) -> Floats:
        """The accrued liability."""
        return self.liability_active + self.liability_retired


class _Growth:
    """Steady growth multiplied by users' indices, by cohort.

    Each year is fitted separately and cached, so that no figure depends on earlier calls.
    """

    def __init__(self, force: float, *indices: UserFunction) -> None:
        self._force = force
        self._indices = [index for index in indices if index.function is not None]
        self._years: dict[int, Piecewise] = {}
        self._cached_span: tuple[range, Piecewise | None] = range(0), None

    def edges(self, first: float, last: float) -> Floats:
        """Return the cohorts from `first` to `last` at which the growth may have a jump or kink."""
        if not self._indices:
            return np.empty(0)
        edges = self._fit_span(first, last).edges
        return edges[(edges >= first) & (edges <= last)]

    def build_rule(self, at_birth: float, ages: Floats) -> tuple[Floats, Floats]:
        """Return quadrature points over `ages`, and weights that include the growth.

        `at_birth` is the cohort that is aged 0.
        """
        first, last = at_birth - ages[-1], at_birth - ages[0]
        if self._indices:
            ages = np.union1d(ages, (at_birth - self.edges(first, last)).clip(ages[0], ages[-1]))
        points, weights = build_gauss_rule(ages)
        cohorts = at_birth - points
        if self._indices:
            weights = weights * self._fit_span(first, last).evaluate_rows(cohorts)
        return points, weights * np.exp(self._force * cohorts)

    def at(self, cohorts: Floats) -> Floats:
        """Return the growth factor of each cohort."""
        steady: Floats = np.exp(self._force * cohorts)
        if not self._indices:
            return steady
        return steady * self._fit_span(cohorts.min(), cohorts.max()).evaluate_after(cohorts)

    def _fit_span(self, first: float, last: float) -> Piecewise:
        years = range(math.floor(first), math.floor(last + 1e-10) + 1)
        known, span = self._cached_span
        if span is None or years[0] not in known or years[-1] not in known:
            if known and years.start <= known.stop and known.start <= years.stop:
                years = range(min(years.start, known.start), max(years.stop, known.stop))
            span = concatenate([self._fit_year(year) for year in years])
            self._cached_span = years, span
        return span

    def _fit_year(self, year: int) -> Piecewise:
        if year not in self._years:
            name = " or ".join(index.name for index in self._indices)
            self._years[year] = fit(self._product, np.array([year, year + 1.0]), name)
        return self._years[year]

    def _product(self, cohorts: Floats) -> Floats:
        return np.asarray(np.prod([index(cohorts) for index in self._indices], axis=0))


class Valuation:
    """Values the plan at any time, from functions that are fitted once."""

    def __init__(self, terms: Terms, accrual: AccrualName | Function) -> None:
        self.terms = terms
        retirement = terms.retirement_age
        working = build_yearly_edges(terms.entry_age, retirement)
        self._retiring = terms.survivorship.at(retirement)
        self._new_pensions = self._retiring * terms.pay_scale.at(retirement) * terms.pension_share
        self._members = _Growth(terms.member_growth, terms.member_index)
        self._pensions = _Growth(
            terms.member_growth + terms.pay_growth, terms.member_index, terms.pay_index
        )
        self._pay = fit(self._pay_at, working, "pay_scale or survivorship")
        if self._pay.integral_from_start().ends()[-1] <= 0:
            raise InputError("pay_scale is 0 at every working age. Give the pay at each age.")
        self.accrual = build_accrual(accrual, working, self._career_pay, self._discounted_lives)
        # The least size spares the far tail of a life table, which may be all rounding.
        retired = build_yearly_edges(retirement, terms.last_age)
        self._paid = fit(self._paid_at, retired, "survivorship or pension_index", least_size=1e-3)
        discounted = fit(self._discounted_paid, self._paid.edges, "survivorship or pension_index")
        self._future_payments = discounted.integral_to_end()
        self._annuity = float(self._future_payments.starts()[0])
        self._working = working if self.accrual is None else self.accrual.share.edges

    def payroll(self, times: Floats) -> Floats:
        """Return the annual rate of payroll (4), by time."""
        terms = self.terms
        rules = (
            self._members.build_rule(time + terms.retirement_age, self._pay.edges) for time in times
        )
        base = np.array(
            [np.vdot(weights, self._pay.evaluate_rows(ages)) for ages, weights in rules]
        )
        return np.asarray(base * np.exp(terms.pay_growth * times) * terms.pay_index(times))

    def benefits(self, times: Floats) -> Floats:
        """Return the annual rate of benefit payments (26), by time."""
        return np.array([self._new_pensions * self._retired(time)[0] for time in times])

    def totals(self, times: Floats) -> Totals:
        """Return the benefit payments, present values, normal cost and liability, by time."""
        return Totals(*(self._new_pensions * np.array([self._totals(time) for time in times])).T)

    def find_breakpoints(self, end: float) -> Floats:
        """Return the whole years from 0 to `end`, and the times when a flow may jump or kink."""
        terms = self.terms
        ages = np.array([terms.entry_age, terms.retirement_age, terms.last_age])
        if self.accrual is not None:
            ages = np.union1d(ages, self.accrual.jump_ages)
        offsets = ages - terms.retirement_age
        cohorts = self._pensions.edges(-offsets[-1], end - offsets[0])
        found = np.add.outer(cohorts, offsets).round(10)
        return np.union1d(build_yearly_edges(0.0, end), found[(found > 0) & (found < end)])

    def _totals(self, time: float) -> tuple[float, ...]:
        """Return the fields of `Totals` at one time, per unit of new pensions at time 0."""
        benefits, retired = self._retired(time)
        ages, weights = self._pensions.build_rule(time + self.terms.retirement_age, self._working)
        values = weights * self._deferred_annuity(ages)
        active = float(values.sum())  # (28)
        if self.accrual is None:
            return benefits, active, retired, benefits, active + retired, 0.0, 0.0
        share = self.accrual.share.evaluate_rows(ages)
        spread = float(np.vdot(values, self.accrual.density.evaluate_rows(ages)))  # (33)
        normal_cost = spread + self._single_premiums(time, self.accrual)
        pv_normal_costs = float(np.vdot(values, 1 - share))  # (47)
        liability_active = float(np.vdot(values, share))  # (37)
        return benefits, active, retired, normal_cost, pv_normal_costs, liability_active, retired

    def _retired(self, time: float) -> tuple[float, float]:
        """Return the benefit payments (26) and the retirees' PVFB, the second term of (28)."""
        terms = self.terms
        ages, weights = self._pensions.build_rule(
            time + terms.retirement_age, self._future_payments.edges
        )
        years = ages - terms.retirement_age
        paid = self._paid.evaluate_rows(ages) * np.exp(terms.pension_increase * years)
        future = self._future_payments.evaluate_rows(ages) * np.exp(terms.interest * years)
        return float(np.vdot(weights, paid)), float(np.vdot(weights, future))

    def _single_premiums(self, time: float, accrual: Accrual) -> float:
        """Return the part of the normal cost (33) that arises where M(x) jumps."""
        if not accrual.jumps.size:
            return 0.0
        growth = self._pensions.at(time + (self.terms.retirement_age - accrual.jump_ages))
        return float(np.vdot(growth * self._deferred_annuity(accrual.jump_ages), accrual.jumps))

    def _deferred_annuity(self, ages: Floats) -> Floats:
        """Return the annuity's value by age, per member who will survive to retirement."""
        return self._annuity * self._accumulate(self.terms.interest, ages)

    def _pay_at(self, ages: Floats) -> Floats:
        return self.terms.survivorship(ages) * self.terms.pay_scale(ages)

    def _career_pay(self, ages: Floats) -> Floats:
        # An index would make M(x) differ by cohort, so only the steady growth is foreseen.
        return self.terms.pay_scale(ages) * self._accumulate(self.terms.pay_growth, ages)

    def _discounted_lives(self, ages: Floats) -> Floats:
        return self.terms.survivorship(ages) * self._accumulate(-self.terms.interest, ages)

    def _paid_at(self, ages: Floats) -> Floats:
        return self.terms.survivorship(ages) / self._retiring * self.terms.pension_index(ages)

    def _discounted_paid(self, ages: Floats) -> Floats:
        net_force = self.terms.pension_increase - self.terms.interest
        return self._paid(ages) * self._accumulate(net_force, ages)

    def _accumulate(self, force: float, ages: Floats) -> Floats:
        """Return the value at `ages` of 1 at retirement age, at this force."""
        return np.exp(force * (ages - self.terms.retirement_age))

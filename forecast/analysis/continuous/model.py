"""The public class: it checks its arguments and lays out its answers. See docs/continuous.md."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from forecast.analysis.continuous import checks
from forecast.analysis.continuous.accrual import AccrualName
from forecast.analysis.continuous.checks import Checked, Function
from forecast.analysis.continuous.fund import AmortizationYears, Contributions, fund_path
from forecast.analysis.continuous.quadrature import yearly_edges
from forecast.analysis.continuous.values import Terms, Valuation
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.scenario.schema.values import GROWTH, PAY_SHARE


@dataclass(frozen=True, kw_only=True)
class ContinuousModel:
    """A plan with one entry age, one retirement age and a pension on final pay.

    Time is in years from time 0, and every flow is a yearly rate at an instant. A force is
    compounded continuously: for 6% a year, give `math.log(1.06)`. Functions take and return one
    plain number, and may have kinks and jumps.

    entry_age, retirement_age, last_age: nobody lives beyond the last.
    survivorship: l(x). At retirement age, it is the number who retire a year at time 0.
    pension_share: the first pension, as a share of final pay.
    accrual: M(x), the share of a pension's value that is funded by age x, or a method's name.
    pay_scale: s(x), the pay at age x at time 0. Left out, it is 1.
    member_index: by the time at which members retire. It multiplies their steady growth.
    pay_index: by time, and 1 at time 0. It multiplies the steady growth of pay.
    pension_index: by age, and 1 at retirement. It multiplies the steady increase of a pension.
    """

    entry_age: float
    retirement_age: float
    last_age: float
    survivorship: Function
    force_of_interest: float
    pension_share: float
    accrual: AccrualName | Function
    pay_scale: Function | None = None
    force_of_member_growth: float = 0.0
    force_of_pay_growth: float = 0.0
    force_of_pension_increase: float = 0.0
    member_index: Function | None = None
    pay_index: Function | None = None
    pension_index: Function | None = None
    _valuation: Valuation = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        terms = _terms(self)
        _check_functions(terms)
        object.__setattr__(self, "_valuation", Valuation(terms, self.accrual))

    def values(self, times: float | Iterable[float]) -> pl.DataFrame:
        """Payroll, benefits, present values, normal cost and liability: a row for each time."""
        with np.errstate(over="ignore", invalid="ignore"):  # _finite reports these
            return pl.DataFrame(_columns(self._valuation, checks.times(times)), nan_to_null=True)

    def fund(
        self,
        times: float | Iterable[float],
        *,
        assets: float,
        contributions: Contributions,
        amortization_years: AmortizationYears | None = None,
        initial_liability: float | None = None,
    ) -> pl.DataFrame:
        """The columns of `values`, with `assets`, `contributions` and `unfunded`.

        assets: the fund at time 0.
        contributions: "normal_cost", which also pays off the opening unfunded liability over
            `amortization_years`; "aggregate", which pays off any `initial_liability` that way and
            spreads the rest; or a function of time and assets that returns a yearly rate.
        amortization_years: a number, or "interest_only".
        """
        when = checks.times(times)
        if when.min() < 0:
            raise InputError(f"times: {when.min():g} is before the fund opens. Give 0 or later.")
        opening = checks.number("assets", assets)
        with np.errstate(over="ignore", invalid="ignore"):
            columns = _columns(self._valuation, when)
            path, paid = fund_path(
                self._valuation, when, opening, contributions, amortization_years, initial_liability
            )
        columns |= _finite(assets=path, contributions=paid, unfunded=columns["liability"] - path)
        return pl.DataFrame(columns, nan_to_null=True)


def _terms(model: ContinuousModel) -> Terms:
    entry, retirement, last = checks.ages(model.entry_age, model.retirement_age, model.last_age)
    if not callable(model.survivorship):
        raise InputError(f"survivorship is {model.survivorship!r}. Give a function of age.")
    return Terms(
        entry_age=entry,
        retirement_age=retirement,
        last_age=last,
        interest=checks.number("force_of_interest", model.force_of_interest, GROWTH),
        member_growth=_force(model, "force_of_member_growth", "member_index"),
        pay_growth=_force(model, "force_of_pay_growth", "pay_index"),
        pension_increase=_force(model, "force_of_pension_increase", "pension_index"),
        pension_share=checks.number("pension_share", model.pension_share, PAY_SHARE),
        survivorship=Checked("survivorship", model.survivorship),
        pay_scale=Checked("pay_scale", model.pay_scale),
        member_index=Checked("member_index", model.member_index),
        pay_index=Checked("pay_index", model.pay_index),
        pension_index=Checked("pension_index", model.pension_index),
    )


def _force(model: ContinuousModel, name: str, index: str) -> float:
    if callable(value := getattr(model, name)):
        raise InputError(f"{name} is a function. Give a number, or give the level as {index}.")
    return checks.number(name, value, GROWTH)


def _check_functions(terms: Terms) -> None:
    retirement = terms.retirement_age
    lives = terms.survivorship.require_positive(retirement, "Let some reach retirement_age.")
    ages = np.union1d(yearly_edges(terms.entry_age, terms.last_age), [retirement])
    mend = "Give the number still alive and in the plan, not a rate of death."
    terms.survivorship.require_monotone(ages, -1, lives, mend)
    terms.pay_scale.require_positive(
        retirement, "Give the final pay, on which the pension is based."
    )
    # These also catch a function that returns a rate of growth in place of a level.
    mend = "Give a level, not a rate of growth, and divide it by its value there."
    terms.pay_index.require_one(0.0, mend)
    terms.pension_index.require_one(retirement, mend)
    if terms.member_index.at(0.0):
        terms.member_index.require_one(0.0, f"{mend} It may also be 0, if nobody retires then.")


def _columns(valuation: Valuation, times: Floats) -> dict[str, Floats]:
    totals = valuation.totals(times)
    annuity = np.full_like(times, np.nan)
    np.divide(totals.pv_normal_costs, totals.normal_cost, out=annuity, where=totals.normal_cost > 0)
    amounts = _finite(
        time=times,
        payroll=valuation.payroll(times),
        benefits=totals.benefits,
        pv_benefits=totals.pv_benefits,
        pv_benefits_active=totals.pv_benefits_active,
        pv_benefits_retired=totals.pv_benefits_retired,
        normal_cost=totals.normal_cost,
        pv_normal_costs=totals.pv_normal_costs,
        liability=totals.liability,
        liability_active=totals.liability_active,
        liability_retired=totals.liability_retired,
    )
    return amounts | {"mean_temporary_annuity": annuity}


def _finite(**columns: Floats) -> dict[str, Floats]:
    for name, column in columns.items():
        if not np.isfinite(column).all():
            raise InputError(
                f"times: {name} grows too large to hold. Ask for nearer times, or check the forces."
            )
    return columns

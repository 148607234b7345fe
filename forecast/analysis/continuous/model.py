"""The public continuous model: it validates its arguments and tabulates its results."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from forecast.analysis.continuous import checks
from forecast.analysis.continuous.accrual import AccrualName
from forecast.analysis.continuous.checks import Function, UserFunction
from forecast.analysis.continuous.fund import AmortizationYears, Contributions, project_fund
from forecast.analysis.continuous.quadrature import build_yearly_edges
from forecast.analysis.continuous.values import Terms, Valuation
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.scenario.schema.values import GROWTH, PAY_SHARE


@dataclass(frozen=True, kw_only=True)
class ContinuousModel:
    """The continuous pension funding model of Bowers, Hickman and Nesbitt (1976).

    The plan has one entry age, one retirement age and a pension based on final pay. Time is in
    years from time 0, and every cash flow is an annual rate at an instant. A force is compounded
    continuously: for 6% a year, give ``math.log(1.06)``. A function takes and returns one plain
    number, and may have kinks and jumps.

    Every parameter is a keyword, and is kept as a read-only attribute. To vary a model, use
    `dataclasses.replace`.

    Parameters
    ----------
    entry_age, retirement_age, last_age : float
        In ascending order. Nobody lives beyond the last.
    survivorship : callable
        l(x), the number alive and in the plan at age x. At retirement age, it is the number who
        retire per year at time 0.
    force_of_interest : float
        Both the discount rate and the fund's return, as a force.
    pension_share : float
        The initial pension, as a share of final pay.
    accrual : str or callable
        M(x), the share of a pension's value that is funded by age x; or one of
        ``"pay_as_you_go"``, ``"terminal"``, ``"unit_credit"``, ``"entry_age"`` and ``"initial"``.
    pay_scale : callable, optional
        s(x), the pay at age x at time 0. The default is 1.
    force_of_member_growth, force_of_pay_growth, force_of_pension_increase : float, default 0
        The steady growth of the number of members, of pay, and of a pension in payment.
    member_index : callable, optional
        A multiplier of the number of members, by the time at which they retire. It is 1 at time 0,
        or 0 if nobody retires then.
    pay_index : callable, optional
        A multiplier of pay, by time. It is 1 at time 0.
    pension_index : callable, optional
        A multiplier of a pension in payment, by age. It is 1 at retirement age.

    Raises
    ------
    InputError
        If a number is out of range, or a function fails or returns an impossible value.

    Examples
    --------
    One member retires each year on half of a pay of 1, and lives exactly 15 years more. With no
    interest, the normal cost equals the benefit payments of 15 x 0.5:

    >>> import forecast
    >>> model = forecast.ContinuousModel(
    ...     entry_age=35, retirement_age=65, last_age=80, survivorship=lambda age: 1,
    ...     force_of_interest=0, pension_share=0.5, accrual="entry_age",
    ... )
    >>> round(model.values(0)["normal_cost"].item(), 6)
    7.5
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
        terms = _check_terms(self)
        _check_functions(terms)
        object.__setattr__(self, "_valuation", Valuation(terms, self.accrual))

    def values(self, times: float | Iterable[float]) -> pl.DataFrame:
        """Value the plan at each of the given times.

        Parameters
        ----------
        times : float or iterable of float
            Years from time 0, in any order. They may be negative.

        Returns
        -------
        polars.DataFrame
            A row for each `time`, with `payroll`, `benefits`, `pv_benefits` (PVFB), `normal_cost`,
            `pv_normal_costs`, `liability` (AAL) and `mean_temporary_annuity`. The PVFB and the
            liability are also split into ``_active`` and ``_retired`` parts.

        Raises
        ------
        InputError
            If a time is not a number within 1,000 years of time 0, or a value overflows.

        Examples
        --------
        Pensions are worth 7.5 at retirement. The 30 actives have on average funded half of that,
        and the 15 retirees have half of it still to be paid:

        >>> import forecast
        >>> model = forecast.ContinuousModel(
        ...     entry_age=35, retirement_age=65, last_age=80, survivorship=lambda age: 1,
        ...     force_of_interest=0, pension_share=0.5, accrual="entry_age",
        ... )
        >>> values = model.values(0).select("liability_active", "liability_retired")
        >>> [round(value, 6) for value in values.row(0)]
        [112.5, 56.25]
        """
        with np.errstate(over="ignore", invalid="ignore"):  # _check_finite reports these
            return pl.DataFrame(
                _compute_columns(self._valuation, checks.check_times(times)), nan_to_null=True
            )

    def fund(
        self,
        times: float | Iterable[float],
        *,
        assets: float,
        contributions: Contributions,
        amortization_years: AmortizationYears | None = None,
        initial_liability: float | None = None,
    ) -> pl.DataFrame:
        """Project the fund under a contribution rule.

        Parameters
        ----------
        times : float or iterable of float
            Years from time 0, in any order. None may be negative.
        assets : float
            The assets at time 0.
        contributions : {"normal_cost", "aggregate"} or callable
            ``"normal_cost"`` pays the normal cost, and amortizes the opening unfunded liability.
            ``"aggregate"`` amortizes any `initial_liability`, and spreads the rest of the cost over
            future normal costs. A function takes the time and the assets, and returns the annual
            contribution.
        amortization_years : float or "interest_only", optional
            The amortization period, with level payments. It is required with ``"normal_cost"`` or
            an `initial_liability`, and is not accepted otherwise.
        initial_liability : float, optional
            With ``"aggregate"``, the frozen initial liability that is amortized separately.

        Returns
        -------
        polars.DataFrame
            The columns of `values`, with `assets`, `contributions` and `unfunded`, which is the
            liability less the assets.

        Raises
        ------
        InputError
            If an argument is invalid or does not apply to the rule, or the fund cannot be
            projected accurately to the last time.

        Examples
        --------
        With no interest, an unfunded liability of 168.75 is amortized in a straight line:

        >>> import forecast
        >>> model = forecast.ContinuousModel(
        ...     entry_age=35, retirement_age=65, last_age=80, survivorship=lambda age: 1,
        ...     force_of_interest=0, pension_share=0.5, accrual="entry_age",
        ... )
        >>> fund = model.fund([0, 5], assets=0, contributions="normal_cost", amortization_years=15)
        >>> fund["unfunded"].round(6).to_list()
        [168.75, 112.5]
        """
        when = checks.check_times(times)
        if when.min() < 0:
            raise InputError(f"times: {when.min():g} is before the fund opens. Give 0 or later.")
        opening = checks.check_number("assets", assets)
        with np.errstate(over="ignore", invalid="ignore"):
            columns = _compute_columns(self._valuation, when)
            path, contributed = project_fund(
                self._valuation, when, opening, contributions, amortization_years, initial_liability
            )
        columns |= _check_finite(
            assets=path, contributions=contributed, unfunded=columns["liability"] - path
        )
        return pl.DataFrame(columns, nan_to_null=True)


def _check_terms(model: ContinuousModel) -> Terms:
    entry, retirement, last = checks.check_ages(
        model.entry_age, model.retirement_age, model.last_age
    )
    if not callable(model.survivorship):
        raise InputError(f"survivorship is {model.survivorship!r}. Give a function of age.")
    return Terms(
        entry_age=entry,
        retirement_age=retirement,
        last_age=last,
        interest=checks.check_number("force_of_interest", model.force_of_interest, GROWTH),
        member_growth=_check_force(model, "force_of_member_growth", "member_index"),
        pay_growth=_check_force(model, "force_of_pay_growth", "pay_index"),
        pension_increase=_check_force(model, "force_of_pension_increase", "pension_index"),
        pension_share=checks.check_number("pension_share", model.pension_share, PAY_SHARE),
        survivorship=UserFunction("survivorship", model.survivorship),
        pay_scale=UserFunction("pay_scale", model.pay_scale),
        member_index=UserFunction("member_index", model.member_index),
        pay_index=UserFunction("pay_index", model.pay_index),
        pension_index=UserFunction("pension_index", model.pension_index),
    )


def _check_force(model: ContinuousModel, name: str, index: str) -> float:
    if callable(value := getattr(model, name)):
        raise InputError(f"{name} is a function. Give a number, or give the level as {index}.")
    return checks.check_number(name, value, GROWTH)


def _check_functions(terms: Terms) -> None:
    retirement = terms.retirement_age
    lives = terms.survivorship.require_positive(retirement, "Let some reach retirement_age.")
    ages = np.union1d(build_yearly_edges(terms.entry_age, terms.last_age), [retirement])
    fix = "Give the number still alive and in the plan, not a rate of death."
    terms.survivorship.require_monotone(ages, -1, lives, fix)
    terms.pay_scale.require_positive(
        retirement, "Give the final pay, on which the pension is based."
    )
    # These also catch a function that returns a rate of growth in place of a level.
    fix = "Give a level, not a rate of growth, and divide it by its value there."
    terms.pay_index.require_one(0.0, fix)
    terms.pension_index.require_one(retirement, fix)
    if terms.member_index.at(0.0):
        terms.member_index.require_one(0.0, f"{fix} It may also be 0, if nobody retires then.")


def _compute_columns(valuation: Valuation, times: Floats) -> dict[str, Floats]:
    totals = valuation.totals(times)
    annuity = np.full_like(times, np.nan)
    np.divide(totals.pv_normal_costs, totals.normal_cost, out=annuity, where=totals.normal_cost > 0)
    amounts = _check_finite(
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


def _check_finite(**columns: Floats) -> dict[str, Floats]:
    for name, column in columns.items():
        if not np.isfinite(column).all():
            raise InputError(
                f"times: {name} grows too large to hold. Ask for nearer times, or check the forces."
            )
    return columns

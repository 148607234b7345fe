"""Cash flow matching (dedication): the cheapest portfolio that meets the early net outflows.

On each date, the bond payments and the cash carried forward must meet the net outflow, and the
remainder is carried to the next date. The cost is that of the bonds plus the initial cash.
"""

from bisect import bisect_left, bisect_right
from datetime import date
from typing import Final, NamedTuple

import numpy as np
import polars as pl

from forecast.analysis.liquidity.months import Columns, list_month_starts
from forecast.analysis.study import Study
from forecast.core.arrays import Floats
from forecast.core.errors import InputError
from forecast.funding.methods.registry import get_method_class
from forecast.inputs.fund.bonds import PAR, Bond, add_months, read_bonds
from forecast.scenario.schema.funding import SHARE_AT_START
from forecast.scenario.schema.liquidity import Match
from forecast.scenario.schema.rates import iter_numbers
from forecast.scenario.schema.values import GROWTH
from forecast.tabular.source import build_source


class Dedication(NamedTuple):
    """The linear program for a dedicated portfolio."""

    due: Floats  # by date; a net inflow is negative
    payments: Floats  # by date and bond, for 1 of face value
    prices: Floats  # by bond, for 1 of face value
    available: Floats  # by bond: the most face value that can be bought
    growth: Floats  # of cash, from each date to the next
    carry_limits: Floats  # the most cash that can be carried from each date to the next

    @property
    def discount_factors(self) -> Floats:
        """The initial cash that grows to 1 by each date."""
        return np.cumprod(np.append(1.0, 1 / self.growth))

    def carry_cash(self, cash: float, received: Floats) -> Floats:
        """Return the cash left on each date after its outflow, starting with `cash`."""
        left = received - self.due
        left[0] += cash
        for step, growth in enumerate(self.growth, 1):
            left[step] += growth * left[step - 1]
        return left


def solve_dedication(problem: Dedication) -> tuple[float, Floats]:
    """Return the initial cash and each bond's face value in the cheapest portfolio."""
    import highspy

    dates, bonds = problem.payments.shape
    # The solver's tolerances are absolute, and a plan's cash flows can be in billions.
    unit = float(np.abs(problem.due).max()) or 1.0
    carrying = np.eye(dates, dates - 1, -1) * problem.growth - np.eye(dates, dates - 1)
    matrix = np.hstack([np.eye(dates, 1), problem.payments, carrying])
    costs = np.concatenate([[1.0], problem.prices, np.zeros(dates - 1)])
    highest = np.concatenate([[np.inf], problem.available, problem.carry_limits]) / unit
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
    solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
    solver.addVars(len(costs), np.zeros(len(costs)), highest)
    solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    for row, due in zip(matrix, problem.due / unit, strict=True):
        columns = np.flatnonzero(row).astype(np.int32)
        solver.addRow(due, np.inf, len(columns), columns, row[columns])
    solver.run()
    # Cash alone is always a solution, and no cost is negative.
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS stopped with no answer: {solver.modelStatusToString(status)}")
    amounts = unit * np.clip(solver.getSolution().col_value, 0.0, highest)
    return float(amounts[0]), amounts[1 : 1 + bonds]


_KEY: Final = "liquidity.match"
_ROUNDING: Final = 1e-9
_UNUSUAL_INTEREST: Final = 0.2
HOLDINGS_SCHEMA: Final = pl.Schema(
    {"bond": pl.String, "maturity": pl.Date}
    | dict.fromkeys(("coupon", "full_price", "face_value", "cost"), pl.Float64)
)
FLOWS_SCHEMA: Final = pl.Schema(
    {"date": pl.Date} | dict.fromkeys(("net_outflow", "bond_payments", "cash_left"), pl.Float64)
)


class BondMarket(NamedTuple):
    """The bonds that can be bought, and the dates on which outflows are due."""

    terms: Match
    dates: list[date]
    bonds: list[Bond]
    growth: Floats  # of cash, from each date to the next


def read_bond_market(study: Study) -> BondMarket | None:
    """Read the bonds, or build zero-coupon bonds from a curve. Return None with no match."""
    if (terms := study.scenario.liquidity.match) is None:
        return None
    valuation_date, per_year = study.scenario.valuation_date, 12 if terms.monthly else 1
    dates = [add_months(valuation_date, 12 * year) for year in range(terms.years + 1)]
    dates = list_month_starts(valuation_date, 12 * terms.years) if terms.monthly else dates
    _check_rates(study, terms)
    if terms.bonds is not None:
        source = build_source(terms.bonds, study.origin.place(f"{_KEY}.bonds"))
        growth = np.full(len(dates) - 1, (1 + terms.reinvestment_rate) ** (1 / per_year))
        market = BondMarket(
            terms, dates, read_bonds(source, valuation_date, study.diagnostics), growth
        )
        if min(bond.maturity for bond in market.bonds) > dates[-1]:
            message = f"no bond matures by {dates[-1]}. Add some that do, or raise `years`."
            raise _build_infeasible_error(study, message)
        return market
    assert terms.curve is not None
    forward = study.reader.read_yearly_rate(f"{_KEY}.curve", terms.curve, GROWTH).by_year(
        0, terms.years
    )
    growth = np.repeat((1 + forward) ** (1 / per_year), per_year)[: len(dates) - 1]
    zeros = [
        Bond(f"zero coupon {day}", day, 0.0, 1, PAR / grown, np.inf)
        for day, grown in zip(dates[1:], np.cumprod(growth), strict=True)
    ]
    return BondMarket(terms, dates, zeros, growth)


def _check_rates(study: Study, terms: Match) -> None:
    place = study.origin.place
    if terms.curve is not None and "reinvestment_rate" in terms.model_fields_set:
        key = place(f"{_KEY}.reinvestment_rate")
        study.diagnostics.warn(f"{key} has no effect with a curve, which sets the return on cash.")
    for name in ("curve", "reinvestment_rate"):
        if (rate := max(iter_numbers(getattr(terms, name) or 0.0), default=0)) > _UNUSUAL_INTEREST:
            key = place(f"{_KEY}.{name}")
            study.diagnostics.warn(f"{key} is {100 * rate:g}%. Check its decimal point.")


def build_match(
    study: Study, market: BondMarket, yearly: Columns, monthly: Columns
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Return the matching portfolio's holdings, and how they meet each date's net outflow."""
    if (known := len(yearly["benefits"])) < market.terms.years:
        message = f"the projection gives {known} years of cash flows. Lower `years`, or extend it."
        raise study.origin.error(f"{_KEY}.years", message)
    if market.terms.monthly:
        due = -monthly["net_cash_flow"][: len(market.dates)]
    else:
        due = _compute_anniversary_outflows(study, yearly, market.terms.years)
    due = np.where(np.abs(due) > yearly["tolerance"][market.terms.years - 1], due, 0.0)
    problem = _build_problem(study, market, due)
    _require_feasible(study, market, problem)
    cash, faces = solve_dedication(problem)
    rows = [("cash", market.dates[0], 0.0, PAR, cash, cash)] + [
        (bond.name, bond.maturity, bond.coupon, bond.price, face, face * bond.price / PAR)
        for bond, face in zip(market.bonds, faces, strict=True)
        if face > 0
    ]
    holdings = pl.DataFrame(rows, HOLDINGS_SCHEMA, orient="row").sort(
        "maturity", maintain_order=True
    )
    if (cost := cash + faces @ problem.prices) > (assets := study.scenario.funding.assets):
        study.diagnostics.warn(
            f"The match costs {cost:,.0f}, and the fund has only {assets:,.0f}. That cost is the "
            "total `cost` of its holdings."
        )
    if not market.terms.monthly:
        _check_monthly_shortfall(study, market, (cash, faces), monthly)
    received = problem.payments @ faces
    left = np.maximum(problem.carry_cash(cash, received), 0.0)
    return holdings, pl.DataFrame([market.dates, due, received, left], FLOWS_SCHEMA, orient="col")


def _compute_anniversary_outflows(study: Study, yearly: Columns, years: int) -> Floats:
    """Return the net outflow on each anniversary, with flows timed as in the forecast."""
    funding = study.scenario.funding
    if get_method_class(funding.method).pays_when_due:
        # The sponsor pays whatever the fund cannot, and so has no timing of its own.
        at_end = yearly["transfers"] - yearly["flows_at_end"]
    else:
        late = 1 - SHARE_AT_START[funding.timing]
        at_end = yearly["benefits_year_end"] + late * (yearly["expenses"] - yearly["contributions"])
    at_start = -yearly["net_cash_flow"] - at_end
    due: Floats = np.append(at_start[:years], 0.0) + np.append(0.0, at_end[:years])
    return due


def _build_problem(study: Study, market: BondMarket, due: Floats) -> Dedication:
    dates, bonds = market.dates, market.bonds
    longest = max(bond.maturity for bond in bonds if bond.maturity <= dates[-1])
    last_due = max((day for day, owed in zip(dates, due, strict=True) if owed > 0), default=longest)
    if last_due > add_months(longest, 12):
        raise _build_infeasible_error(
            study,
            f"money is due as late as {last_due}, over a year after the last bond that matures by "
            f"then, on {longest}. Add longer bonds, or lower `years`.",
        )
    problem = Dedication(
        due=due,
        payments=_tabulate_payments(bonds, dates, study.scenario.valuation_date),
        prices=np.array([bond.price for bond in bonds]) / PAR,
        available=np.array([bond.available for bond in bonds]),
        growth=market.growth,
        carry_limits=np.full(len(market.growth), np.inf),
    )
    if market.terms.curve is None:
        return problem
    # On a curve, rolling a bond over costs the same as a longer bond, so carry only inflows.
    discount = problem.discount_factors
    spare = np.cumsum(-due * discount)
    spare -= np.minimum.accumulate(np.minimum(spare, 0.0))
    return problem._replace(carry_limits=(spare / discount)[:-1])


def _require_feasible(study: Study, market: BondMarket, problem: Dedication) -> None:
    """Raise unless the available bonds can meet the outflows after the first year.

    Cash alone could meet any outflow, but that would not be a match.
    """
    paying = problem.payments > 0
    max_payments = np.multiply(
        problem.payments, problem.available, np.zeros(paying.shape), where=paying
    )
    first_year_dates = bisect_right(market.dates, add_months(study.scenario.valuation_date, 12))
    left = problem.carry_cash(
        (np.maximum(problem.due, 0) * problem.discount_factors)[:first_year_dates].sum(),
        max_payments.sum(1),
    )
    if (is_short := left < -_ROUNDING * np.abs(problem.due).max()).any():
        first = int(is_short.argmax())
        raise _build_infeasible_error(
            study,
            f"cash for the first year and all the bonds that are available leave "
            f"{-left[first]:,.0f} unpaid on {market.dates[first]}. Add bonds that pay by then, "
            "raise `available`, or lower `years`.",
        )


def _check_monthly_shortfall(
    study: Study, market: BondMarket, held: tuple[float, Floats], monthly: Columns
) -> None:
    """Report any month that an annual match leaves short of cash."""
    valuation_date, (cash, faces) = study.scenario.valuation_date, held
    days = list_month_starts(valuation_date, 12 * market.terms.years)
    flows = monthly["net_cash_flow"][: len(days)]
    left = cash + np.cumsum(
        flows + (_tabulate_payments(market.bonds, days, valuation_date) @ faces)
    )
    if left.min() < -_ROUNDING * np.abs(flows).sum():
        (study.diagnostics.warn if market.terms.bonds else study.diagnostics.note)(
            f"The match meets each year's start and end. By the calendar it is {-left.min():,.0f} "
            f"short on {days[left.argmin()]}. That is its cash, plus its bonds' payments and the "
            "monthly net_cash_flow to that date, without interest. To meet every month, set "
            f"{_KEY}.monthly = true."
        )


def _tabulate_payments(bonds: list[Bond], dates: list[date], valuation_date: date) -> Floats:
    """Return the payments by date and bond, for 1 of face value.

    A payment between two dates counts at the later one, without interest.
    """
    payments = np.zeros((len(dates) + 1, len(bonds)))  # the last row is too late
    for index, bond in enumerate(bonds):
        for day, paid in bond.payments(valuation_date):
            payments[bisect_left(dates, day), index] += paid
    return payments[:-1]


def _build_infeasible_error(study: Study, reason: str) -> InputError:
    return study.origin.error(f"{_KEY}.bonds", f"the match cannot be met: {reason}")

"""The linear program of a dedicated portfolio, solved by HiGHS.

On each date, what the bonds pay and the cash that was carried to it must meet what is due, and what
is left is carried on. The cost is that of the bonds, and of the cash that is held from the start.
"""

from typing import NamedTuple

import numpy as np

from forecast.core.arrays import Floats


class Dedication(NamedTuple):
    due: Floats  # by date; a net inflow is negative
    payments: Floats  # by date and bond, for 1 of face value
    prices: Floats  # by bond, for the same
    available: Floats  # by bond
    growth: Floats  # of cash, from each date to the next
    most_carried: Floats  # from each date to the next

    @property
    def worth(self) -> Floats:
        """By date: the cash at the start that grows to 1."""
        return np.cumprod(np.append(1.0, 1 / self.growth))

    def carried(self, cash: float, received: Floats) -> Floats:
        """By date: the cash that is left once what is due has been paid."""
        left = received - self.due
        left[0] += cash
        for date, growth in enumerate(self.growth, 1):
            left[date] += growth * left[date - 1]
        return left


def cheapest(problem: Dedication) -> tuple[float, Floats]:
    """The cash and the face value of each bond."""
    import highspy

    dates, bonds = problem.payments.shape
    # The solver's tolerances are absolute, and a plan's money can be in billions.
    unit = float(np.abs(problem.due).max()) or 1.0
    carrying = np.eye(dates, dates - 1, -1) * problem.growth - np.eye(dates, dates - 1)
    matrix = np.hstack([np.eye(dates, 1), problem.payments, carrying])
    costs = np.concatenate([[1.0], problem.prices, np.zeros(dates - 1)])
    highest = np.concatenate([[np.inf], problem.available, problem.most_carried]) / unit
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("primal_feasibility_tolerance", 1e-10)
    solver.setOptionValue("dual_feasibility_tolerance", 1e-10)
    solver.addVars(len(costs), np.zeros(len(costs)), highest)
    solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    for row, due in zip(matrix, problem.due / unit, strict=True):
        places = np.flatnonzero(row).astype(np.int32)
        solver.addRow(due, np.inf, len(places), places, row[places])
    solver.run()
    # Cash alone is always a solution, and no cost is negative.
    if (status := solver.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS stopped with no answer: {solver.modelStatusToString(status)}")
    amounts = unit * np.clip(solver.getSolution().col_value, 0.0, highest)
    return float(amounts[0]), amounts[1 : 1 + bonds]

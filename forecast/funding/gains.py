"""The part of each year's actuarial gain that does not come from the investments."""

from forecast.core.arrays import Floats
from forecast.projection.result import Projections
from forecast.scenario.schema.funding import SHARE_AT_START, Timing


def compute_noninvestment_gains(
    projections: Projections, measure: str, interest: Floats, timing: Timing
) -> Floats:
    """Return each year's liability and expense gain, as of its end.

    The liability gain is the liability rolled forward on actual benefits, less the actual one.
    Contributions enter the expected and the actual unfunded liability alike, so this and the
    investment gain make up the whole of the difference between them.
    """
    rows, actual = len(interest), projections.actual
    liability = actual.known(f"liability_{measure}", rows + 1)
    normal_cost = actual.known(f"normal_cost_{measure}", rows)
    at_end = actual.known("benefits_year_end", rows)
    at_start = actual.known("benefits", rows) - at_end
    expected = (liability[:-1] + normal_cost - at_start) * (1 + interest) - at_end
    expense_gains = compute_expense_gains(projections, interest, timing)
    # The foreseen effect of an event on the unfunded liability is not a gain or loss.
    foreseen = projections.expected_column(f"foreseen_change_{measure}", rows)
    foreseen -= projections.expected_column("transfers", rows)
    return expected - liability[1:] + expense_gains + foreseen + actual.or_zero("transfers", rows)


def compute_expense_gains(projections: Projections, interest: Floats, timing: Timing) -> Floats:
    """Return each year's expected less actual expenses, with interest to its end."""
    rows = len(interest)
    expense_gains = projections.expected_column("expenses", rows) - projections.actual.known(
        "expenses", rows
    )
    return expense_gains * (1 + SHARE_AT_START[timing] * interest)

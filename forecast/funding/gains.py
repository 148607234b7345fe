"""The part of each year's gain that comes from the members."""

from forecast.arrays import Floats
from forecast.population.projection import Projection
from forecast.scenario.schema import Measure


def liability_gains(actual: Projection, measure: Measure, interest: Floats) -> Floats:
    """By year: the liability rolled forward on the benefits really paid, less the real one.

    Contributions enter the expected and the actual unfunded liability alike, so this and the
    investment gain make up the whole of the difference between them.
    """
    rows = len(interest)
    liability = actual.known(f"liability_{measure}", rows + 1)
    normal_cost = actual.known(f"normal_cost_{measure}", rows)
    at_end = actual.known("benefits_year_end", rows)
    at_start = actual.known("benefits", rows) - at_end
    expected = (liability[:-1] + normal_cost - at_start) * (1 + interest) - at_end
    return expected - liability[1:]

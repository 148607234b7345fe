"""The plan's provisions, as the kernels read them."""

from typing import NamedTuple

from forecast.arrays import Floats
from forecast.population.early_reduction import early_shares
from forecast.population.eligibility import Eligibility, eligibility_of
from forecast.population.formulas import Formula, formula_of
from forecast.scenario.schema import Plan


class Provisions(NamedTuple):
    formula: Formula
    eligibility: Eligibility
    early_shares: Floats


def provisions_of(plan: Plan, retirement_age: int) -> Provisions:
    return Provisions(formula_of(plan), eligibility_of(plan, retirement_age), early_shares(plan))


def with_wage_drift(provisions: Provisions, drift: float) -> Provisions:
    """The provisions once wages stand at `drift` times the level that a basis expected."""
    formula = provisions.formula
    level = formula.integration_level * float(drift)
    return provisions._replace(formula=formula._replace(integration_level=level))
